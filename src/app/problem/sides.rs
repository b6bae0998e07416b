//! The condition on one side, in the user's words.

use crate::app::widgets;
use crate::app::widgets::About;
use crate::formula::Formula;
use crate::geometry::grid::Edge;
use crate::problem::Side;
use crate::support::choice::{Choice, choice};
use eframe::egui::Ui;

choice! {
    SideKind {
        Temperature = "Temperature",
        Insulated = "Insulated",
        Flux = "Flux",
        Cooling = "Cooling",
        Slope = "Slope",
        Robin = "Robin",
Typed = "Typed",
    }
}

impl SideKind {
    fn of(side: &Side) -> Self {
        match side {
            Side::Dirichlet(_) => Self::Temperature,
            Side::Insulated => Self::Insulated,
            Side::Flux(_) => Self::Flux,
            Side::Cooling { .. } => Self::Cooling,
            Side::Neumann(_) => Self::Slope,
            Side::Robin { .. } => Self::Robin,
            Side::Typed(_) => Self::Typed,
        }
    }
}

pub fn is_cooled(side: &Side) -> bool {
    SideKind::of(side) == SideKind::Cooling
}

pub struct SideRow<'a> {
    /// What its fields are called.
    name: &'a str,
    /// `None` for the edge of a region.
    edge: Option<Edge>,
    is_line: bool,
    /// Another side that is cooled already, most likely in the same way.
    cooled: Option<&'a Side>,
    unknowns: &'a [String],
}

const NAME_WIDTH: f32 = 48.0;
const PICKER_WIDTH: f32 = 116.0;

impl<'a> SideRow<'a> {
    pub fn of_edge(edge: Edge, is_line: bool, cooled: Option<&'a Side>, unknowns: &'a [String]) -> Self {
        Self { name: edge.label(), edge: Some(edge), is_line, cooled, unknowns }
    }

    pub fn of_region(name: &'a str) -> Self {
        Self { name, edge: None, is_line: false, cooled: None, unknowns: &[] }
    }

    fn slope(&self) -> &'static str {
        if self.is_line { "u′" } else { "∂u/∂n" }
    }

    fn fresh(&self, kind: SideKind) -> Side {
        let inward = if self.is_line && self.edge == Some(Edge::Left) { "-1" } else { "1" };
        match kind {
            SideKind::Temperature => Side::default(),
            SideKind::Insulated => Side::Insulated,
            SideKind::Flux => Side::Flux(Formula::zero()),
            SideKind::Cooling => {
                self.cooled.cloned().unwrap_or(Side::Cooling { h: "10".into(), ambient: Formula::zero() })
            }
            SideKind::Typed => Side::Typed(self.unknowns.iter().map(|name| Formula(format!("{name}_n = 0"))).collect()),
            SideKind::Slope => Side::Neumann(Formula::zero()),
            SideKind::Robin => Side::Robin { a: Formula::one(), b: inward.into(), g: Formula::zero() },
        }
    }

    fn field(&self, ui: &mut Ui, name: &str, tip: &str, formula: &mut Formula, width: f32) {
        let about = About(&format!("{} {name}", self.name), tip);
        widgets::text_field(ui, about, &mut formula.0, width, "");
    }

    /// For the kinds that have one formula.
    fn value(&self, ui: &mut Ui, side: &mut Side) {
        let (formula, tip) = match side {
            Side::Dirichlet(g) => (g, "u on this side".into()),
            Side::Flux(q) => (q, "The heat that flows in for each unit of area, whatever the conductivity".into()),
            Side::Neumann(g) => (g, format!("{} on this side", self.slope())),
            Side::Insulated | Side::Cooling { .. } | Side::Robin { .. } | Side::Typed(_) => return,
        };
        self.field(ui, "value", &tip, formula, ui.available_width());
    }

    fn second_row(&self, ui: &mut Ui, side: &mut Side) {
        ui.spacing_mut().item_spacing.x = 4.0;
        match side {
            Side::Cooling { h, ambient } => {
                ui.add_space(10.0);
                ui.weak("h");
                self.field(ui, "h", "The heat transfer coefficient", h, (ui.available_width() - 70.0) / 2.0);
                ui.weak(" ambient");
                self.field(ui, "ambient", "The temperature of the surroundings", ambient, ui.available_width());
            }
            Side::Robin { a, b, g } => {
                let width = (ui.available_width() - if self.is_line { 76.0 } else { 100.0 }) / 3.0;
                let tip = format!("a·u + b·{} = g", self.slope());
                self.field(ui, "a", &tip, a, width);
                ui.weak("u +");
                self.field(ui, "b", &tip, b, width);
                ui.weak(format!("{} =", self.slope()));
                self.field(ui, "g", &tip, g, ui.available_width());
            }
            Side::Typed(texts) => {
                texts.resize(texts.len().max(self.unknowns.len()), "".into());
                let tip = "An equation in u and its outward slope u_n, such as -52u_n = 5e-8(u^4 - 300^4)";
                ui.vertical(|ui| {
                    for (text, number) in texts.iter_mut().zip(1..) {
                        self.field(ui, &format!("equation {number}"), tip, text, ui.available_width());
                    }
                });
            }
            other => {
                ui.add_space(NAME_WIDTH + 6.0);
                self.value(ui, other);
            }
        }
    }

    pub fn show(&self, ui: &mut Ui, side: &mut Side) {
        let name = self.name;
        let kind = SideKind::of(side);
        let room = ui.available_width() - NAME_WIDTH - PICKER_WIDTH - 24.0;
        // A short formula fits beside the picker; anything else gets a row of its own.
        let is_one_row = match &*side {
            Side::Dirichlet(g) | Side::Flux(g) | Side::Neumann(g) => 8.0 * g.0.chars().count() as f32 <= room,
            other => *other == Side::Insulated,
        };
        let slope = self.slope();
        let tip = format!(
            "Temperature: u is given (Dirichlet)\nInsulated: no heat crosses\nFlux: heat flows in at a given rate\n\
             Cooling: heat leaves at h·(u − ambient)\nSlope: {slope} is given (Neumann)\nRobin: a·u + b·{slope} = g\nTyped: any equation in u and u_n, such as radiation"
        );
        ui.horizontal(|ui| {
            widgets::caption(ui, self.edge.map_or("Edge", Edge::label), NAME_WIDTH);
            let is_offered = |kind: &&SideKind| {
                self.edge.is_some() || !matches!(kind, SideKind::Slope | SideKind::Robin | SideKind::Typed)
            };
            let options: Vec<_> = SideKind::ALL.iter().filter(is_offered).map(|&kind| (kind, kind.label())).collect();
            let about = About(&format!("{name} condition"), &tip);
            let picked = widgets::pick(ui, about, kind.label(), &options, PICKER_WIDTH).unwrap_or(kind);
            if picked != kind {
                *side = self.fresh(picked);
            } else if is_one_row {
                self.value(ui, side);
            }
        });
        if !is_one_row {
            ui.horizontal(|ui| self.second_row(ui, side));
        }
    }
}
