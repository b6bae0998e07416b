//! Reading the answer: a profile along a line, and the heat balance.

use super::info::{Group, ViewInfo, has_grid, is_plate};
use super::{Built, Scene};
use crate::choice::Choice;
use crate::experiment::workers::Failure;
use crate::experiment::{Run, View};
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Pen, Point, Shape};
use crate::figure::{Figure, Sheet, Table};
use crate::problem::{Held, Mesh};
use crate::readable::{grouped, typeset};

pub const PROFILE: ViewInfo = ViewInfo {
    applies: is_plate,
    ..ViewInfo::new("Profile", "u along a line that you drag on the plate", Group::Tuning, |scene| scene.profile())
};

pub const BALANCE: ViewInfo = ViewInfo {
    applies: has_grid,
    ..ViewInfo::new("Balance", "Where the heat comes from and goes", Group::Tuning, |scene| scene.balance())
};

fn mesh_of<'a>(run: &'a Run, least_dimensions: usize, otherwise: &str) -> Result<&'a Mesh, Failure> {
    run.stage
        .system()
        .mesh
        .as_deref()
        .filter(|mesh| mesh.grid.dimensions >= least_dimensions)
        .ok_or_else(|| Failure::Message(otherwise.into()))
}

impl Scene<'_> {
    fn profile(&mut self) -> Built {
        const SAMPLES: usize = 400;
        let key = (self.results.experiment.view.profile, self.ink(self.selected));
        let sheet = self.at_playhead(View::Profile, key, |run, k, (ends, ink), task| {
            let mesh = mesh_of(run, 2, "A profile cuts through a plate. Choose Plate.")?;
            let field = mesh.field(&run.iterate(k, task)?, Held::AtValues, 1025);
            let [from, to] = ends.map(|end| [0, 1].map(|axis| end[axis] * mesh.grid.lattice().extent[axis]));
            let length = (to[0] - from[0]).hypot(to[1] - from[1]);
            let sample = |share: f64| {
                [share * length, field.at([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))]
            };
            let points: Vec<Point> = (0..=SAMPLES).map(|k| sample(k as f64 / SAMPLES as f64)).collect();
            let mut figure = Figure::new(
                PlotAxis::new("distance along the line", Scale::Linear, [0.0, length]),
                PlotAxis::fitted("u", Scale::Linear, points.iter().map(|point| point[1])),
            );
            figure.add(Shape::Curve(points), Pen::solid(ink, 2.4));
            let [from, to] = [from, to].map(|end| format!("({}, {})", typeset(end[0], 3), typeset(end[1], 3)));
            Ok(Sheet::from(figure.captioned(format!("From {from} to {to}, at k = {}", grouped(k)))))
        })?;
        Ok(Sheet::clone(&sheet))
    }

    fn balance(&mut self) -> Built {
        let sheet = self.at_playhead(View::Balance, (), |run, k, (), task| {
            let mesh = mesh_of(run, 1, "A heat balance needs a grid. Choose a 1D problem or a plate.")?;
            let balance = mesh.heat_balance(&run.iterate(k, task)?);
            let sides = mesh.grid.edges().iter().map(|&edge| {
                (format!("Out through the {}", edge.label().to_lowercase()), balance.sides[edge as usize])
            });
            let others = [
                ("Into fixed regions", balance.into_fixed_regions),
                ("Absorbed by reaction", balance.absorbed),
                ("Carried off by the flow", balance.carried_by_flow),
            ];
            let others = others.into_iter().filter(|other| other.1 != 0.0).map(|(name, heat)| (name.into(), heat));
            let terms = [("Made by sources".into(), balance.sources)]
                .into_iter()
                .chain(sides)
                .chain(others)
                .chain([("Left over".into(), balance.imbalance())]);
            let rows = terms.map(|(name, heat): (String, f64)| [name, typeset(heat, 5)]);
            Ok(Sheet::from(Table::of_text(
                [[format!("Heat at k = {}", grouped(k)), "Rate".into()]].into_iter().chain(rows).collect(),
            )))
        })?;
        Ok(Sheet::clone(&sheet))
    }
}
