//! Reading the answer: a profile along a line, and the heat balance.

use crate::discretise::{Exit, HeatBalance, Held, System};
use crate::experiment::View;
use crate::figure::axis::{PlotAxis, Scale};
use crate::figure::plot::{Marker, Pen, Point, Shape};
use crate::figure::views::info::{Group, OF_SOLUTIONS, ViewInfo, has_grid, is_plate};
use crate::figure::views::{Built, Scene};
use crate::figure::{Figure, Ink, Sheet, Table};
use crate::geometry::grid::{Dimension, Lattice};
use crate::session::lanes::Lane;
use crate::session::questions::answer::Solution;
use crate::session::workers::Failure;
use crate::support::choice::Choice;
use crate::support::readable::{Spelled, typeset};

pub const PROFILE: ViewInfo = ViewInfo {
    takes_labels: true,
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
    ..ViewInfo::new("Balance", "What the sources make, and where it leaves", Group::Tuning, |scene| {
        match scene.results.experiment.time {
            Some(_) => scene.step_balance(),
            None => scene.of_solution(View::Balance, scene.results.experiment.view.unknown, balance),
        }
    })
};

fn profile(solution: &Solution, (ends, unknown): ([[f64; 2]; 2], usize)) -> Result<Sheet, Failure> {
    const SAMPLES: usize = 400;
    let system = solution.stage.system();
    let fields = system
        .grid()
        .filter(|grid| grid.dimensions == 2)
        .and_then(|_| system.fields(&solution.tight.x, Held::AtValues));
    let fields = fields.ok_or_else(|| Failure::Message("A profile cuts through a plate. Choose Plate.".into()))?;
    let unknown = unknown.min(system.names().len() - 1);
    let function = fields.nodal(unknown);
    let grid = function.grid();
    let Lattice { origin, extent, .. } = grid.frame(Dimension::Z, 2);
    let [from, to] = ends.map(|end| [0, 1].map(|axis| origin[axis] + end[axis].clamp(0.0, 1.0) * extent[axis]));
    let length = (to[0] - from[0]).hypot(to[1] - from[1]);
    let sample = |share: f64| {
        let at = grid.position_under([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])));
        let is_inside = (0..2).all(|axis| grid.axes[axis].contains(at[axis]));
        [share * length, if is_inside { function.sample(at, Default::default()) } else { f64::NAN }]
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

fn needs_a_flux() -> Failure {
    Failure::Message("A balance needs an equation of at most second order that is written with a divergence, such as div(k*grad(u)).".into())
}

/// Heat belongs to the heat form. A typed equation balances whatever its unknown stands for.
fn quantity(system: &System, function: usize) -> String {
    if system.model().is_some_and(|model| model.conductivity.is_some()) {
        "Heat".into()
    } else {
        format!("Balance of {}", system.names()[function])
    }
}

fn balance(solution: &Solution, unknown: usize) -> Result<Sheet, Failure> {
    let system = solution.stage.system();
    let function = unknown.min(system.names().len() - 1);
    let balance = system
        .fields(&solution.tight.x, Held::AtValues)
        .and_then(|fields| fields.balance(function))
        .ok_or_else(needs_a_flux)?;
    Ok(balance_table(&format!("{} in the solution", quantity(system, function)), &balance))
}

fn balance_table(heading: &str, balance: &HeatBalance) -> Sheet {
    let row = |name: &str, heat: f64| [Spelled::from(name), Spelled::number(heat, typeset(heat, 5))];
    let mut rows = vec![[heading, "Rate"].map(Spelled::from), row("Made by sources", balance.sources)];
    for (exit, rate) in &balance.outflows {
        let name = match exit {
            Exit::Side(edge) => format!("Out through the {}", edge.label().to_lowercase()),
            Exit::Named(name) => format!("Out through {name}"),
            Exit::FixedRegions => "Into fixed regions".into(),
            Exit::Holes => "Out through the edges of holes".into(),
        };
        rows.push(row(&name, *rate));
    }
    let others = [
        ("Stored", balance.stored),
        ("Absorbed by reaction", balance.absorbed),
        ("Carried off by the flow", balance.carried_by_flow),
    ];
    rows.extend(others.into_iter().filter(|&(_, heat)| heat != 0.0).map(|(name, heat)| row(name, heat)));
    rows.push(row("Left over", balance.imbalance()));
    Table::of_text(rows).into()
}

impl Scene<'_> {
    fn step_balance(&mut self) -> Built {
        let k = self.march(self.selected)?.step_at(self.results.playhead).k;
        let sheet = self.results.after_march(
            Lane::View(View::Balance),
            (k, self.results.experiment.view.unknown),
            |march, (k, unknown), task| {
                let system = &march.evolution.system;
                let function = unknown.min(system.names().len() - 1);
                let step = march.balance(function, k, task)?.ok_or_else(needs_a_flux)?;
                let heading = format!(
                    "{} from t = {} to {}",
                    quantity(system, function),
                    typeset(step.from, 4),
                    typeset(step.to, 4)
                );
                Ok(balance_table(&heading, &step.flows))
            },
        );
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
