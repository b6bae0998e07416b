//! The brush: its tools, and the strength and size that it starts with.

use super::Form;
use crate::app::widgets::{ANY, About, Track};
use crate::app::{Command, widgets};
use crate::discretise::Held;
use crate::experiment::View;
use crate::geometry::grid::Dimension;
use crate::geometry::strokes::{Slice, Stroke, Tool};
use crate::linalg::vector;
use crate::schema::{CoordinateSystem, Place, Plate};
use crate::session::live::Results;
use crate::session::questions::answer::Solution;
use crate::support::choice::Choice;
use crate::support::readable::significant;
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
        let system = solution.stage.system();
        let fields = system.fields(&solution.tight.x, Held::AtValues)?;
        let values: Vec<f64> = fields.nodal(0).values.iter().copied().filter(|value| value.is_finite()).collect();
        let [low, high] = vector::extremes(&values);
        let is_flat = !(high - low).is_normal() || high - low <= 1e-9 * high.abs();
        let span = if is_flat { (0.1 * high.abs()).max(1.0) } else { high - low };
        Some(Self {
            hottest: if is_flat { high + span } else { high },
            span,
            conductivity: system.model()?.typical_conductivity(low.midpoint(high)),
        })
    }
}

/// The rectangle that a plate's picture covers, as from and to in each direction. For a ring, that of the whole disc.
pub fn picture_bounds(plate: &Plate) -> [[f64; 2]; 2] {
    let [across, up] = [Dimension::X, Dimension::Y].map(|way| plate.span(way).ends());
    if plate.coordinates == CoordinateSystem::Polar { [[-across[1], across[1]]; 2] } else { [across, up] }
}

pub fn shorter_side(plate: &Plate) -> f64 {
    let [width, height] = picture_bounds(plate).map(|[from, to]| to - from);
    width.min(height)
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
        let radius = self.radius * shorter_side(plate);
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
    pub fn stroke(&self, plate: &Plate, slice: Option<Slice>) -> Option<Stroke> {
        let radius = self.radius * shorter_side(plate);
        self.tool.map(|tool| Stroke { tool, value: self.value(tool, plate), radius, points: Vec::new(), slice })
    }
}

pub fn show(ui: &mut Ui, plate: &mut Plate, results: &mut Results, form: &mut Form) {
    let solution = results.solution();
    let brush = &mut form.desk.brush;
    ui.horizontal_wrapped(|ui| {
        for &tool in Tool::ALL {
            let tip = match tool {
                Tool::Source => "Paint heat that is added to f",
                Tool::Fixed => "Paint nodes that are held at a value",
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
        widgets::hint(ui, "Drag on the picture. Escape puts the brush down.");
    }
    if !plate.stroke.is_empty() && widgets::button(ui, "Clear all paint", "Remove every stroke") {
        plate.stroke.clear();
    }
    form.fault(ui, Place::Brush);
}
