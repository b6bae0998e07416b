//! A problem's own modes: one that swings, all their shapes, and the ladder of their eigenvalues.

use crate::diagnostics::joined;
use crate::discretise::Held;
use crate::experiment::View;
use crate::figure::axis::{PlotAxis, Scale, extent};
use crate::figure::contour::contours;
use crate::figure::plot::{Marker, Pen, Shape};
use crate::figure::table::TableCell;
use crate::figure::views::field::heat_map::{Contours, Look};
use crate::figure::views::field::{complex, vector_figure};
use crate::figure::views::info::{Click, Drag, Group, OF_MODES, ViewInfo};
use crate::figure::views::{Built, Scene};
use crate::figure::{Figure, Ink, Sheet, Table};
use crate::linalg::vector;
use crate::session::lanes::Lane;
use crate::session::questions::modes::FoundModes;
use crate::session::workers::{Failure, Same, Urgency};
use crate::support::readable::subscript;
use std::f64::consts::TAU;

pub const MODE: ViewInfo = ViewInfo {
    takes_labels: true,
    serves: OF_MODES,
    drags: &[Drag::Paint, Drag::Shape, Drag::Section],
    ..ViewInfo::new("Mode", "One mode, which swings as the timeline plays", Group::Fields, |scene| {
        let key = (scene.results.experiment.view.mode, scene.moment.phase, scene.mode_look());
        scene.of_modes(View::Mode, key, |modes, (wanted, phase, look)| {
            Ok(shape(modes, modes.found.shown(wanted).unwrap_or(0), TAU * phase, look)
                .captioned(joined(&modes.found.remark).unwrap_or_default())
                .into())
        })
    })
};

pub const SHAPES: ViewInfo = ViewInfo {
    serves: OF_MODES,
    click: Some(Click::Mode),
    ..ViewInfo::new("Shapes", "Each mode with its nodal lines. Click one to see it swing.", Group::Progress, |scene| {
        let key = (scene.results.experiment.view.mode / PAGE, scene.mode_look());
        scene.of_modes(View::Shapes, key, |modes, (page, look)| Ok(gallery(modes, page, look)))
    })
};

pub const LADDER: ViewInfo = ViewInfo {
    serves: OF_MODES,
    click: Some(Click::Mode),
    ..ViewInfo::new(
        "Ladder",
        "The eigenvalues, each with its residual. Click a row to see its mode.",
        Group::Progress,
        |scene| {
            scene.of_modes(View::Ladder, scene.results.experiment.view.mode, |modes, wanted| Ok(ladder(modes, wanted)))
        },
    )
};

/// How many shapes the gallery shows at once. They are those around the mode on show.
pub const PAGE: usize = 12;

/// Draws where a picture's field is zero. Rounding must not add lines where it all but vanishes.
fn add_nodal_lines(figure: &mut Figure) {
    let field = figure.layers.iter().find_map(|layer| match &*layer.shape {
        Shape::Image { values, .. } => values.clone(),
        _ => None,
    });
    let Some(field) = field.filter(|_| figure.has_axes) else { return };
    let level = 1e-6 * extent(field.values.iter().map(|value| value.abs()))[1];
    figure.add(
        Shape::Segments(contours(&field, &[-level, level], 40_000).unwrap_or_default()),
        Pen::solid(Ink::Fixed([20, 20, 20, 255]), 1.4),
    );
}

/// Re(x·exp(iθ))
fn shape(modes: &FoundModes, number: usize, angle: f64, look: Look) -> Figure {
    let system = &modes.pencil.system;
    let mode = &modes.found.modes[number];
    let values = vector::combination(&[(angle.cos(), &mode.shape[0]), (-angle.sin(), &mode.shape[1])]);
    let unknown = look.unknown.min(system.names().len() - 1);
    let is_line = system.grid().is_none_or(|grid| grid.dimensions == 1);
    let largest = |part: &Vec<f64>| match system.fields(part, Held::AtZero).filter(|_| !is_line) {
        Some(fields) => extent(fields.nodal(unknown).values.iter().map(|value| value.abs()))[1],
        None => 1.0,
    };
    let size = mode.shape.iter().map(largest).fold(0.0, f64::max);
    let symbol = if is_line { system.names().join(", ") } else { system.names()[unknown].clone() };
    let mut figure =
        vector_figure(system, values, Held::AtZero, &symbol, None, Look { range: Some([-size, size]), ..look });
    add_nodal_lines(&mut figure);
    figure.captioned(format!("λ{} = {}", subscript(number + 1), complex(mode.value, 6)))
}

