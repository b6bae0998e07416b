//! The controls of a matrix problem: a file, or a grid of cells.

use super::Form;
use super::run_options::{MOST_TYPED, right_side, start_vector};
use crate::app::requests::Pick;
use crate::app::widgets::{ANY, About, lists};
use crate::app::{Command, widgets};
use crate::schema::{Guess, MatrixProblem, Place, Rhs};
use eframe::egui;
use eframe::egui::Ui;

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

struct TypedSystem {
    rows: Vec<Vec<f64>>,
    b: Option<Vec<f64>>,
}

/// A square matrix, with b as one more column if there is one.
fn system_in(text: &str) -> Result<TypedSystem, String> {
    let mut rows = lists::rows_in(text)?;
    let size = rows.len();
    let width = rows.first().ok_or("there are no numbers")?.len();
    if let Some(odd) = rows.iter().position(|row| row.len() != width) {
        return Err(format!("row 1 has {width} numbers, but row {} has {}", odd + 1, rows[odd].len()));
    } else if size > MOST_TYPED {
        return Err(format!("up to {MOST_TYPED} rows can be typed; paste a larger matrix outside this field"));
    } else if width != size && width != size + 1 {
        return Err(format!("rows of {width} numbers need {width} rows, or {} with b as the last column", width - 1));
    }
    let b = (width > size).then(|| rows.iter_mut().filter_map(Vec::pop).collect());
    Ok(TypedSystem { rows, b })
}

fn as_text(ui: &mut Ui, problem: &mut MatrixProblem, form: &mut Form) {
    let rows = problem.rows.as_deref().cloned().unwrap_or_default();
    let b = if let Some(Rhs::Values(values)) = &problem.rhs { &values[..] } else { &[] };
    let line = |(i, row): (usize, &Vec<f64>)| match b.get(i) {
        Some(&b) => format!("{} | {}", lists::spelled_row(row), lists::spelled_row(&[b])),
        None => lists::spelled_row(row),
    };
    let current = rows.iter().enumerate().map(line).collect::<Vec<_>>().join("\n");
    let about = About(
        "System as text",
        "Type the whole system: a row a line, or with ; between rows, and b as the last column",
    );
    let typed = widgets::row(ui, "As text", |ui| lists::field(ui, about, current, 3, system_in));
    if let Some(TypedSystem { rows, b }) = form.take(typed) {
        let fits = |rhs: &Rhs| !matches!(rhs, Rhs::Values(values) if values.len() != rows.len());
        problem.rhs = b.map(|b| Rhs::Values(b.into())).or(problem.rhs.take().filter(fits));
        problem.rows = Some(rows.into());
    }
}

pub fn show(ui: &mut Ui, problem: &mut MatrixProblem, guess: &mut Guess, form: &mut Form) {
    form.reader(crate::formula::Setting::Known).display(ui, "A*x = b", egui::vec2(ui.available_width(), 36.0), 21.0);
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
        (Some(rows), None) => {
            let was = rows.len();
            as_text(ui, problem, form);
            cells(ui, problem, problem.rows.as_deref().cloned().unwrap_or(rows));
            let size = problem.rows.as_ref().map_or(was, |rows| rows.len());
            if let Guess::Values(values) = guess
                && size != was
            {
                *values = values.iter().copied().chain(std::iter::repeat(0.0)).take(size).collect::<Vec<_>>().into();
            }
            start_vector(ui, guess, size, form);
        }
        (_, Some(path)) => drop(
            widgets::row(ui, "File", |ui| {
                ui.add(egui::Label::new(path.file_name().unwrap_or_default().to_string_lossy()).truncate())
            })
            .on_hover_text(path.to_string_lossy()),
        ),
        (None, None) => widgets::hint(ui, "This matrix is kept inside the experiment. It is too large to edit here."),
    }
    form.fault(ui, Place::Matrix);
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
        if problem.file.is_some() { "File's, or A·1" } else { "A·1, by default" },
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
