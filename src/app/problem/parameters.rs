//! The parameters' sliders, which stay in view at the foot of the panel.

use crate::app::theme::{Palette, bold};
use crate::app::widgets::{self, About, parameter};
use crate::experiment::Experiment;
use crate::formula::parameter_name_fault;
use crate::schema::Parameter;
use eframe::egui::{self, Align, Button, Layout, RichText, ScrollArea, Ui};

#[derive(Default)]
pub struct ParameterList {
    new_name: String,
    /// Until the panel has given the new definition the keyboard.
    pub has_added_definition: bool,
}

/// Those that only a solver uses are on its card.
fn listed(experiment: &Experiment) -> Vec<String> {
    let of_problem = experiment.parameters_of_problem();
    let is_listed =
        |name: &&String| of_problem.contains_key(*name) || experiment.probes.iter().any(|probe| probe.mentions(name));
    experiment.parameters.keys().filter(is_listed).cloned().collect()
}

pub fn height(experiment: &Experiment) -> f32 {
    const ROW: f32 = 29.0;
    ROW * (1 + listed(experiment).len()) as f32 + 2.0
}

impl ParameterList {
    fn add(&mut self, ui: &mut Ui, experiment: &mut Experiment, has_just_opened: bool) {
        ui.set_width(230.0);
        let name = self.new_name.trim().to_owned();
        let fault = parameter_name_fault(&name)
            .or(experiment.parameters.contains_key(&name).then_some("there is one of that name"));
        ui.horizontal(|ui| {
            let about = About("New parameter", "A name to use in formulas");
            let field = widgets::text_field(ui, about, &mut self.new_name, 176.0, "name, such as k");
            if has_just_opened {
                field.request_focus();
            }
            let is_entered = field.lost_focus() && ui.input(|input| input.key_pressed(egui::Key::Enter));
            let is_clicked =
                ui.add_enabled_ui(fault.is_none(), |ui| widgets::button(ui, "Add", "Add it, with the value 1")).inner;
            if (is_clicked || is_entered) && fault.is_none() {
                experiment.parameters.insert(name.clone(), Parameter { value: 1.0, ..Parameter::default() });
                self.new_name.clear();
                ui.close();
            }
        });
        if let Some(fault) = fault.filter(|_| !name.is_empty()) {
            widgets::notice(ui, fault, Palette::of(ui).error);
        }
        let about = About("+ Definition", "A formula with a name, such as k(T) = 10 + 0.02T, for use in any other");
        if experiment.problem.domain().is_some() && widgets::link(ui, about) {
            experiment.problem.definitions_mut().0.push((String::new(), "".into()));
            self.has_added_definition = true;
            ui.close();
        }
    }

    pub fn show(&mut self, ui: &mut Ui, experiment: &mut Experiment) {
        let palette = Palette::of(ui);
        ui.painter().hline(ui.max_rect().x_range().expand(12.0), ui.max_rect().min.y + 2.0, (1.0, palette.desk));
        ui.add_space(7.0);
        ui.horizontal(|ui| {
            ui.label(bold("Parameters"));
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                let button =
                    ui.add(Button::new(RichText::new("+ Add").color(palette.accent())).frame_when_inactive(false));
                let button = About("Add a parameter", "A named number with a slider, or a named formula").on(button);
                widgets::pop_up_form(&button, |ui| {
                    let is_unfocused = ui.memory(|memory| memory.focused().is_none());
                    self.add(ui, experiment, button.clicked() || (is_unfocused && self.new_name.is_empty()))
                });
            });
        });
        let listed = listed(experiment);
        ScrollArea::vertical().min_scrolled_height(0.0).show(ui, |ui| {
            experiment
                .parameters
                .retain(|name, value| !listed.contains(name) || parameter::slider(ui, name, value, None));
        });
    }
}
