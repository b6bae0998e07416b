//! Iterates as numbers: one solver's in full, and all solvers' side by side.

use crate::experiment::{Run, Trace, View, distinct_names};
use crate::figure::Table;
use crate::figure::table::{ColumnGroup, TableCell};
use crate::figure::views::info::{Click, Group, ViewInfo};
use crate::figure::views::{Built, Scene, because};
use crate::session::lanes::Lane;
use crate::session::workers::{Same, Urgency};
use crate::solver::Status;
use crate::support::readable::subscript;
use crate::support::task::{Cancelled, Task};
use std::sync::Arc;

pub const ITERATES: ViewInfo = ViewInfo {
    is_wide: true,
    controls: Some(|controls, settings| {
        controls.count("Iterations", "How many to list", &mut settings.iterations, 1..=MOST_LISTED)
    }),
    click: Some(Click::Iteration),
    ..ViewInfo::new("Iterates", "All solvers' first iterates, side by side", Group::Progress, |scene| {
        scene.side_by_side()
    })
};

pub const TABLE: ViewInfo = ViewInfo {
    click: Some(Click::Iteration),
    ..ViewInfo::new(
        "Steps",
        "The selected solver's every step: iterate, residual, error and their ratio",
        Group::Progress,
        |scene| scene.steps(),
    )
};

const MOST_LISTED: usize = 1000;

fn component_names(count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(|index| format!("x{}", subscript(index)))
}

/// A run's columns: its components where they are few, and otherwise its residual.
struct Columns {
    names: Vec<String>,
    rows: Vec<Vec<f64>>,
}

fn columns(run: &Run, iterations: usize, task: &Task) -> Result<Columns, Cancelled> {
    let size = run.stage.analyst.size();
    let steps = 0..=iterations.min(run.iterations());
    if size > Trace::MOST_COMPONENTS {
        return Ok(Columns { names: vec!["‖r‖".into()], rows: steps.map(|k| vec![run.residuals[k]]).collect() });
    }
    Ok(Columns {
        names: component_names(size).collect(),
        rows: steps.map(|k| Ok(run.stage.system().in_user_order(run.iterate(k, task)?))).collect::<Result<_, _>>()?,
    })
}

fn side_by_side(runs: &[Arc<Run>], iterations: usize, task: &Task) -> Result<Table, Cancelled> {
    let all: Vec<Columns> = runs.iter().map(|run| columns(run, iterations, task)).collect::<Result<_, _>>()?;
    let group = |((run, distinct), columns): ((&Arc<Run>, String), &Columns)| {
        // A name that tells it from the others stays; otherwise it gets its ω.
        let name = if distinct == run.plan().spec.label() { run.name() } else { distinct };
        ColumnGroup { name, columns: columns.names.len() }
    };
    let groups = runs.iter().zip(distinct_names(runs)).zip(&all).map(group).collect();
    let heading = ["k".to_owned()].into_iter().chain(all.iter().flat_map(|columns| columns.names.clone())).collect();
    let rows = all.iter().map(|columns| columns.rows.len()).max().unwrap_or(0);
    let row = move |k: usize| {
        let values =
            |columns: &Columns| columns.rows.get(k).cloned().unwrap_or_else(|| vec![f64::NAN; columns.names.len()]);
        [TableCell::Count(k)].into_iter().chain(all.iter().flat_map(values).map(TableCell::Number)).collect()
    };
    Ok(Table { groups, digits: 7, ..Table::new(heading, rows, row) })
}

impl Scene<'_> {
    fn side_by_side(&mut self) -> Built {
        let mut runs = (0..self.results.lanes.len()).map(|solver| self.run(solver)).collect::<Built<Vec<_>>>()?;
        runs.retain(|run| run.status() != Some(Status::NotApplicable));
        if runs.is_empty() {
            return because("None of these solvers applies to this system.");
        }
        let iterations = self.results.experiment.view.iterations.min(MOST_LISTED);
        let key: Vec<_> =
            runs.iter().map(|run| (Same(run.first().clone()), run.iterations().min(iterations))).collect();
        let answer = self.results.workers.ask(Urgency::Live, Lane::View(View::Iterates), key, move |task, _| {
            Ok(side_by_side(&runs, iterations, task)?)
        });
        let table = self.need(answer)?;
        Ok(Table { highlight: self.moment.k.filter(|&k| k < table.rows), ..Table::clone(&table) }.into())
    }

    fn steps(&mut self) -> Built {
        let run = self.run(self.selected)?;
        let trace = self.results.trace(self.selected);
        let is_of_this_run = |trace: &Arc<Trace>| trace.errors.len().max(trace.iterates.len()) == run.residuals.len();
        let trace = self.need(trace).ok().filter(is_of_this_run);
        let components = trace.as_ref().and_then(|trace| trace.iterates.first()).map_or(0, Vec::len);
        let sizes = ["‖r‖", "‖e‖", "ratio"].map(String::from);
        let heading = ["k".to_owned()].into_iter().chain(component_names(components)).chain(sizes).collect();
        let rows = run.residuals.len();
        let highlight = self.moment.k.map(|k| k.min(run.iterations()));
        let row = move |k: usize| {
            let x = trace.iter().filter_map(|trace| trace.iterates.get(k)).flatten().copied();
            let error = trace.as_ref().and_then(|trace| trace.errors.get(k).copied()).unwrap_or(f64::NAN);
            let ratio = if k == 0 { f64::NAN } else { run.residuals[k] / run.residuals[k - 1] };
            [TableCell::Count(k)]
                .into_iter()
                .chain(x.chain([run.residuals[k], error, ratio]).map(TableCell::Number))
                .collect()
        };
        Ok(Table { highlight, ..Table::new(heading, rows, row) }.into())
    }
}
