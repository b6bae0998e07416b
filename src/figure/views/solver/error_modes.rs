//! The error's sine spectrum, beside each mode's damping factor.

use crate::analysis::iteration::error_modes;
use crate::analysis::iteration::error_modes::ModeMap;
use crate::discretise::Held;
use crate::experiment::View;
use crate::figure::axis::{PlotAxis, Scale, extent};
use crate::figure::colour::ColourMap;
use crate::figure::plot::{ColourBar, Marker, Pen, Shape};
use crate::figure::views::info::{Group, ViewInfo, has_grid};
use crate::figure::views::{Built, Scene};
use crate::figure::{Figure, Ink, Sheet};
use crate::geometry::grid::{Field, Lattice};
use crate::linalg::vector;
use crate::session::lanes::Lane;
use crate::session::workers::Failure;
use crate::support::readable::{grouped, typeset};

pub const MODES: ViewInfo = ViewInfo {
    applies: has_grid,
    ..ViewInfo::new(
        "Error modes",
        "The error as a sum of sines, beside what one iteration leaves of each",
        Group::Fields,
        |scene| scene.modes(),
    )
};

struct Amplitudes(Figure);

/// `range` is as plotted. The dotted line parts the smooth modes from those that a coarser grid cannot show.
fn mode_figure(map: &ModeMap, symbol: &str, scale: Scale, range: [f64; 2], ink: Ink) -> Figure {
    let highest = map.wave_numbers.each_ref().map(|numbers| numbers[numbers.len() - 1] as f64);
    let axis = |axis: usize, label: &str| PlotAxis::new(label, Scale::Count, [0.5, highest[axis] + 0.5]);
    let half = highest.map(|highest| (highest + 1.0) / 2.0);
    if highest[1] == 1.0 {
        let mut figure = Figure::new(axis(0, "wave number"), PlotAxis::new(symbol, scale, range));
        let points: Vec<_> =
            map.wave_numbers[0].iter().zip(&map.values).map(|(&number, &value)| [number as f64, value]).collect();
        figure.add(Shape::Rule { axis: 0, at: half[0] }, Pen::dotted(Ink::Muted));
        match scale {
            Scale::Log => figure.add(
                Shape::Segments(points.iter().map(|&[x, y]| [[x, 0.0], [x, y]]).collect()),
                Pen::solid(ink, (200.0 / highest[0] as f32).clamp(1.0, 4.0)),
            ),
            _ if points.len() == 1 => figure.add(Shape::Marks(Marker::Dot, points), Pen::solid(ink, 3.0)),
            _ => figure.add(Shape::Curve(points), Pen::solid(ink, 2.2)),
        }
        return figure;
    }
    let mut figure = Figure { equal_units: true, ..Figure::new(axis(0, "waves in x"), axis(1, "waves in y")) };
    let lattice = Lattice {
        nodes: map.wave_numbers.each_ref().map(Vec::len),
        origin: [1.0; 2],
        extent: highest.map(|highest| (highest - 1.0).max(1.0)),
    };
    figure.add_field(
        Field { lattice, values: map.values.clone() },
        ColourBar::new(ColourMap::Size, symbol, scale, range),
        false,
    );
    figure
        .add(Shape::Segments(vec![[[0.0, half[1]], half], [half, [half[0], 0.0]]]), Pen::dotted(Ink::Fixed([255; 4])));
    figure
}

impl Scene<'_> {
    fn modes(&mut self) -> Built {
        let ink = self.ink(self.selected);
        let spec = self.results.spec(self.selected, self.k());
        let amplitudes = self.at_playhead(View::Modes, ink, |run, k, ink, task| {
            let system = run.stage.system();
            error_modes::suitable(system)?;
            let reference = run.reference(task)?;
            let sizes = |k: usize| {
                let error = vector::difference(&reference, &run.iterate(k, task)?);
                Ok::<_, Failure>(error_modes::amplitudes(
                    system.fields(&error, Held::AtZero).expect("it has a grid").nodal(0),
                ))
            };
            let first = sizes(0)?;
            let now = sizes(k)?;
            let top = extent(first.values.iter().chain(&now.values).copied())[1].max(1e-300).log10().ceil();
            Ok(Amplitudes(
                mode_figure(&now, "size", Scale::Log, [top - 7.0, top], ink)
                    .captioned(format!("Error at k = {}", grouped(k))),
            ))
        })?;
        let damping =
            self.results.analyse(Lane::Only, spec, |analyst, spec, task, _| Ok(analyst.damping(&spec, task)?));
        let damping = damping.failure.is_none().then(|| self.need(damping).ok()).flatten().map(|damping| {
            let top = extent(damping.factors.values.iter().copied())[1].max(1.0);
            mode_figure(&damping.factors, "factor", Scale::Linear, [0.0, 1.02 * top], ink)
                .captioned(format!("Damping; rough modes ≤ {}", typeset(damping.smoothing, 3)))
        });
        Ok(Sheet { figures: [amplitudes.0.clone()].into_iter().chain(damping).collect(), ..Sheet::default() })
    }
}
