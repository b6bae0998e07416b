//! Regions by formula, and the brush.

use super::Form;
use crate::app::Command;
use crate::app::widgets::{self, ANY, About, Icon, Track};
use crate::choice::Choice;
use crate::experiment::View;
use crate::formula::Formula;
use crate::problem::{Place, Plate, Region, Stroke, Tool};
use crate::readable::significant;
use eframe::egui::{Button, Ui};

pub struct Brush {
    /// `None` leaves dragging to pan the view.
    pub tool: Option<Tool>,
    /// For each tool.
    values: [f64; 5],
    /// A share of the plate's shorter side.
    radius: f64,
}

impl Default for Brush {
    fn default() -> Self {
        Self { tool: None, values: [50.0, 1.0, 0.0, 100.0, 0.0], radius: 0.04 }
    }
}

impl Brush {
    /// A stroke that has no points yet.
    pub fn stroke(&self, plate: &Plate) -> Option<Stroke> {
        self.tool.map(|tool| Stroke {
            tool,
            value: self.values[tool as usize],
            radius: self.radius * plate.width.min(plate.height),
            points: Vec::new(),
        })
    }
}

fn brush(ui: &mut Ui, plate: &mut Plate, form: &mut Form) {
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
                form.desk.commands.push(Command::Show(View::Iterate));
            }
        }
    });
    if let Some(tool) = brush.tool {
        if matches!(tool, Tool::Source | Tool::Fixed | Tool::Material) {
            let range = if tool == Tool::Material { 1e-12..=1e12 } else { ANY };
            widgets::row(ui, "Value", |ui| {
                widgets::number(
                    ui,
                    About("Brush value", "What the brush paints"),
                    &mut brush.values[tool as usize],
                    range,
                    ui.available_width(),
                )
            });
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

pub fn show(ui: &mut Ui, plate: &mut Plate, form: &mut Form) {
    brush(ui, plate, form);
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
