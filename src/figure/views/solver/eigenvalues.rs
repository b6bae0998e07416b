//! The complex plane: eigenvalues, Ritz values, pseudospectra and Gershgorin's discs; and the powers of G.

use crate::analysis::iteration::non_normal::NonNormality;
use crate::analysis::{Derivation, Disc, Spectrum, Subject, discs};
use crate::experiment::View;
use crate::figure::axis::{PlotAxis, Scale, extent, round_up};
use crate::figure::colour::ColourMap;
use crate::figure::contour::contours;
use crate::figure::plot::{ColourBar, Marker, Pen, Point, Shape};
use crate::figure::views::info::{Click, Group, ViewInfo};
use crate::figure::views::{Built, Scene, because};
use crate::figure::{Bounds, Figure, Ink};
use crate::geometry::grid::Field;
use crate::session::lanes::Lane;
use crate::solver::methods::{CG, MINRES, SYMMLQ};
use crate::support::readable::{grouped, radius, typeset};
use std::sync::Arc;

pub const EIGENVALUES: ViewInfo = ViewInfo {
    looks_at_step: true,
    click: Some(Click::Eigenvalue),
    ..ViewInfo::new(
        "Eigenvalues",
        "The eigenvalues that set the rate. Click one for its eigenvector.",
        Group::Spectra,
        |scene| scene.eigenvalues(),
    )
};

pub const PSEUDOSPECTRA: ViewInfo = ViewInfo {
    looks_at_step: true,
    ..ViewInfo::new("Pseudospectra", "How far small changes can move the eigenvalues", Group::Spectra, |scene| {
        scene.pseudospectra()
    })
};

pub const POWERS: ViewInfo = ViewInfo {
    looks_at_step: true,
    ..ViewInfo::new("Powers", "‖Gᵏ‖: how much an error can grow before it falls", Group::Spectra, |scene| {
        scene.powers()
    })
};

pub const GERSHGORIN: ViewInfo = ViewInfo {
    looks_at_step: true,
    ..ViewInfo::new("Gershgorin", "The discs that hold A's eigenvalues", Group::Spectra, |scene| scene.gershgorin())
};

/// The Ritz values at some of the steps, as (value, k).
struct RitzValues(Vec<Point>);

struct Discs(Figure);

fn plane([x, y]: Bounds) -> Figure {
    Figure {
        equal_units: true,
        ..Figure::new(PlotAxis::new("Re λ", Scale::Linear, x), PlotAxis::new("Im λ", Scale::Linear, y))
    }
}

/// Bounds around a real interval and a height, never much flatter than wide.
fn around(real: [f64; 2], height: f64) -> Bounds {
    let [low, high] = PlotAxis::fitted("", Scale::Linear, real).range;
    let height = (1.1 * height).max(0.35 * (high - low));
    let middle = (low + high) / 2.0;
    let half = ((high - low) / 2.0).max(0.7 * height);
    [[middle - half, middle + half], [-height, height]]
}

fn points(spectrum: &Spectrum) -> Vec<Point> {
    spectrum.values.iter().map(|value| [value.re, value.im]).collect()
}

fn dots(spectrum: &Spectrum, ink: Ink) -> Pen {
    Pen::solid(ink, if spectrum.values.len() <= 40 { 3.6 } else { 1.8 })
}

/// A positive spectrum on a logarithmic axis, where its small end can be seen.
fn ranked(spectrum: &Spectrum, ink: Ink) -> Figure {
    let mut values: Vec<f64> = spectrum.values.iter().map(|value| value.re).collect();
    values.sort_by(f64::total_cmp);
    let mut figure = Figure::new(
        PlotAxis::fitted("eigenvalue λ", Scale::Log, values.iter().copied()),
        PlotAxis::fitted("place among those shown", Scale::Count, [1.0, values.len() as f64]),
    );
    let points = values.into_iter().zip(1..).map(|(value, place)| [value, f64::from(place)]);
    figure.add(Shape::Marks(Marker::Dot, points.collect()), dots(spectrum, ink));
    figure
}

fn unit_circle(figure: &mut Figure, ink: Ink) {
    figure.add(Shape::Circle { centre: [0.0; 2], radius: 1.0, filled: false }, Pen::solid(ink, 1.2));
}

/// An estimate finds only some of the eigenvalues.
fn part_shown(spectrum: &Spectrum) -> &'static str {
    if spectrum.source != Derivation::Estimate {
        "Spectrum"
    } else if spectrum.has_extremes {
        "Outline of the spectrum"
    } else {
        "Only the largest few eigenvalues"
    }
}

fn provenance(spectrum: &Spectrum) -> String {
    match (spectrum.source, spectrum.accuracy) {
        (_, Some(error)) if spectrum.is_doubtful() => format!("unreliable, ± {}", typeset(error, 1)),
        (Derivation::Dense, Some(error)) => format!("computed, ± {}", typeset(error, 1)),
        (Derivation::Estimate, Some(error)) if !spectrum.has_extremes => {
            format!("estimate of the outermost, ± {}", typeset(error, 1))
        }
        (Derivation::Estimate, Some(error)) => format!("estimate, ± {}", typeset(error, 1)),
        (Derivation::ClosedForm, _) if spectrum.is_complete => "closed form".into(),
        (Derivation::ClosedForm, _) => "closed form, a sample".into(),
        _ => "computed".into(),
    }
}

