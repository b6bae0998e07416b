//! The controls of a matrix problem: a file, or a grid of cells.

use super::Form;
use super::run_options::right_side;
use crate::app::Command;
use crate::app::requests::Pick;
use crate::app::widgets::{self, ANY, About};
use crate::problem::{MatrixProblem, Place, Rhs};
use eframe::egui::{self, RichText, Ui};

const MOST_TYPED: usize = 10;

/// New rows are those of the identity, so that the system stays solvable.
fn resized(rows: &[Vec<f64>], size: usize) -> Vec<Vec<f64>> {
    (0..size)
        .map(|i| {
            (0..size).map(|j| rows.get(i).and_then(|row| row.get(j)).copied().unwrap_or(f64::from(i == j))).collect()
        })
        .collect()
}

fn cells(ui: &mut Ui, problem: &mut MatrixProblem, mut rows: Vec<Vec<f64>>) {
    let mut b = if let Some(Rhs::Values(values)) = &problem.rhs { Some(values.to_vec()) } else { None };
    let mut size = rows.len();
    if widgets::row(ui, "Equations", |ui| {
        widgets::number(
            ui,
            About("Equations", "The size of the system; paste or open a larger one"),
            &mut size,
            1..=MOST_TYPED,
            56.0,
        )
    })
    .changed()
    {
        rows = resized(&rows, size);
        b.iter_mut().for_each(|b| b.resize(size, 1.0));
    }
    let width =
        ((ui.available_width() - 10.0) / (rows.len() + usize::from(b.is_some())) as f32 - 3.0).clamp(30.0, 70.0);
    widgets::sideways(ui, "cells").show(ui, |ui| {
        ui.spacing_mut().item_spacing = egui::vec2(3.0, 3.0);
        ui.spacing_mut().button_padding.x = 2.0;
        for (row, i) in rows.iter_mut().zip(1..) {
            ui.horizontal(|ui| {
                row.iter_mut().zip(1..).for_each(|(value, j)| {
                    drop(widgets::number(
                        ui,
                        About(&format!("A {i}, {j}"), &format!("Row {i}, column {j} of A. Click to type, or drag.")),
                        value,
                        ANY,
                        width,
                    ))
                });
                if let Some(value) = b.as_mut().and_then(|b| b.get_mut(i - 1)) {
                    ui.separator();
                    widgets::number(ui, About(&format!("b {i}"), &format!("Row {i} of b")), value, ANY, width);
                }
            });
        }
        ui.add_space(4.0);
    });
    problem.rows = Some(rows.into());
    problem.rhs = b.map(|b| Rhs::Values(b.into())).or(problem.rhs.take());
}

pub fn show(ui: &mut Ui, problem: &mut MatrixProblem, form: &mut Form) {
    ui.add_sized([ui.available_width(), 36.0], egui::Label::new(RichText::new("A x = b").size(20.0)));
    let typed = problem
        .rows
        .as_ref()
        .filter(|rows| {
            rows.len() <= MOST_TYPED
                && rows.iter().all(|row| row.len() <= MOST_TYPED && row.iter().all(|value| value.is_finite()))
        })
        .map(|rows| rows.to_vec());
    let size = typed.as_ref().map(Vec::len);
    match (typed, &problem.file) {
        (Some(rows), None) => cells(ui, problem, rows),
        (_, Some(path)) => drop(
            widgets::row(ui, "File", |ui| {
                ui.add(egui::Label::new(path.file_name().unwrap_or_default().to_string_lossy()).truncate())
            })
            .on_hover_text(path.to_string_lossy()),
        ),
        (None, None) => widgets::hint(ui, "This matrix is kept inside the experiment. It is too large to edit here."),
    }
    if let Some(hints) = form.fault(ui, Place::Matrix) {
        problem.layout = hints.layout;
        problem.decimal = hints.decimal;
        problem.variable = hints.variable;
    }
    ui.horizontal_wrapped(|ui| {
        form.desk.commands.extend(
            widgets::button(ui, "From a file…", "Take A from a file in any format, and keep the solvers")
                .then_some(Command::Pick(Pick::Matrix)),
        );
        form.desk.commands.extend(
            widgets::button(ui, "Paste", "Spreadsheet cells, or a MATLAB or NumPy literal")
                .then_some(Command::RequestPaste),
        );
        if size.is_none() && widgets::button(ui, "Type", "Start a small system in a grid of cells") {
            *problem = MatrixProblem {
                rows: Some(vec![vec![2.0, -1.0], vec![-1.0, 2.0]].into()),
                rhs: Some(Rhs::Values(vec![1.0; 2].into())),
                ..MatrixProblem::default()
            };
        }
    });
    right_side(
        ui,
        &mut problem.rhs,
        if problem.file.is_some() { "The file's, or A·1" } else { "A·1, by default" },
        size,
        form,
    );
    widgets::choice_row(
        ui,
        About(
            "Order",
            "Renumber for a narrow band, or move strong entries onto the diagonal. Solutions come back in your order.",
        ),
        &mut problem.reorder,
    );
    ui.add_space(4.0);
}
