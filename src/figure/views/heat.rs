//! Reading the answer: a profile along a line, and the heat balance.

use super::Scene;
use super::info::{Group, ViewInfo, has_grid, is_plate};
use crate::choice::Choice;
use crate::experiment::workers::Failure;
use crate::experiment::{View, readings::Solution};
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::{Figure, Ink, Sheet, Table};
use crate::grid::{Dimension, Lattice};
use crate::problem::{Held, Mesh};
use crate::readable::typeset;
use std::ops::RangeInclusive;

pub const PROFILE: ViewInfo = ViewInfo {
    applies: is_plate,
    ..ViewInfo::new("Profile", "u along a line that you drag on the plate", Group::Tuning, |scene| {
        scene.of_solution(
            View::Profile,
            (scene.results.experiment.view.profile, scene.results.experiment.view.unknown),
            profile,
        )
    })
};

pub const BALANCE: ViewInfo = ViewInfo {
    applies: has_grid,
    ..ViewInfo::new("Balance", "Where the heat comes from and goes", Group::Tuning, |scene| {
        scene.of_solution(View::Balance, (), |solution, ()| balance(solution))
    })
};

fn mesh_of<'a>(
    solution: &'a Solution,
    dimensions: RangeInclusive<usize>,
    otherwise: &str,
) -> Result<&'a Mesh, Failure> {
    let mesh = solution.stage.system().canvas().map(|mesh| &**mesh);
    mesh.filter(|mesh| dimensions.contains(&mesh.grid.dimensions)).ok_or_else(|| Failure::Message(otherwise.into()))
}

fn profile(solution: &Solution, (ends, unknown): ([[f64; 2]; 2], usize)) -> Result<Sheet, Failure> {
    const SAMPLES: usize = 400;
    let mesh = mesh_of(solution, 2..=2, "A profile cuts through a plate. Choose Plate.")?;
    let Lattice { origin, extent, .. } = mesh.canvas(Dimension::Z, 2);
    let [from, to] = ends.map(|end| [0, 1].map(|axis| origin[axis] + end[axis].clamp(0.0, 1.0) * extent[axis]));
    let length = (to[0] - from[0]).hypot(to[1] - from[1]);
    let system = solution.stage.system();
    let unknown = unknown.min(system.names().len() - 1);
    let values = system.on_canvas(&solution.tight.x, unknown, Held::AtValues);
    let sample = |share: f64| {
        let at = mesh.position_under([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])));
        let is_inside = (0..2).all(|axis| mesh.grid.axes[axis].contains(at[axis]));
        [share * length, if is_inside { mesh.sample(&values, at, Default::default()) } else { f64::NAN }]
    };
    let points: Vec<Point> = (0..=SAMPLES).map(|k| sample(k as f64 / SAMPLES as f64)).collect();
    let mut figure = Figure::new(
        PlotAxis::new("distance along the line", Scale::Linear, [0.0, length]),
        PlotAxis::fitted(&system.names()[unknown], Scale::Linear, points.iter().map(|point| point[1])),
    );
    figure.add(Shape::Curve(points), Pen::solid(Ink::Accent, 2.4));
    let [from, to] = [from, to].map(|end| format!("({}, {})", typeset(end[0], 3), typeset(end[1], 3)));
    Ok(figure.captioned(format!("The solution from {from} to {to}")).into())
}

fn balance(solution: &Solution) -> Result<Sheet, Failure> {
    let mesh = mesh_of(solution, 1..=3, "A heat balance needs a grid. Choose a 1D problem or a plate.")?;
    if solution.stage.system().conducting().is_none() {
        return Err(Failure::Message(
            "A heat balance needs an equation that has the heat form, on a given grid.".into(),
        ));
    }
    let balance = mesh.heat_balance(&solution.tight.x);
    let row = |name: &str, heat: f64| [name.to_owned(), typeset(heat, 5)];
    let mut rows = vec![["Heat in the solution", "Rate"].map(String::from), row("Made by sources", balance.sources)];
    for &edge in mesh.grid.edges() {
        rows.push(row(&format!("Out through the {}", edge.label().to_lowercase()), balance.sides[edge as usize]));
    }
    let others = [
        ("Into fixed regions", balance.into_fixed_regions),
        ("Out through the edges of holes", balance.into_holes),
        ("Absorbed by reaction", balance.absorbed),
        ("Carried off by the flow", balance.carried_by_flow),
    ];
    rows.extend(others.into_iter().filter(|&(_, heat)| heat != 0.0).map(|(name, heat)| row(name, heat)));
    rows.push(row("Left over", balance.imbalance()));
    Ok(Table::of_text(rows).into())
}

impl Scene<'_> {
    /// Draws the profile's line on a picture of the plate, while the profile is on show.
    pub(super) fn mark_profile(&self, figure: &mut Figure) {
        let view = &self.results.experiment.view;
        if view.names(View::Profile) && is_plate(self.results.experiment) && figure.equal_units {
            let ends = view.profile.map(|end| figure.at_shares(end));
            figure.add(Shape::Segments(vec![ends]), Pen::solid(Ink::Accent, 2.0));
            figure.add(Shape::Marks(Marker::Handle, ends.into()), Pen::solid(Ink::Accent, 6.5));
        }
    }
}
