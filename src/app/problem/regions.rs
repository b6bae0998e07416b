//! Regions by formula, and the brush.

use super::Form;
use crate::app::Command;
use crate::app::widgets::{self, ANY, About, Icon, Track};
use crate::choice::Choice;
use crate::experiment::View;
use crate::experiment::live::Results;
use crate::experiment::readings::Solution;
use crate::formula::Formula;
use crate::linalg::vector;
use crate::problem::{Held, Place, Plate, Region, Stroke, Tool};
use crate::readable::significant;
use eframe::egui::{Button, Ui};

#[derive(Clone, Copy)]
struct ProblemScale {
    hottest: f64,
    /// From the coldest to the hottest.
    span: f64,
    conductivity: f64,
}

impl Default for ProblemScale {
    fn default() -> Self {
        Self { hottest: 1.0, span: 1.0, conductivity: 1.0 }
    }
}

impl ProblemScale {
    fn of(solution: &Solution) -> Option<Self> {
        let mesh = solution.stage.system().mesh.as_ref()?;
        let field = mesh.field(&solution.tight.x, Held::AtValues, 65);
        let values: Vec<f64> = field.values.into_iter().filter(|value| value.is_finite()).collect();
        let [low, high] = vector::extremes(&values);
        let is_flat = !(high - low).is_normal() || high - low <= 1e-9 * high.abs();
        let span = if is_flat { (0.1 * high.abs()).max(1.0) } else { high - low };
        Some(Self {
            hottest: if is_flat { high + span } else { high },
            span,
            conductivity: mesh.typical_conductivity(),
        })
    }
}

pub struct Brush {
    /// `None` leaves dragging to pan the view.
    pub tool: Option<Tool>,
    /// For each tool, once the user has set it.
    chosen: [Option<f64>; 5],
    /// The scale of the problem when the tool was picked up.
    scale: ProblemScale,
    /// A share of the plate's shorter side.
    radius: f64,
}

impl Default for Brush {
    fn default() -> Self {
        Self { tool: None, chosen: [None; 5], scale: ProblemScale::default(), radius: 0.04 }
    }
}

impl Brush {
    /// By default, enough to be seen beside what the plate has already, and not to drown it.
    fn value(&self, tool: Tool, plate: &Plate) -> f64 {
        let ProblemScale { hottest, span, conductivity } = self.scale;
        let radius = self.radius * plate.width.min(plate.height);
        let fitting = match tool {
            // A line of width 2r in a plate of width w lifts u by about f·r·w / 4p.
            Tool::Source => 2.0 * conductivity * span * self.radius / (radius * radius),
            Tool::Fixed => hottest,
            Tool::Material => 10.0 * conductivity,
            Tool::Hole | Tool::Erase => 0.0,
        };
        let digits = if tool == Tool::Fixed { 4 } else { 2 };
        self.chosen[tool as usize].unwrap_or_else(|| significant(fitting, digits).parse().unwrap_or(1.0))
    }

    /// A stroke that has no points yet.
    pub fn stroke(&self, plate: &Plate) -> Option<Stroke> {
        let radius = self.radius * plate.width.min(plate.height);
        self.tool.map(|tool| Stroke { tool, value: self.value(tool, plate), radius, points: Vec::new() })
    }
}

fn brush(ui: &mut Ui, plate: &mut Plate, results: &mut Results, form: &mut Form) {
    let solution = results.solution();
    let brush = &mut form.desk.brush;
    ui.horizontal_wrapped(|ui| {
        for &tool in Tool::ALL {
            let tip = match tool {
                Tool::Source => "Paint heat that is added to f",
                Tool::Fixed => "Paint nodes that are held at a temperature",
                Tool::Hole => "Cut out an insulated hole",
                Tool::Material => "Paint another conductivity p",
                Tool::Erase => "Rub out paint",
            };
            if ui.add(Button::new(tool.label()).selected(brush.tool == Some(tool))).on_hover_text(tip).clicked() {
                brush.tool = (brush.tool != Some(tool)).then_some(tool);
                brush.scale = solution.value.as_deref().and_then(ProblemScale::of).unwrap_or_default();
                let has_canvas =
                    [View::Solution, View::Iterate].into_iter().any(|view| results.experiment.view.names(view));
                form.desk.commands.extend((!has_canvas).then_some(Command::Show(View::Iterate)));
            }
        }
    });
    if let Some(tool) = brush.tool {
        if matches!(tool, Tool::Source | Tool::Fixed | Tool::Material) {
            let range = if tool == Tool::Material { 1e-12..=1e12 } else { ANY };
            let mut value = brush.value(tool, plate);
            let about = About("Brush value", "What the brush paints");
            if widgets::row(ui, "Value", |ui| widgets::number(ui, about, &mut value, range, ui.available_width()))
                .changed()
            {
                brush.chosen[tool as usize] = Some(value);
            }
        }
        widgets::row(ui, "Radius", |ui| {
            Track::new(0.005..=0.25, ui.available_width()).log().show(
                ui,
                About("Brush radius", "The size of the brush"),
                &mut brush.radius,
            )
        });
        widgets::hint(ui, "Drag on the plate. Escape puts the brush down.");
    }
    if !plate.stroke.is_empty() && widgets::button(ui, "Clear all paint", "Remove every stroke") {
        plate.stroke.clear();
    }
    form.fault(ui, Place::Brush);
}

pub fn show(ui: &mut Ui, plate: &mut Plate, results: &mut Results, form: &mut Form) {
    brush(ui, plate, results, form);
    let mut removed = None;
    for (index, region) in plate.region.iter_mut().enumerate() {
        let name = format!("Region {}", index + 1);
        widgets::row(ui, &name, |ui| {
            widgets::text_field(
                ui,
                About(&name, "The nodes where this formula is not 0, such as x^2 + y^2 < 0.25"),
                &mut region.shape.0,
                ui.available_width() - 28.0,
                "where",
            );
            removed = widgets::icon_button(ui, Icon::Close, About(&format!("Remove {name}"), "Remove this region"))
                .clicked()
                .then_some(index)
                .or(removed);
        });
        widgets::row(ui, "", |ui| {
            let options = [(false, "Held at"), (true, "Hole")];
            if let Some(is_hole) = widgets::pick(
                ui,
                About(&format!("{name} kind"), "Held at a temperature, or cut out and insulated"),
                options[usize::from(region.insulated)].1,
                &options,
                80.0,
            ) {
                region.insulated = is_hole;
                region.fixed = (!is_hole).then(|| region.fixed.take().unwrap_or_else(Formula::one));
            }
            region.fixed.iter_mut().for_each(|fixed| {
                drop(widgets::text_field(
                    ui,
                    About(&format!("{name} value"), "u in this region"),
                    &mut fixed.0,
                    ui.available_width(),
                    "",
                ))
            });
        });
        form.fault(ui, Place::Region(index));
    }
    removed.map(|index| plate.region.remove(index));
    if widgets::button(ui, "Add a region", "A part of the plate, given by a formula") {
        let [x, y, square] = [plate.width / 2.0, plate.height / 2.0, (plate.width.min(plate.height) / 5.0).powi(2)]
            .map(|number| significant(number, 3));
        plate.region.push(Region {
            shape: Formula(format!("(x - {x})^2 + (y - {y})^2 < {square}")),
            fixed: Some(Formula::one()),
            insulated: false,
        });
    }
}
