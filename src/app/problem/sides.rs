//! The condition on one side, in the user's words.

use super::Form;
use crate::app::typeset::Reader;
use crate::app::widgets;
use crate::app::widgets::{About, Icon};
use crate::formula::{Formula, Notation, Setting};
use crate::geometry::grid::Edge;
use crate::schema::Problem;
use crate::schema::{ByUnknown, Cooling, Exchange, Radiation, Side};
use crate::support::choice::{Choice, choice};
use eframe::egui::Ui;

choice! {
    SideKind {
        Temperature = "Temperature",
        Insulated = "Insulated",
        Flux = "Flux",
        Cooling = "Cooling",
        Radiation = "Radiation",
        Mixed = "Mixed",
        Slope = "Slope",
        Robin = "Robin",
        Typed = "Typed",
    }
}

/// The words that sides are named in.
#[derive(Clone, Copy, PartialEq)]
pub enum Vocabulary {
    Heat,
    General,
}

impl Vocabulary {
    /// A typed equation is about heat if it calls its unknown T.
    pub fn of(problem: &Problem, notation: &Notation) -> Self {
        if !problem.is_typed() || notation.unknowns == ["T"] { Self::Heat } else { Self::General }
    }

    fn name(self, kind: SideKind) -> &'static str {
        match (self, kind) {
            (Self::General, SideKind::Temperature) => "Value",
            (Self::General, SideKind::Insulated) => "No flux",
            (Self::General, SideKind::Cooling) => "Exchange",
            _ => kind.label(),
        }
    }
}

