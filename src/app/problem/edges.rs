//! Named parts of the boundary.

use super::Form;
use super::sides::SideRow;
use crate::app::widgets::{self, About, Icon};
use crate::formula::Formula;
use crate::schema::{Exchange, NamedEdge, Place};
use eframe::egui::Ui;

/// Returns whether it stays.
fn edit(ui: &mut Ui, label: &str, edge: &mut NamedEdge, unknowns: &[String], form: &Form) -> bool {
    let stays = widgets::row(ui, label, |ui| {
        widgets::text_field(
            ui,
            About(&format!("{label} name"), "For readings such as flow(heater) or max(u, heater)"),
            &mut edge.name,
            ui.available_width() - 28.0,
            "name",
        );
        !widgets::icon_button(ui, Icon::Close, About(&format!("Remove {label}"), "Remove this edge")).clicked()
    });
    let mut place = edge.place.take().unwrap_or("".into());
    let about =
        About(&format!("{label} where"), "Wherever on the boundary this is not 0, such as (y < 1e-9)*(x > 0.2)");
    widgets::row(ui, "Where", |ui| widgets::text_field(ui, about, &mut place.0, ui.available_width(), "everywhere"));
    edge.place = Some(place).filter(|Formula(text)| !text.is_empty());
    let mut has_condition = edge.exchange.as_side().is_some();
    if ui
        .checkbox(&mut has_condition, "Its own condition")
        .on_hover_text("Without one, the edge only gives a name")
        .changed()
    {
        edge.exchange = Exchange { insulated: has_condition, ..Exchange::default() };
    }
    if has_condition {
        SideRow::of_part(label, unknowns, form).show_exchange(ui, &mut edge.exchange);
    }
    stays
}

/// `bottom` is a formula that holds on a side, for a new edge to start from.
pub fn show(ui: &mut Ui, edges: &mut Vec<NamedEdge>, unknowns: &[String], bottom: Formula, form: &Form) {
    let mut index = 0;
    edges.retain_mut(|edge| {
        let stays = edit(ui, &format!("Part {}", index + 1), edge, unknowns, form);
        form.fault(ui, Place::Edge(index));
        index += 1;
        stays
    });
    if widgets::link(ui, About("+ Part", "A part of the boundary with its own name or condition")) {
        edges.push(NamedEdge { name: format!("part{}", edges.len() + 1), place: Some(bottom), ..NamedEdge::default() });
    }
}