fn gallery(modes: &FoundModes, page: usize, look: Look) -> Sheet {
    let count = modes.found.modes.len();
    let first = PAGE * page.min((count - 1) / PAGE);
    let thumbnail = |number: usize| {
        let mut figure = shape(modes, number, 0.0, look);
        figure.layers.iter_mut().for_each(|layer| layer.name = None);
        if figure.colour_bar.is_none() {
            figure.add(Shape::Rule { axis: 1, at: 0.0 }, Pen::dotted(Ink::Muted));
        }
        let caption = format!("λ{} = {}", subscript(number + 1), complex(modes.found.modes[number].value, 5));
        Figure { has_axes: false, has_grid: false, colour_bar: None, caption, ..figure }
    };
    Sheet { figures: (first..count.min(first + PAGE)).map(thumbnail).collect(), is_gallery: true, ..Sheet::default() }
}

fn ladder(modes: &FoundModes, wanted: usize) -> Sheet {
    let all = &modes.found.modes;
    let shown = modes.found.shown(wanted);
    let is_complex = all.iter().any(|mode| mode.value.im != 0.0);
    let scale = if is_complex { Scale::Linear } else { Scale::suiting(all.iter().map(|mode| mode.value.re)) };
    let reals = PlotAxis::fitted(if is_complex { "Re λ" } else { "λ" }, scale, all.iter().map(|mode| mode.value.re));
    let mut figure = match is_complex {
        true => Figure::new(reals, PlotAxis::fitted("Im λ", Scale::Linear, all.iter().map(|mode| mode.value.im))),
        false => Figure::new(PlotAxis::new("mode", Scale::Count, [0.4, all.len() as f64 + 0.6]), reals),
    };
    for (number, mode) in all.iter().enumerate() {
        let ink = if Some(number) == shown { Ink::Accent } else { Ink::Text };
        match is_complex {
            true => figure.mark(Marker::Dot, [mode.value.re, mode.value.im], ink, 4.0),
            false => figure.add(
                Shape::Segments(vec![[0.6, 1.4].map(|x| [number as f64 + x, mode.value.re])]),
                Pen::solid(ink, 3.0),
            ),
        }
    }
    let heading = if is_complex { &["mode", "Re λ", "Im λ", "residual"][..] } else { &["mode", "λ", "residual"] };
    let numbers: Vec<_> = all.iter().map(|mode| (mode.value, mode.residual)).collect();
    let row = move |row: usize| {
        let (value, residual) = numbers[row];
        let parts = [Some((row + 1) as f64), Some(value.re), is_complex.then_some(value.im)];
        parts.into_iter().flatten().map(TableCell::Number).chain([TableCell::Size(residual)]).collect()
    };
    let table = Table {
        digits: 8,
        highlight: shown,
        ..Table::new(heading.iter().map(|&name| name.into()).collect(), all.len(), row)
    };
    Sheet { figures: vec![figure], table: Some(table), ..Sheet::default() }
}

impl Scene<'_> {
    fn mode_look(&self) -> Look {
        Look { contours: Contours::None, ..Look::new(&self.results.experiment.view, Ink::Accent) }
    }

    /// `job` gets at least one mode.
    fn of_modes<K: PartialEq + Copy + Send + 'static>(
        &mut self,
        view: View,
        key: K,
        job: impl FnOnce(&FoundModes, K) -> Result<Sheet, Failure> + Send + 'static,
    ) -> Built {
        let modes = self.results.modes();
        let modes = self.need(modes)?;
        if modes.found.modes.is_empty() {
            return crate::figure::views::because("No mode was found.");
        }
        let is_current = self.freshness.stale_for.is_none();
        let sheet =
            self.results
                .workers
                .ask(Urgency::Live, Lane::View(view), (Same(modes.clone()), key), move |_, _| job(&modes, key));
        self.is_of_present_run = is_current && view == View::Mode;
        self.need(sheet).map(|sheet| Sheet::clone(&sheet))
    }
}
