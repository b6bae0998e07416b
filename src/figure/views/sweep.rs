//! One sweep in slow motion. Part-way through, the unknowns already visited have their next values.

use super::field::{along_line, colour_bar, line_figure, plate_figure};
use super::info::{Group, ViewInfo};
use super::{Built, Scene, because};
use crate::experiment::View;
use crate::figure::Ink;
use crate::figure::axis::extent;
use crate::figure::colour::ColourMap;
use crate::figure::plot::{Marker, Pen, Shape};
use crate::problem::Held;
use crate::readable::{grouped, typeset};
use crate::solver::Theory;

pub const SWEEP: ViewInfo = ViewInfo {
    applies: |experiment| experiment.problem.points().is_some_and(|[nx, ny]| nx.saturating_mul(ny) <= MOST_UNKNOWNS),
    ..ViewInfo::new("Sweep", "One sweep, node by node, on a small grid", Group::Fields, |scene| scene.sweep())
};

const MOST_UNKNOWNS: usize = 256;

struct Iterates([Vec<f64>; 2]);

impl Scene<'_> {
    fn sweep(&mut self) -> Built {
        let run = self.run(self.selected)?;
        let system = run.stage.system();
        let model = run.plan().spec.method.theory;
        let Some(mesh) = system.mesh.as_ref().filter(|mesh| mesh.size() <= MOST_UNKNOWNS) else {
            return because(
                "Slow motion shows a grid of up to 256 unknowns, such as a 7 × 7 plate. Choose a smaller grid.",
            );
        };
        if !matches!(model, Theory::Jacobi | Theory::GaussSeidel | Theory::Sor) {
            return because("Slow motion follows Jacobi, Gauss–Seidel and SOR. Select one of them.");
        }
        let iterates = self.at_playhead(View::Sweep, (), |run, k, (), task| {
            Ok(Iterates([run.iterate(k, task)?, run.iterate(k + 1, task)?]))
        })?;
        let Some([old, new]) = Some(&iterates.0).filter(|both| both[0].len() == mesh.size()) else {
            return Err(super::Blocked::Waiting);
        };
        let turn = ((self.moment.phase * old.len() as f64) as usize).min(old.len() - 1);
        // Jacobi keeps its new values aside until the sweep ends.
        let x = if model == Theory::Jacobi { old.clone() } else { [&new[..turn], &old[turn..]].concat() };
        let node = mesh.unknowns.node_of(turn);
        let ink = self.ink(self.selected);
        let place = |node| {
            let [along, up, _] = mesh.grid.position(node);
            [along, if mesh.grid.dimensions == 1 { mesh.value(node, &x, Held::AtValues) } else { up }]
        };
        let mut figure = plate_figure(mesh.grid.lattice());
        let target = run.last().x();
        if mesh.grid.dimensions == 1 {
            figure = line_figure(
                figure.axes[0].clone(),
                "u",
                along_line(mesh, &x, Held::AtValues),
                Some(("last iterate", along_line(mesh, &target, Held::AtValues))),
                ink,
            );
        } else {
            let field = mesh.field(&x, Held::AtValues, usize::MAX);
            let bar = colour_bar(
                "u",
                extent(
                    field
                        .values
                        .iter()
                        .copied()
                        .chain(target.into_iter().filter(|_| run.last().relative_residual() < 1.0)),
                ),
                false,
            );
            (0..2).for_each(|axis| {
                figure.axes[axis].range = [-0.5, mesh.grid.lattice().nodes[axis] as f64 - 0.5]
                    .map(|index| mesh.grid.lattice().coordinate(axis, index))
            });
            let [low, high] = bar.axis.range;
            let is_signed = bar.map == ColourMap::Signed;
            figure.add_field(field.clone(), bar, false);
            for (node, value) in mesh
                .grid
                .lattice()
                .all()
                .zip(field.values)
                .filter(|(_, value)| mesh.grid.lattice().nodes.iter().all(|&nodes| nodes <= 7) && value.is_finite())
            {
                let share = (value - low) / (high - low);
                let is_pale = if is_signed { (0.2..0.8).contains(&share) } else { share > 0.6 };
                figure.label(
                    mesh.grid.lattice().point(node),
                    typeset(value, 2),
                    [0.0, 12.0],
                    Ink::Fixed(if is_pale { [0, 0, 0, 255] } else { [255; 4] }),
                );
            }
        }
        let marker = if mesh.grid.dimensions == 1 { Ink::Accent } else { Ink::Fixed([70, 200, 255, 255]) };
        let neighbours: Vec<_> = mesh
            .grid
            .edges()
            .iter()
            .filter_map(|&edge| mesh.grid.neighbour(node, edge))
            .filter(|&next| !mesh.value(next, &x, Held::AtValues).is_nan())
            .map(place)
            .collect();
        figure.add(
            Shape::Segments(neighbours.iter().map(|&next| [place(node), next]).collect()),
            Pen::solid(marker, 2.5),
        );
        figure.add(Shape::Marks(Marker::Dot, neighbours), Pen::solid(marker, 4.0));
        figure.mark(Marker::Handle, place(node), marker, 6.0);
        let (sweep, held) = (
            grouped(self.k().min(run.iterations()) + 1),
            if model == Theory::Jacobi { ", kept until the sweep ends" } else { "" },
        );
        Ok(figure
            .captioned(format!(
                "Sweep {sweep}, node {}: {} → {}{held}",
                turn + 1,
                typeset(old[turn], 4),
                typeset(new[turn], 4)
            ))
            .into())
    }
}