impl Scene<'_> {
    fn ritz_values(&mut self) -> Option<Arc<RitzValues>> {
        const ROWS: usize = 40;
        let answer = self.results.after_run(self.selected, |run, task, _| {
            let matrix = run.stage.analyst.lanczos_matrix(run.plan(), run.iterations().min(260), task)?;
            let steps = (1..=matrix.steps()).rev().step_by(matrix.steps().div_ceil(ROWS).max(1));
            Ok(RitzValues(
                steps.flat_map(|k| matrix.values(k).into_iter().map(move |value| [value, k as f64])).collect(),
            ))
        });
        self.need(answer).ok()
    }

    /// Real eigenvalues along the bottom, and above them each step's Ritz values.
    fn krylov_spectrum(&mut self, spectrum: &Spectrum, shows_ritz: bool) -> Figure {
        let ink = self.ink(self.selected);
        let spread = spectrum.spread();
        let scale = if spread.is_some_and(|kappa| kappa > 30.0) && spectrum.values[0].re > 0.0 {
            Scale::Log
        } else {
            Scale::Linear
        };
        let reals = spectrum.values.iter().map(|value| value.re);
        let Some(ritz) = (shows_ritz && spectrum.is_real()).then(|| self.ritz_values()).flatten() else {
            if spectrum.is_real() && Scale::suiting(reals.clone()) == Scale::Log {
                return ranked(spectrum, ink);
            }
            let mut figure = plane(around(
                extent(reals.chain([0.0])),
                extent(spectrum.values.iter().map(|value| value.im.abs()))[1],
            ));
            figure.add(Shape::Marks(Marker::Dot, points(spectrum)), dots(spectrum, ink));
            return figure;
        };
        let last = extent(ritz.0.iter().map(|point| point[1]).chain([1.0]))[1];
        let mut figure = Figure::new(
            PlotAxis::fitted("eigenvalue λ, and Ritz values", scale, reals),
            PlotAxis::new("iteration k", Scale::Count, [-0.06 * last, 1.05 * last]),
        );
        figure.add(Shape::Marks(Marker::Dot, points(spectrum)), Pen::solid(Ink::Text, 2.4));
        let reached = ritz.0.iter().copied().filter(|point| point[1] <= self.k() as f64);
        figure.add(Shape::Marks(Marker::Dot, reached.collect()), Pen::solid(ink, if last <= 25.0 { 2.6 } else { 1.5 }));
        figure
    }

    fn eigenvalues(&mut self) -> Built {
        let spec = self.results.spec(self.selected, self.k());
        let answer = self.results.spectrum(self.selected, self.k());
        let spectrum = self.need(answer)?;
        let ink = self.ink(self.selected);
        if spectrum.subject != Subject::Iteration {
            let kappa = spectrum.spread().map_or(String::new(), |kappa| format!("κ = {}, ", typeset(kappa, 4)));
            let is_reordered = self.results.stage.value.as_ref().is_some_and(|stage| stage.system().is_reordered());
            let reordered = if is_reordered { ", reordered" } else { "" };
            let caption = format!(
                "{} of {}{reordered}: {kappa}{}",
                part_shown(&spectrum),
                spectrum.subject.symbol(),
                provenance(&spectrum)
            );
            return Ok(self
                .krylov_spectrum(&spectrum, [CG, MINRES, SYMMLQ].contains(&spec.method))
                .captioned(caption)
                .into());
        }
        let reach = if spectrum.radius <= 1.08 {
            1.12
        } else {
            round_up(spectrum.radius / 4.0) * (1.05 * spectrum.radius / round_up(spectrum.radius / 4.0)).ceil()
        };
        let mut figure = plane([[-reach, reach]; 2]);
        unit_circle(&mut figure, Ink::Muted);
        figure.add(Shape::Marks(Marker::Dot, points(&spectrum)), dots(&spectrum, ink));
        let outermost = spectrum.outermost();
        figure.mark(Marker::Ring, [outermost.re, outermost.im], Ink::Text, 6.5);
        if self.results.experiment.view.names(View::Eigenvector) {
            let chosen = spectrum.picked(self.moment.eigenvalue);
            figure.mark(Marker::Handle, [chosen.re, chosen.im], Ink::Accent, 5.0);
        }
        let sign = if spectrum.accuracy.is_some() { '≈' } else { '=' };
        Ok(figure.captioned(format!("ρ {sign} {} ({})", radius(spectrum.radius), provenance(&spectrum))).into())
    }

    fn non_normality(&mut self) -> Built<Arc<(NonNormality, Figure)>> {
        let spec = self.results.spec(self.selected, self.k());
        let answer = self.results.analyse(Lane::Only, spec, |analyst, spec, task, _| {
            let found = analyst.non_normality(&spec, task)?;
            let lattice = found.pseudospectra.lattice;
            let top = extent(found.pseudospectra.values.iter().copied())[1];
            let mut figure =
                plane([0, 1].map(|axis| [lattice.origin[axis], lattice.origin[axis] + lattice.extent[axis]]));
            let bottom = extent(found.pseudospectra.values.iter().copied())[0].clamp(top - 8.0, top - 2.5);
            let sizes =
                Field { lattice, values: found.pseudospectra.values.iter().map(|log| 10f64.powf(*log)).collect() };
            figure.add_field(sizes, ColourBar::new(ColourMap::Size, "ε", Scale::Log, [bottom, top]), true);
            let levels: Vec<f64> = (0..8).map(|k| top.floor() - f64::from(k)).collect();
            figure.add(
                Shape::Segments(contours(&found.pseudospectra, &levels, 20_000).unwrap_or_default()),
                Pen::solid(Ink::Fixed([255, 255, 255, 200]), 1.0),
            );
            if found.spectrum.subject == Subject::Iteration {
                unit_circle(&mut figure, Ink::Fixed([220, 50, 50, 255]));
            }
            figure.add(Shape::Marks(Marker::Dot, points(&found.spectrum)), dots(&found.spectrum, Ink::Fixed([255; 4])));
            let caption =
                format!("Where a change of size ε to {} can move an eigenvalue", found.spectrum.subject.symbol());
            Ok((found, figure.captioned(caption)))
        });
        self.need(answer)
    }

    fn pseudospectra(&mut self) -> Built {
        Ok(self.non_normality()?.1.clone().into())
    }

    fn powers(&mut self) -> Built {
        let found = self.non_normality()?;
        let powers = &found.0.powers;
        let rho = found.0.spectrum.radius;
        let ink = self.ink(self.selected);
        let Some(&[last, _]) = powers.last() else {
            return because("Only stationary and multilevel methods have an iteration matrix to raise to powers.");
        };
        let y = PlotAxis::fitted("‖Gᵏ‖", Scale::Log, powers.iter().map(|point| point[1].max(1e-6)));
        let mut figure = Figure::new(PlotAxis::new("iteration k", Scale::Count, [0.0, last]), y);
        figure.add(Shape::Rule { axis: 1, at: 1.0 }, Pen::dotted(Ink::Muted));
        figure.add_named("‖Gᵏ‖", Shape::Curve(powers.clone()), Pen::solid(ink, 2.4));
        figure.add_named("ρᵏ", Shape::Curve(powers.iter().map(|&[k, _]| [k, rho.powf(k)]).collect()), Pen::dashed(ink));
        self.moment
            .k
            .iter()
            .for_each(|&k| figure.add(Shape::Rule { axis: 0, at: k as f64 }, Pen::solid(Ink::Text, 1.0)));
        let peak = powers.iter().max_by(|a, b| a[1].total_cmp(&b[1])).filter(|peak| peak[0] > 0.0 && rho < 1.0);
        let hump =
            peak.map_or(String::new(), |peak| format!(", yet ‖Gᵏ‖ reaches {} at k = {}", typeset(peak[1], 3), peak[0]));
        Ok(figure.captioned(format!("ρ = {}{hump}", radius(rho))).into())
    }

    fn gershgorin(&mut self) -> Built {
        const MOST: usize = 24;
        let answer = self.results.analyse(Lane::Only, (), |analyst, (), task, _| {
            let mut all: Vec<Disc> = Vec::new();
            discs(&analyst.system.eq.a).for_each(|disc| all.extend((all.last() != Some(&disc)).then_some(disc)));
            all.sort_by(|a, b| {
                (a.centre - a.radius).total_cmp(&(b.centre - b.radius)).then(a.radius.total_cmp(&b.radius))
            });
            all.dedup();
            let rightmost = all.iter().copied().max_by(|a, b| (a.centre + a.radius).total_cmp(&(b.centre + b.radius)));
            let ends = all.iter().flat_map(|disc| [disc.centre - disc.radius, disc.centre + disc.radius]);
            let mut figure = plane(around(extent(ends), extent(all.iter().map(|disc| disc.radius))[1]));
            for Disc { centre, radius } in
                all.iter().copied().step_by(all.len().div_ceil(MOST)).chain(rightmost.filter(|_| all.len() > MOST))
            {
                figure.add(Shape::Circle { centre: [centre, 0.0], radius, filled: true }, Pen::solid(Ink::Accent, 0.8));
            }
            let plain = crate::solver::methods::GMRES.into();
            if let Some(spectrum) =
                analyst.spectrum_is_cheap(&plain).then(|| analyst.spectrum(&plain, task).ok()).flatten()
            {
                figure.add(Shape::Marks(Marker::Dot, points(&spectrum)), dots(&spectrum, Ink::Text));
            }
            task.check()?;
            let shown = if all.len() > MOST { format!(" (a sample of {})", grouped(all.len())) } else { String::new() };
            Ok(Discs(figure.captioned(format!("A's eigenvalues lie in its rows' discs{shown}"))))
        });
        Ok(self.need(answer)?.0.clone().into())
    }
}
