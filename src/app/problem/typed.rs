//! The controls of a typed equation.

use super::Form;
use crate::app::Command;
use crate::app::help::Bookmark;
use crate::app::typeset::editor::{self, Editing};
use crate::app::widgets;
use crate::app::widgets::{ANY, About, Icon};
use crate::experiment::Experiment;
use crate::experiment::statement::span_of_conditions;
use crate::experiment::understanding::Understanding;
use crate::formula::Formula;
use crate::formula::Setting;
use crate::schema::{Bvp, ByUnknown, Number, Place, Problem};
use crate::session::live::Results;
use crate::support::choice::{Choice, choice};
use crate::support::readable::counted;
use eframe::egui::{Key, Label, Response, TextEdit, Ui, vec2};

choice! {
    Writing {
        Typed = "Typed",
        Heat = "Heat",
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum TypedField {
    Equation(usize),
    Condition(usize),
}

#[derive(Default)]
pub struct TypingState {
    /// The field that takes the keyboard when it is next shown.
    pub focus: Option<TypedField>,
    /// The typed problem that turned out to have no heat form.
    refused: Option<Problem>,
    /// The problem before and after the last change between the two forms, so that changing back loses nothing.
    last_change: Option<[Problem; 2]>,
    /// Equations that hold a whole problem which cannot be read, and why.
    unread: Option<(Vec<Formula>, String)>,
    pub node: usize,
    /// As it is being typed.
    unknowns: Option<String>,
    variables: Option<String>,
    /// Whether the interval was last seen to run from the conditions' first point to their last.
    spans_conditions: bool,
}

impl TypingState {
    /// The problem in the form that it had before, unless its equation has been edited since.
    fn changed_back(&self, present: &Problem) -> Option<Problem> {
        let [before, after] = self.last_change.as_ref()?;
        if present == after {
            return Some(before.clone());
        }
        let kept_its_sides = before.without_equation() == after.without_equation();
        (kept_its_sides && present.with_equation_of(after) == *present).then(|| present.with_equation_of(before))
    }

    /// Once the user `has_finished` an equation that goes on with ranges, conditions or parameters, each goes to its own field.
    pub fn take_statement(&mut self, experiment: &mut Experiment, has_finished: bool, form: &mut Form) {
        let equations = experiment.problem.typed_keys().equations.to_vec();
        let text = || equations.iter().map(|equation| &equation.0[..]).collect::<Vec<_>>().join("; ");
        if has_finished && equations.iter().any(|equation| experiment.is_statement(&equation.0)) {
            self.focus = None;
            match experiment.restated(&text()) {
                Ok(restated) => {
                    if restated.inquiry() != experiment.inquiry() {
                        form.desk.timeline.play_when_asked(restated.inquiry());
                    }
                    *experiment = restated;
                }
                Err(cause) => self.unread = Some((equations.clone(), cause)),
            }
        }
        self.unread.take_if(|(unread, _)| *unread != equations);
        if let Some((_, cause)) = &self.unread {
            form.complaint = Some(cause.clone());
        }
    }

    fn offer_focus(&mut self, ui: &Ui, entry: TypedField, field: &Response) {
        if self.focus.take_if(|focus| *focus == entry).is_some() {
            widgets::focus_and_select(ui, field);
        }
    }
}

/// By Enter or Tab.
fn is_finished(ui: &Ui, field: &Response) -> bool {
    let goes_on =
        ui.input(|input| input.key_pressed(Key::Enter) || (input.key_pressed(Key::Tab) && !input.modifiers.shift));
    goes_on && (field.lost_focus() || (field.has_focus() && ui.input(|input| input.key_pressed(Key::Enter))))
}

/// The switch between the heat form and typed text.
pub fn writing(ui: &mut Ui, experiment: &mut Experiment, state: &mut TypingState, form: &mut Form) {
    let mut writing = if experiment.problem.is_typed() { Writing::Typed } else { Writing::Heat };
    let tip = |writing| match writing {
        Writing::Typed => "Type any equation as your book prints it",
        Writing::Heat => "Give a conductivity, a source and the sides",
    };
    if widgets::segmented_row(ui, "Equation", Writing::ALL, &mut writing, tip) {
        let before = experiment.problem.clone();
        match (state.changed_back(&before), writing) {
            (Some(earlier), _) => experiment.problem = earlier,
            (None, Writing::Typed) => experiment.type_the_equation(),
            (None, Writing::Heat) if let Some(heat) = experiment.posing().in_heat_form() => experiment.problem = heat,
            (None, Writing::Heat) => state.refused = Some(before.clone()),
        }
        state.focus = (writing == Writing::Typed).then_some(TypedField::Equation(0));
        state.last_change = Some([before, experiment.problem.clone()]).filter(|[before, after]| before != after);
    }
    state.refused.take_if(|refused| *refused != experiment.problem);
    if state.refused.is_some() {
        form.complaint =
            Some("the heat form, which is one equation −∇·(p∇u) + c·∇u + qu = f(u). This is not of that kind".into());
    }
}

/// A long equation wraps, and Enter ends it.
fn equation_field(ui: &mut Ui, number: usize, text: &mut Formula, width: f32) -> Response {
    let name = if number == 0 { "Typed equation".into() } else { format!("Typed equation {}", number + 1) };
    let tip = "Such as y'' = -(2/x)y' + sin(ln(x)), or div(k*grad(T)) = 0. Any name that is differentiated is an unknown. A whole problem can be pasted too, with its ranges and conditions.";

    let field = TextEdit::multiline(&mut text.0).id_salt(&name).desired_rows(1).return_key(None);
    About(&name, tip).on(ui.add(field.desired_width(width).margin(vec2(6.0, 3.5)).hint_text("u'' + u = 0")))
}

/// Returns whether the user has just finished one.
pub fn equations(
    ui: &mut Ui,
    equations: &mut Vec<Formula>,
    understood: Option<&Understanding>,
    has_conditions: bool,
    state: &mut TypingState,
    form: &mut Form,
) -> bool {
    let mut finished = false;
    let count = equations.len();
    let mut number = 0;
    equations.retain_mut(|text| {
        let reader = form.reader(Setting::Equation);
        reader.display(ui, &text.0, vec2(ui.available_width(), if count > 2 { 40.0 } else { 54.0 }), 19.0);
        let line = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let field = equation_field(ui, number, text, ui.available_width() - if count > 1 { 48.0 } else { 24.0 });
            finished |= editor::button(ui, &format!("Equation {}", number + 1), text, reader) == Editing::Finished;
            let was_awaited = state.focus == Some(TypedField::Equation(number));
            state.offer_focus(ui, TypedField::Equation(number), &field);
            if !was_awaited && is_finished(ui, &field) {
                finished = true;
                let next = (number + 1 < count).then_some(TypedField::Equation(number + 1));
                state.focus = next.or(has_conditions.then_some(TypedField::Condition(0)));
            }
            count == 1
                || !widgets::icon_button(
                    ui,
                    Icon::Close,
                    About(&format!("Remove equation {}", number + 1), "Remove this equation"),
                )
                .clicked()
        };
        let is_kept = ui.horizontal(line).inner;
        if number == 0 {
            form.point_here(ui);
        }
        form.fault(ui, Place::Equation(number));
        number += 1;
        is_kept
    });
    let summary = understood.map_or("Not understood yet".into(), |understood| match understood.conditions {
        Some(needed) => format!("{}: {}", understood.summary, counted(needed, "condition")),
        None => understood.summary.clone(),
    });
    widgets::fitted_hint(ui, &summary);
    ui.horizontal(|ui| {
        if widgets::link(ui, About("+ Equation", "Add an equation, for a system")) {
            state.focus = Some(TypedField::Equation(equations.len()));
            equations.push("".into());
        }
        if widgets::link(ui, About("Syntax", "What can be typed here")) {
            form.desk.commands.push(Command::Help(Bookmark::SYNTAX));
        }
    });
    finished
}

impl TypingState {
    /// The interval follows conditions that were at its ends, or that lie outside it.
    fn change_conditions(&mut self, bvp: &mut Bvp, conditions: Vec<Formula>, unknowns: &[String]) {
        let [from, to] = bvp.ends();
        let is_interval = |[low, high]: [Number; 2]| low.value == from && high.value == to;
        self.spans_conditions =
            span_of_conditions(&bvp.conditions, unknowns).map_or(self.spans_conditions, is_interval);
        bvp.conditions = conditions;
        let is_meant = |[low, high]: &[Number; 2]| self.spans_conditions || low.value < from || high.value > to;
        if let Some(span) = span_of_conditions(&bvp.conditions, unknowns).filter(is_meant) {
            bvp.interval = span;
        }
    }
}

/// A field for each condition that is needed.
pub fn conditions(
    ui: &mut Ui,
    bvp: &mut Bvp,
    unknowns: &[String],
    needed: Option<usize>,
    state: &mut TypingState,
    form: &Form,
) {
    let mut texts = bvp.conditions.clone();
    let written = texts.iter().rposition(|text| !text.is_blank()).map_or(0, |last| last + 1);
    let given: usize = texts.iter().map(|text| text.0.matches('=').count().max(1)).take(written).sum();
    let missing = needed.map_or(texts.len() - written, |needed| needed.saturating_sub(given));
    texts.resize((written + missing).max(1), "".into());
    let count = texts.len();
    let mut has_changed = false;
    for (index, text) in texts.iter_mut().enumerate() {
        let tip = "Such as u(0) = 1, u'(1) + u(1)^4 = 0, u(0) = u(1) or integral(u, 0, 1) = 2";
        let name = format!("Condition {}", index + 1);
        let field = ui
            .horizontal(|ui| {
                editor::field(ui, About(&name, tip), text, "u(0) = 0", 0.0, form.reader(Setting::Condition))
            })
            .inner;
        has_changed |= field.changed();
        state.offer_focus(ui, TypedField::Condition(index), &field);
        if index + 1 < count && field.lost_focus() && is_finished(ui, &field) {
            state.focus = Some(TypedField::Condition(index + 1));
        }
        form.fault(ui, Place::Condition(index));
    }
    form.fault(ui, Place::Conditions);
    if has_changed {
        state.change_conditions(bvp, texts, unknowns);
    }
}

/// A row for each unknown. `None` is all of them blank.
pub fn by_unknown(
    ui: &mut Ui,
    about: About,
    given: Option<&ByUnknown>,
    names: &[String],
    placeholder: &str,
) -> Option<Option<ByUnknown>> {
    let text =
        |name: &String| given.and_then(|given| given.of(name, !name.ends_with("_t"))).cloned().unwrap_or("".into());
    let mut texts: Vec<Formula> = names.iter().map(text).collect();
    let mut has_changed = false;
    for (name, text) in names.iter().zip(&mut texts) {
        let label = format!("{} {name}", about.0);
        ui.horizontal(|ui| {
            widgets::caption(ui, &label, super::FORMULA_LABEL);
            has_changed |=
                widgets::text_field(ui, About(&label, about.1), &mut text.0, ui.available_width(), placeholder)
                    .changed();
        });
    }
    has_changed.then(|| match &texts[..] {
        _ if texts.iter().all(Formula::is_blank) => None,
        [only] => Some(only.clone().into()),
        _ => Some(ByUnknown::Each(names.iter().cloned().zip(texts).filter(|(_, text)| !text.is_blank()).collect())),
    })
}

pub fn constants(ui: &mut Ui, bvp: &mut Bvp) {
    if !bvp.constants.is_empty() {
        widgets::heading(ui, "Unknown constants");
    }
    bvp.constants.retain(|name, guess| {
        widgets::row(ui, name, |ui| {
            ui.weak("near");
            widgets::number(
                ui,
                About(&format!("Guess of {name}"), "Where the search for it starts"),
                guess,
                ANY,
                ui.available_width() - 28.0,
            );
            !widgets::icon_button(ui, Icon::Close, About(&format!("Remove {name}"), "Remove this constant")).clicked()
        })
    });
}

/// `draft` is the text while it is being typed.
fn list_of_names(ui: &mut Ui, about: About, listed: &mut Vec<String>, draft: &mut Option<String>) {
    let mut text = draft.take().unwrap_or_else(|| listed.join(", "));
    let field =
        widgets::row(ui, about.0, |ui| widgets::text_field(ui, about, &mut text, ui.available_width(), "as found"));
    if field.changed() {
        *listed = text.split([',', ' ']).filter(|name| !name.is_empty()).map(Into::into).collect();
    }
    *draft = field.has_focus().then_some(text);
}

/// The lists of unknowns and variables, and the difference equation of a node.
pub fn details(ui: &mut Ui, problem: &mut Problem, state: &mut TypingState, results: &Results) {
    if let Some(listed) = problem.unknowns_mut() {
        list_of_names(
            ui,
            About("Unknowns", "Needed only for one that is never differentiated"),
            listed,
            &mut state.unknowns,
        );
    }
    if let Some(listed) = problem.variables_mut() {
        list_of_names(
            ui,
            About("Variables", "One for each axis. Needed only where the derivatives do not show them."),
            listed,
            &mut state.variables,
        );
    }
    let Some(stage) = &results.stage.value else { return };
    let system = stage.system();
    if system.placed_nodes().is_some() {
        return widgets::hint(
            ui,
            "With an accuracy, the equation holds at six Gauss points in each interval. Choose Points or Step h for differences.",
        );
    }
    let mut number = state.node.min(system.eq.size() - 1) + 1;
    widgets::row(ui, "Row", |ui| {
        widgets::number(
            ui,
            About("Row number", "The difference equation to show"),
            &mut number,
            1..=system.eq.size(),
            60.0,
        )
    });
    state.node = number.clamp(1, system.eq.size()) - 1;
    ui.add(Label::new(system.spelled_row(state.node)).wrap().selectable(true));
}