impl SideKind {
    fn of(side: &Side) -> Self {
        match side {
            Side::Dirichlet(_) => Self::Temperature,
            Side::Insulated => Self::Insulated,
            Side::Flux(_) => Self::Flux,
            Side::Cooling(_) => Self::Cooling,
            Side::Radiation(_) => Self::Radiation,
            Side::Combined(_) => Self::Mixed,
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
    /// `None` for the edge of a region, or a named part of the boundary.
    edge: Option<Edge>,
    is_line: bool,
    /// Another side that is cooled already, most likely in the same way.
    cooled: Option<&'a Side>,
    unknowns: &'a [String],
    vocabulary: Vocabulary,
    reader: Reader<'a>,
}

const NAME_WIDTH: f32 = 48.0;
const PICKER_WIDTH: f32 = 116.0;

impl<'a> SideRow<'a> {
    pub fn of_edge(
        edge: Edge,
        is_line: bool,
        cooled: Option<&'a Side>,
        unknowns: &'a [String],
        form: &Form<'a>,
    ) -> Self {
        Self { edge: Some(edge), is_line, cooled, ..Self::of_part(edge.label(), unknowns, form) }
    }

    pub fn of_part(name: &'a str, unknowns: &'a [String], form: &Form<'a>) -> Self {
        Self {
            name,
            edge: None,
            is_line: false,
            cooled: None,
            unknowns,
            vocabulary: form.vocabulary,
            reader: form.reader(Setting::Boundary),
        }
    }

    fn slope(&self) -> &'static str {
        if self.is_line { "u′" } else { "∂u/∂n" }
    }

    /// A mixed side keeps what the `present` one has.
    fn fresh(&self, kind: SideKind, present: &Side) -> Side {
        let cooling = || {
            if let Some(Side::Cooling(cooling)) = self.cooled {
                cooling.clone()
            } else {
                Cooling { h: "10".into(), ambient: Formula::zero() }
            }
        };
        let radiation = || Radiation { emissivity: "0.8".into(), ambient: "300".into() };
        let inward = if self.is_line && self.edge == Some(Edge::Left) { "-1" } else { "1" };
        match kind {
            SideKind::Temperature => Side::default(),
            SideKind::Insulated => Side::Insulated,
            SideKind::Flux => Side::Flux(Formula::zero()),
            SideKind::Cooling => Side::Cooling(cooling()),
            SideKind::Radiation => Side::Radiation(radiation()),
            SideKind::Mixed if self.unknowns.len() > 1 => {
                let no_flux = self.unknowns.iter().map(|name| (name.clone(), Formula::zero()));
                Side::Combined(Box::new(Exchange {
                    flux: Some(ByUnknown::Each(no_flux.collect())),
                    ..Exchange::default()
                }))
            }
            SideKind::Mixed => {
                let own = present.as_exchange().unwrap_or_default();
                Side::Combined(Box::new(Exchange {
                    flux: own.flux.or(Some(ByUnknown::default())),
                    cooling: own.cooling.or_else(|| Some(Cooling { ambient: "300".into(), ..cooling() })),
                    radiation: own.radiation.or_else(|| Some(radiation())),
                    ..Exchange::default()
                }))
            }
            SideKind::Typed => Side::Typed(self.unknowns.iter().map(|name| Formula(format!("{name}_n = 0"))).collect()),
            SideKind::Slope => Side::Neumann(Formula::zero()),
            SideKind::Robin => Side::Robin { a: Formula::one(), b: inward.into(), g: Formula::zero() },
        }
    }

    fn field(&self, ui: &mut Ui, name: &str, tip: &str, formula: &mut Formula, width: f32) {
        let about = About(&format!("{} {name}", self.name), tip);
        let field = widgets::text_field(ui, about, &mut formula.0, width, "");
        self.reader.cover(ui, &field, &formula.0);
    }

    /// For the kinds that have one formula.
    fn value(&self, ui: &mut Ui, side: &mut Side) {
        let (formula, tip) = match side {
            Side::Dirichlet(g) => (g, "u on this side".into()),
            Side::Flux(q) => (q, "What flows in through each unit of area".into()),
            Side::Neumann(g) => (g, format!("{} on this side", self.slope())),
            _ => return,
        };
        self.field(ui, "value", &tip, formula, ui.available_width());
    }

    /// `margin` is left free at the end of the row.
    fn cooling(&self, ui: &mut Ui, Cooling { h, ambient }: &mut Cooling, margin: f32) {
        ui.add_space(10.0);
        ui.weak("h");
        self.field(ui, "h", "The transfer coefficient", h, (ui.available_width() - margin - 70.0) / 2.0);
        ui.weak(" ambient");
        self.field(ui, "ambient", "The value in the surroundings", ambient, ui.available_width() - margin);
    }

    fn radiation(&self, ui: &mut Ui, Radiation { emissivity, ambient }: &mut Radiation, margin: f32) {
        ui.add_space(10.0);
        ui.weak("ε");
        self.field(
            ui,
            "emissivity",
            "The emissivity, from 0 to 1",
            emissivity,
            (ui.available_width() - margin - 86.0) / 2.0,
        );
        ui.weak(" ambient");
        self.field(
            ui,
            "radiant ambient",
            "The temperature that it radiates to, in kelvin",
            ambient,
            ui.available_width() - margin - 16.0,
        );
        ui.weak("K");
    }

    /// One of the terms that add up on a mixed side, with a button that removes it.
    fn term<T>(&self, ui: &mut Ui, what: &str, term: &mut Option<T>, fields: impl FnOnce(&mut Ui, &mut T)) {
        let row = |ui: &mut Ui, own: &mut T| {
            fields(ui, own);
            widgets::icon_button(ui, Icon::Close, About(&format!("Remove {} {what}", self.name), "Remove this term"))
                .clicked()
        };
        term.take_if(|own| ui.horizontal(|ui| row(ui, own)).inner);
    }

    fn mixed(&self, ui: &mut Ui, exchange: &mut Exchange) {
        const MARGIN: f32 = 26.0;
        self.term(ui, "flux", &mut exchange.flux, |ui, flux| {
            let ByUnknown::All(flux) = flux else { return };
            ui.add_space(10.0);
            ui.weak("flux in");
            self.field(ui, "flux", "What flows in through each unit of area", flux, ui.available_width() - MARGIN);
        });
        self.term(ui, "cooling", &mut exchange.cooling, |ui, cooling| self.cooling(ui, cooling, MARGIN));
        self.term(ui, "radiation", &mut exchange.radiation, |ui, radiation| self.radiation(ui, radiation, MARGIN));
    }

    /// A value or a flux for each unknown of a system.
    fn by_unknown(&self, ui: &mut Ui, exchange: &mut Exchange) {
        for name in self.unknowns {
            let given = |key: &Option<ByUnknown>| match key.as_ref()? {
                ByUnknown::All(formula) => Some(formula.clone()),
                ByUnknown::Each(table) => table.get(name).cloned(),
            };
            let before = given(&exchange.fixed)
                .map_or_else(|| (false, given(&exchange.flux).unwrap_or_default()), |value| (true, value));
            let (mut is_fixed, mut formula) = before.clone();
            ui.horizontal(|ui| {
                ui.add_space(10.0);
                widgets::caption(ui, name, NAME_WIDTH - 8.0);
                let about =
                    About(&format!("{} kind for {name}", self.name), "Whether its value or what flows in is given");
                is_fixed = widgets::pick(
                    ui,
                    about,
                    if is_fixed { "Value" } else { "Flux" },
                    &[(true, "Value"), (false, "Flux")],
                    72.0,
                )
                .unwrap_or(is_fixed);
                self.field(ui, name, "n_x and n_y are the outward normal", &mut formula, ui.available_width());
            });
            if (is_fixed, &formula) != (before.0, &before.1) {
                for (key, is_chosen) in [(&mut exchange.fixed, is_fixed), (&mut exchange.flux, !is_fixed)] {
                    let mut table =
                        if let Some(ByUnknown::Each(table)) = key.take() { table } else { Default::default() };
                    table.remove(name);
                    table.extend(is_chosen.then(|| (name.clone(), formula.clone())));
                    *key = (!table.is_empty()).then_some(ByUnknown::Each(table));
                }
            }
        }
    }

    fn second_row(&self, ui: &mut Ui, side: &mut Side) {
        ui.spacing_mut().item_spacing.x = 4.0;
        match side {
            Side::Cooling(cooling) => self.cooling(ui, cooling, 0.0),
            Side::Radiation(radiation) => self.radiation(ui, radiation, 0.0),
            Side::Combined(exchange) => {
                let is_by_unknown =
                    [&exchange.fixed, &exchange.flux].iter().any(|key| matches!(key, Some(ByUnknown::Each(_))));
                ui.vertical(|ui| if is_by_unknown { self.by_unknown(ui, exchange) } else { self.mixed(ui, exchange) });
                *side = exchange.as_side().unwrap_or(Side::Insulated);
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
                let tip = "An equation in u and its outward slope u_n, such as u_n + u^2 = 1";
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

    pub fn show_exchange(&self, ui: &mut Ui, exchange: &mut Exchange) {
        let before = exchange.as_side().unwrap_or(Side::Insulated);
        let mut side = before.clone();
        self.show(ui, &mut side);
        if side != before
            && let Some(edited) = side.as_exchange()
        {
            *exchange = edited;
        }
    }

    /// Coming back to a kind brings back what was typed for it.
    fn change_kind(&self, ui: &Ui, side: &mut Side, kind: SideKind) {
        let slot = |kind: SideKind| ui.scope_id().with((self.name, kind as usize));
        let new = ui.data(|data| data.get_temp(slot(kind))).unwrap_or_else(|| self.fresh(kind, side));
        let old = std::mem::replace(side, new);
        let id = slot(SideKind::of(&old));
        ui.data_mut(|data| _ = data.insert_temp(id, old));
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
        let [held, closed, exchange] =
            [SideKind::Temperature, SideKind::Insulated, SideKind::Cooling].map(|kind| self.vocabulary.name(kind));
        let tip = format!(
            "{held}: u is given (Dirichlet)\n{closed}: nothing crosses\nFlux: the inflow is given\n\
             {exchange}: the outflow is h·(u − ambient)\nRadiation: it is εσ(u⁴ − ambient⁴), in kelvin\nMixed: several of these, or a kind for each unknown\nSlope: {slope} is given (Neumann)\nRobin: a·u + b·{slope} = g\nTyped: any equation in u and u_n"
        );
        ui.horizontal(|ui| {
            widgets::caption(ui, self.edge.map_or("Edge", Edge::label), NAME_WIDTH);
            let is_offered = |kind: &&SideKind| {
                self.edge.is_some() || !matches!(kind, SideKind::Slope | SideKind::Robin | SideKind::Typed)
            };
            let options: Vec<_> =
                SideKind::ALL.iter().filter(is_offered).map(|&kind| (kind, self.vocabulary.name(kind))).collect();
            let about = About(&format!("{name} condition"), &tip);
            let picked = widgets::pick(ui, about, self.vocabulary.name(kind), &options, PICKER_WIDTH).unwrap_or(kind);
            if picked != kind {
                self.change_kind(ui, side, picked);
            } else if is_one_row {
                self.value(ui, side);
            }
        });
        if !is_one_row {
            ui.horizontal(|ui| self.second_row(ui, side));
        }
    }
}
