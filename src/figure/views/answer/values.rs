//! The converged answer as a table: a row for each point, or laid out as a plate is.

use crate::discretise::{ValueColumn, Values};
use crate::experiment::{Labels, View};
use crate::figure::Table;
use crate::figure::table::TableCell;
use crate::figure::views::info::{Group, OF_SOLUTIONS, ViewInfo};
use crate::figure::views::{Built, Scene};
use crate::formula::{Binding, Derivative, Formula};
use crate::schema::bindings;
use crate::session::questions::answer::Solution;
use crate::session::workers::Failure;
use crate::support::readable::{significant, typeset};

pub const VALUES: ViewInfo = ViewInfo {
    serves: OF_SOLUTIONS,
    controls: Some(|controls, settings| {
        let tip = "The distance between rows. Leave it empty for the grid's own nodes.";
        controls.length("Every", tip, &mut settings.every, "node")
    }),
    ..ViewInfo::new("Values", "The converged answer as a table", Group::Progress, |scene| scene.values())
};

#[derive(Clone, PartialEq)]
struct Listing {
    every: Option<f64>,
    formulas: Vec<Formula>,
    parameters: Vec<Binding>,
    labels: Labels,
    as_grid: bool,
    /// What is drawn, which alone fills a table that is laid out as the plate is.
    field: Option<Formula>,
    unknown: usize,
}

/// In time, t comes first, so that a copy of the table still says when it holds.
fn list(values: Values, mut heading: Vec<String>, time: Option<f64>, labels: &Labels) -> Table {
    heading.splice(..0, time.map(|_| labels.of("t").into()));
    let rows = values.rows();
    let row = move |row: usize| {
        let cell = |(column, value): (&ValueColumn, f64)| {
            if let ValueColumn::Error(_) = column { TableCell::Size(value) } else { TableCell::Number(value) }
        };
        time.map(TableCell::Number).into_iter().chain(values.columns.iter().zip(values.row(row)).map(cell)).collect()
    };
    Table { digits: 9, ..Table::new(heading, rows, row) }
}

/// With x across and y upward, as a book prints a plate's values.
fn grid(values: Values, heading: &[String], column: usize, time: Option<f64>) -> Result<Table, Failure> {
    const MOST_COLUMNS: usize = 130;
    let [across, up] = [0, 1].map(|axis| values.shape()[axis]);
    if across > MOST_COLUMNS {
        let cause = format!("A grid of values has at most {MOST_COLUMNS} columns. Give a larger distance under Every.");
        return Err(Failure::Message(cause));
    }
    let when = time.map_or(String::new(), |time| format!(" at t = {}", typeset(time, 9)));
    let corner = format!("{} \\ {}", heading[1], heading[0]);
    let places = (0..across).map(|i| significant(values.row(i * up)[0], 9));
    let names = [corner].into_iter().chain(places).collect();
    let row = move |row: usize| {
        let j = up - 1 - row;
        let cells = (0..across).map(|i| values.row(i * up + j)[column]);
        [values.row(j)[1]].into_iter().chain(cells).map(TableCell::Number).collect()
    };
    Ok(Table { caption: format!("{}{when}", heading[column]), digits: 6, ..Table::new(names, up, row) })
}

fn table(solution: &Solution, listing: &Listing) -> Result<Table, Failure> {
    let system = solution.stage.system();
    let values = Values::new(system, solution.tight.x.to_vec(), listing.every)
        .map(|values| if system.placed_nodes().is_some() { values.with_slopes() } else { values })
        .and_then(|values| values.with_formulas(&listing.formulas, &listing.parameters))
        .map_err(|error| Failure::Message(error.fault.to_string()))?;
    let mut heading: Vec<String> = values.heading().iter().map(|name| listing.labels.of(name).into()).collect();
    let first = values.columns.iter().position(|column| matches!(column, ValueColumn::Solution(_))).unwrap_or(0);
    let shown = match &listing.field {
        Some(field) => values.heading().iter().position(|name| name == field.0.trim()),
        None => values
            .columns
            .iter()
            .position(|&column| column == ValueColumn::Solution(Derivative::of(listing.unknown, 0))),
    };
    let shown = shown.filter(|_| listing.as_grid).unwrap_or(first);
    if solution.warning().is_some() {
        heading[shown] += " (doubtful: see Solution)";
    }
    let time = solution.moment.map(|moment| moment.time);
    if listing.as_grid && values.shape().len() == 2 {
        grid(values, &heading, shown, time)
    } else {
        Ok(list(values, heading, time, &listing.labels))
    }
}

impl Scene<'_> {
    fn values(&mut self) -> Built {
        let experiment = self.results.experiment;
        let view = &experiment.view;
        let formulas = view.listed_formulas();
        let listing = Listing {
            every: view.every,
            parameters: if formulas.is_empty() { Vec::new() } else { bindings(&experiment.parameters) },
            formulas,
            labels: experiment.labels.clone(),
            as_grid: view.as_grid,
            field: view.drawn_formula().cloned(),
            unknown: view.unknown,
        };
        self.of_solution(View::Values, listing, |solution, listing| table(solution, &listing).map(Into::into))
    }
}
