//! The matrix itself: its pattern at any zoom, and the inspector's facts.

use super::info::{Group, ViewInfo};
use super::{Built, Scene};
use crate::analysis::Inspection;
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Pen, Shape};
use crate::figure::{Bounds, Colour, Figure, Ink, Raster, Table};
use crate::geometry::grid::{Field, Lattice};
use crate::linalg::Operator;
use crate::linalg::direct::fill;
use crate::session::lanes::Lane;
use crate::session::workers::Failure;
use crate::support::readable::{Spelled, grouped, significant, typeset};
use crate::support::task::Task;
use std::ops::ControlFlow;
use std::sync::Arc;

pub const MATRIX: ViewInfo = ViewInfo {
    controls: Some(|controls, settings| {
        controls.toggle("LU fill", "Lay the entries that elimination creates over the pattern", &mut settings.fill)
    }),
    ..ViewInfo::new("Matrix", "Where A's entries are. Zoom in for their values.", Group::Fields, |scene| {
        scene.sparsity()
    })
};

pub const INSPECTOR: ViewInfo =
    ViewInfo::new("Inspector", "Facts about the matrix and its storage", Group::Tuning, |scene| scene.inspector());

const POSITIVE: Colour = [37, 99, 235, 255];
const NEGATIVE: Colour = [204, 68, 96, 255];
const FILL: Colour = [243, 201, 120, 255];

struct Pattern(Figure);

/// The rows and columns in view, gathered into at most a screenful of pixels.
struct Bins {
    first: [usize; 2],
    counts: [usize; 2],
    raster: Raster,
}

impl Bins {
    fn new(size: usize, window: Bounds) -> Self {
        const MOST_PIXELS: usize = 280;
        let first = window.map(|[low, _]| ((low - 0.5).max(0.0) as usize).min(size - 1));
        let counts = [0, 1].map(|axis| ((window[axis][1] + 0.5) as usize).clamp(first[axis] + 1, size) - first[axis]);
        let size = counts.map(|count| count.min(MOST_PIXELS));
        Self { first, counts, raster: Raster { size, pixels: vec![[0; 4]; size[0] * size[1]], smooth: false } }
    }

    fn paint(&mut self, row: usize, col: usize, colour: Colour) {
        let bin = |axis: usize, index: usize| {
            Some(index.checked_sub(self.first[axis])? * self.raster.size[axis] / self.counts[axis])
                .filter(|&bin| bin < self.raster.size[axis])
        };
        if let (Some(x), Some(y)) = (bin(0, col), bin(1, row)) {
            let pixel = &mut self.raster.pixels[y * self.raster.size[0] + x];
            *pixel = if *pixel == POSITIVE { POSITIVE } else { colour };
        }
    }

    /// The entries of L and U without pivoting. `None` when there are too many to trace.
    fn paint_fill(&mut self, a: &Operator, task: &Task) -> Option<usize> {
        const MOST: usize = 150_000_000;
        let mut count = 0;
        let traced = fill::visit_factor(&a.csr().graph(), |row, col| {
            self.paint(row, col, FILL);
            self.paint(col, row, FILL);
            count += 1;
            if count > MOST || (count % 65_536 == 0 && task.advance(row, a.size()).is_err()) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        traced.is_continue().then_some(2 * count + a.size())
    }
}

fn pattern(a: &Operator, window: Option<Bounds>, shows_fill: bool, task: &Task) -> Result<Figure, Failure> {
    let whole = [0.5, a.size() as f64 + 0.5];
    let mut bins = Bins::new(a.size(), window.unwrap_or([whole; 2]));
    let fill = match shows_fill.then(|| bins.paint_fill(a, task)) {
        Some(Some(count)) => format!("; {} with LU's fill (amber)", grouped(count)),
        Some(None) => "; LU's fill (amber) is too large to trace in full".into(),
        None => String::new(),
    };
    let rows = bins.first[1]..bins.first[1] + bins.counts[1];
    let mut labels = Vec::new();
    for row in rows {
        task.check()?;
        a.visit_row(row, |col, value| {
            bins.paint(row, col, if value > 0.0 { POSITIVE } else { NEGATIVE });
            labels.extend(
                (bins.counts[0].max(bins.counts[1]) <= 7).then_some(([col as f64 + 1.0, row as f64 + 1.0], value)),
            );
        });
    }
    let mut figure = Figure {
        equal_units: true,
        has_grid: false,
        ..Figure::new(PlotAxis::new("column", Scale::Count, whole), PlotAxis::new("row", Scale::Rows, whole))
    };
    let lattice = Lattice {
        nodes: bins.counts,
        origin: bins.first.map(|first| first as f64 + 1.0),
        extent: bins.counts.map(|count| (count - 1).max(1) as f64),
    };
    let values = (bins.counts == bins.raster.size).then(|| {
        Arc::new(Field {
            lattice,
            values: lattice.all().map(|[j, i]| a.get(bins.first[1] + i, bins.first[0] + j)).collect(),
        })
    });
    let covers =
        [0, 1].map(|axis| [bins.first[axis], bins.first[axis] + bins.counts[axis]].map(|edge| edge as f64 + 0.5));
    figure.add(Shape::Image { raster: Arc::new(bins.raster), covers, values }, Pen::solid(Ink::Text, 0.0));
    labels.into_iter().for_each(|(at, value)| figure.label(at, typeset(value, 3), [0.0; 2], Ink::Fixed([255; 4])));
    Ok(figure.captioned(format!("{} nonzeros, blue + and red −{fill}", grouped(a.structure().nonzeros))))
}

/// The arrays themselves, counted from 0, for a matrix small enough to read them.
fn storage_arrays(a: &Operator) -> Vec<[Spelled; 2]> {
    const MOST_ENTRIES: usize = 24;
    if a.structure().nonzeros > MOST_ENTRIES || a.size() > MOST_ENTRIES {
        return Vec::new();
    }
    let a = a.csr();
    let list = |values: &mut dyn Iterator<Item = f64>| {
        Spelled::from(values.map(|value| significant(value, 4)).collect::<Vec<_>>().join(" "))
    };
    vec![
        ["Values".into(), list(&mut a.values().iter().copied())],
        ["Columns".into(), list(&mut a.indices().iter().map(|&col| col.into()))],
        ["COO rows".into(), list(&mut a.entries().map(|entry| entry.row.into()))],
        ["CSR row starts".into(), list(&mut a.starts().iter().map(|&start| start.into()))],
    ]
}

impl Scene<'_> {
    fn sparsity(&mut self) -> Built {
        let key = (self.moment.matrix_window, self.results.experiment.view.fill);
        let answer = self.results.analyse(Lane::Only, key, |analyst, (window, fill), task, _| {
            let mut figure = pattern(&analyst.system.eq.a, window, fill, task)?;
            if analyst.system.is_reordered() {
                figure.caption.insert_str(0, "Reordered: ");
            }
            Ok(Pattern(figure))
        });
        Ok(self.need(answer)?.0.clone().into())
    }

    fn inspector(&mut self) -> Built {
        let answer = self.results.analyse(Lane::Only, (), |analyst, (), task, publish| {
            let a = &analyst.system.eq.a;
            let table = |inspection: Inspection| {
                Table::of_text([vec![["Fact".into(), "Value".into()]], inspection.rows(), storage_arrays(a)].concat())
            };
            publish(table(Inspection::of(a, None)));
            Ok(table(Inspection::of(a, Some(&analyst.conditioning(task)?))))
        });
        Ok(Table::clone(&*self.need(answer)?).into())
    }
}
