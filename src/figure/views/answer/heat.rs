//! Reading the answer: a profile along a line, and the heat balance.

use crate::experiment::View;
use crate::experiment::readings::Solution;
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::info::{Group, OF_SOLUTIONS, ViewInfo, has_grid, is_plate};
use crate::figure::views::{Built, Scene};
use crate::figure::{Figure, Ink, Sheet, Table};
use crate::geometry::grid::{Dimension, Lattice};
use crate::problem::{HeatBalance, Held, Mesh};
use crate::session::lanes::Lane;
use crate::session::workers::Failure;
use crate::support::choice::Choice;
use crate::support::readable::typeset;
use std::ops::RangeInclusive;

pub const PROFILE: ViewInfo = ViewInfo {
    serves: OF_SOLUTIONS,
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
    serves: OF_SOLUTIONS,
    applies: has_grid,
    ..ViewInfo::new("Balance", "Where the heat comes from and goes", Group::Tuning, |scene| {
        match scene.results.experiment.time {
            Some(_) => scene.step_balance(),
            None => scene.of_solution(View::Balance, (), |solution, ()| balance(solution)),
        }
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

fn needs_heat_form() -> Failure {
    Failure::Message("A heat balance needs an equation that has the heat form, on a given grid.".into())
}

fn balance(solution: &Solution) -> Result<Sheet, Failure> {
    let mesh = solution.stage.system().conducting().ok_or_else(needs_heat_form)?;
    Ok(balance_table(mesh, "Heat in the solution", &mesh.heat_balance(&solution.tight.x), 0.0))
}

fn balance_table(mesh: &Mesh, heading: &str, balance: &HeatBalance, stored: f64) -> Sheet {
    let row = |name: &str, heat: f64| [name.to_owned(), typeset(heat, 5)];
    let mut rows = vec![[heading, "Rate"].map(String::from), row("Made by sources", balance.sources)];
    for &edge in mesh.grid.edges() {
        rows.push(row(&format!("Out through the {}", edge.label().to_lowercase()), balance.sides[edge as usize]));
    }
    let others = [
        ("Stored", stored),
        ("Into fixed regions", balance.into_fixed_regions),
        ("Out through the edges of holes", balance.into_holes),
        ("Absorbed by reaction", balance.absorbed),
        ("Carried off by the flow", balance.carried_by_flow),
    ];
    rows.extend(others.into_iter().filter(|&(_, heat)| heat != 0.0).map(|(name, heat)| row(name, heat)));
    rows.push(row("Left over", balance.imbalance() - stored));
    Table::of_text(rows).into()
}

impl Scene<'_> {
    fn step_balance(&mut self) -> Built {
        let k = self.march(self.selected)?.step_at(self.results.playhead).k;
        let sheet = self.results.after_march(Lane::View(View::Balance), k, |march, k, task| {
            let (step, mesh) =
                march.balance(k, task)?.zip(march.evolution.system.conducting()).ok_or_else(needs_heat_form)?;
            let heading = format!("Heat from t = {} to {}", typeset(step.from, 4), typeset(step.to, 4));
            Ok(balance_table(mesh, &heading, &step.flows, step.stored))
        });
        self.need(sheet).map(|sheet| Sheet::clone(&sheet))
    }

    /// Draws the profile's line on a picture of the plate, while the profile is on show.
    pub fn mark_profile(&self, figure: &mut Figure) {
        let view = &self.results.experiment.view;
        if view.names(View::Profile) && is_plate(self.results.experiment) && figure.equal_units {
            let ends = view.profile.map(|end| figure.at_shares(end));
            figure.add(Shape::Segments(vec![ends]), Pen::solid(Ink::Accent, 2.0));
            figure.add(Shape::Marks(Marker::Handle, ends.into()), Pen::solid(Ink::Accent, 6.5));
        }
    }
}
