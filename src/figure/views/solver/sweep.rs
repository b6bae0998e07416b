//! One sweep in slow dynamics. Part-way through, the unknowns already visited have their next values.

use crate::discretise::{Held, System};
use crate::experiment::{Run, View};
use crate::figure::axis::extent;
use crate::figure::colour::ColourMap;
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::field::heat_map::{Look, colour_bar, plate_figure};
use crate::figure::views::field::solid::Camera;
use crate::figure::views::field::vector_figure;
use crate::figure::views::info::{Group, ViewInfo, is_within};
use crate::figure::views::{Blocked, Built, Scene, because};
use crate::figure::{Figure, Ink};
use crate::geometry::grid::{Dimension, Node};
use crate::geometry::nodal::NodalField;
use crate::solver::{Block, Theory};
use crate::support::readable::{grouped, typeset};

pub const SWEEP: ViewInfo = ViewInfo {
    applies: |experiment| is_within(experiment, MOST_UNKNOWNS),
    ..ViewInfo::new("Sweep", "One sweep of a small system, unknown by unknown", Group::Fields, |scene| scene.sweep())
};

const MOST_UNKNOWNS: usize = 256;

struct BeforeAndAfter([Vec<f64>; 2]);

/// A cell for each node, with its value where there is room. `target` keeps the colours steady.
fn cells(system: &System, function: &NodalField, target: &[f64]) -> Figure {
    const MOST_LABELLED: usize = 7;
    let field = function.at_nodes(usize::MAX);
    let lattice = field.lattice;
    let bar = colour_bar(&system.names()[0], extent(field.values.iter().chain(target).copied()), false);
    let mut figure = plate_figure(system, function.grid(), Dimension::Z);
    for (index, axis) in figure.axes.iter_mut().enumerate() {
        axis.range = [-0.5, lattice.nodes[index] as f64 - 0.5].map(|node| lattice.coordinate(index, node));
    }
    let [low, high] = bar.axis.range;
    let is_signed = bar.map == ColourMap::Signed;
    figure.add_field(field.clone(), bar, false);
    if lattice.nodes.iter().all(|&nodes| nodes <= MOST_LABELLED) {
        for (node, value) in lattice.all().zip(field.values).filter(|(_, value)| value.is_finite()) {
            let share = (value - low) / (high - low);
            let is_pale = if is_signed { (0.2..0.8).contains(&share) } else { share > 0.6 };
            let ink = Ink::Fixed(if is_pale { [0, 0, 0, 255] } else { [255; 4] });
            figure.label(lattice.point(node), typeset(value, 2), [0.0, 12.0], ink);
        }
    }
    figure
}

/// Where an unknown is drawn, and where the values are that its equation uses.
struct Spider {
    centre: Point,
    legs: Vec<Point>,
}

fn on_grid(function: &NodalField, node: Node, look: Look) -> Spider {
    let grid = function.grid();
    let value = |node| function.value(node);
    let place = |node| {
        let drawn = grid.coordinates.drawn(grid.position(node));
        match look.slice(grid) {
            _ if grid.dimensions == 1 => [drawn[0], value(node)],
            Some(slice) => slice.across.others().map(|way| drawn[way]),
            None => Camera::of(grid, look.section).project(drawn),
        }
    };

    let neighbours = grid.edges().iter().filter_map(|&edge| grid.neighbour(node, edge));
    Spider { centre: place(node), legs: neighbours.filter(|&next| !value(next).is_nan()).map(place).collect() }
}

fn in_matrix(run: &Run, x: &[f64], unknown: usize) -> Spider {
    let system = run.stage.system();
    let numbers = system.in_solver_order((1..=x.len()).map(|number| number as f64).collect());
    let place = |unknown: usize| [numbers[unknown], x[unknown]];
    let mut legs = Vec::new();
    system.eq.a.visit_row(unknown, |col, _| legs.extend((col != unknown).then(|| place(col))));
    Spider { centre: place(unknown), legs }
}

fn picture(run: &Run, x: &[f64], turn: usize, look: Look) -> Figure {
    let system = run.stage.system();
    let has_come_nearer = run.last().relative_residual() < 1.0;
    let target = has_come_nearer.then(|| system.in_user_order(run.last().x()));
    let fields = system.fields(x, Held::AtValues);
    let function = fields.as_ref().map(|fields| fields.nodal(0));
    let plate = function
        .filter(|own| system.node_numbers().is_some() && own.grid().dimensions == 2 && own.grid().is_a_lattice());
    let mut figure = match plate {
        Some(function) => cells(system, function, &target.unwrap_or_default()),
        None => {
            let solved = target.filter(|_| run.outcome.as_ref().is_some_and(|outcome| outcome.is_final()));
            let known = system.exact.as_ref().map(|exact| system.in_user_order(exact.to_vec())).or(solved);
            vector_figure(system, system.in_user_order(x.into()), Held::AtValues, "u", known, look)
        }
    };
    let Spider { centre, legs } = match function.zip(system.node_numbers()) {
        Some((function, numbers)) => on_grid(function, numbers.unknowns.node_of(turn), look),
        None => in_matrix(run, x, turn),
    };
    let marker = if plate.is_some() { Ink::Fixed([70, 200, 255, 255]) } else { Ink::Accent };
    figure.add(Shape::Segments(legs.iter().map(|&leg| [centre, leg]).collect()), Pen::solid(marker, 2.5));
    figure.add(Shape::Marks(Marker::Dot, legs), Pen::solid(marker, 4.0));
    figure.mark(Marker::Handle, centre, marker, 6.0);
    figure
}

impl Scene<'_> {
    fn sweep(&mut self) -> Built {
        let run = self.run(self.selected)?;
        let size = run.stage.analyst.size();
        let spec = &run.plan().spec;
        let theory = spec.method.theory;
        if size > MOST_UNKNOWNS {
            return because("Slow motion shows up to 256 unknowns, such as a 7 × 7 plate. Choose a smaller system.");
        } else if !matches!(theory, Theory::Jacobi | Theory::GaussSeidel | Theory::Sor) || spec.block != Block::Point {
            return because("Slow motion follows Jacobi, Gauss–Seidel and SOR, point by point. Select one of them.");
        }
        let iterates = self.at_playhead(View::Sweep, (), |run, k, (), task| {
            Ok(BeforeAndAfter([run.iterate(k, task)?, run.iterate(k + 1, task)?]))
        })?;
        let [old, new] = Some(&iterates.0).filter(|both| both[0].len() == size).ok_or(Blocked::Waiting)?;
        let turn = ((self.moment.phase * size as f64) as usize).min(size - 1);
        // Jacobi keeps its new values aside until the sweep ends.
        let x = if theory == Theory::Jacobi { old.clone() } else { [&new[..turn], &old[turn..]].concat() };
        let held = if theory == Theory::Jacobi { ", kept until the sweep ends" } else { "" };
        let sweep = grouped(self.k().min(run.iterations()) + 1);
        let [from, to] = [old[turn], new[turn]].map(|value| typeset(value, 4));
        let mut figure = picture(&run, &x, turn, self.look());
        figure.caveat = Some(format!("During sweep {sweep}"));
        Ok(figure.captioned(format!("Sweep {sweep}, unknown {}: {from} → {to}{held}", turn + 1)).into())
    }
}
