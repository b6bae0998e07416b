//! The controls of a user's own splitting: its M, and a slider for each parameter in it.

use crate::app::typeset::{Reader, editor};
use crate::app::widgets::{About, parameter};
use crate::app::{edits, widgets};
use crate::formula::{Notation, Setting, parameter_name_fault};
use crate::schema::Parameters;
use crate::session::live::Results;
use crate::solver::SolverSpec;
use crate::support::readable::significant;
use eframe::egui::Ui;

pub fn formula(ui: &mut Ui, spec: &mut SolverSpec) {
    let Some(m) = &mut spec.m else { return };
    let about = About("M", "In D, L and U, where A = L + D + U; also I, A, parameters, sums, products and inv(..)");
    ui.horizontal(|ui| {
        ui.label("M =");
        editor::field(ui, about, m, "D + L", 0.0, Reader { notation: &Notation::default(), setting: Setting::Known });
    });
}

/// The first name in M that could be a parameter and is none yet.
fn unknown_name(spec: &SolverSpec, parameters: &Parameters) -> Option<String> {
    let is_known = |name: &str| ["D", "L", "U", "I", "A", "inv"].contains(&name) || parameters.contains_key(name);
    spec.m.as_ref()?.names().find(|name| !is_known(name) && parameter_name_fault(name).is_none())
}

pub fn sliders(ui: &mut Ui, index: usize, spec: &mut SolverSpec, parameters: &mut Parameters, results: &mut Results) {
    let names = results.experiment.parameters_of(&results.experiment.solvers[index]);
    let tuned = results.experiment.solver(index).dial.map(|dial| dial.name);
    let curve = (tuned.is_some() && results.is_cheap(index)).then(|| results.omega_curve(index));
    let best = curve.and_then(|curve| curve.current()?.best).map(|best| best.omega);
    for name in &names {
        let Some(value) = parameters.get_mut(name) else { continue };
        let before = value.value;
        let is_kept = parameter::slider(ui, name, value, best.filter(|_| Some(name) == tuned.as_ref()));
        spec.omega.take_if(|_| value.value != before);
        if !is_kept {
            parameters.remove(name);
        }
    }
    ui.horizontal(|ui| {
        if let Some(name) = unknown_name(spec, parameters) {
            if widgets::button(ui, &format!("Add a slider for {name:.10}"), "Make it a parameter") {
                parameters.insert(name, edits::TUNABLE);
            }
        } else if let Some(tuned) = &tuned {
            if names.len() > 1 {
                let options: Vec<(&String, &str)> = names.iter().map(|name| (name, &name[..])).collect();
                let picked = widgets::pick(
                    ui,
                    About("Tuned parameter", "The parameter whose best value is sought"),
                    tuned,
                    &options,
                    92.0,
                );
                spec.tune = picked.cloned().or(spec.tune.take().filter(|name| names.contains(name)));
            }
            let label = best.map_or("Use the best".into(), |best| format!("Use {}", significant(best, 4)));
            let is_clicked = ui
                .add_enabled_ui(best.is_some(), |ui| {
                    widgets::button(ui, &label, "Use the value that gives the smallest spectral radius ρ")
                })
                .inner;
            if let (true, Some(best), Some(value)) = (is_clicked, best, parameters.get_mut(tuned)) {
                value.value = best;
                spec.omega = None;
            }
        }
    });
}
