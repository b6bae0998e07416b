//! The solution's picture as the user has set it up: a formula of it, arrows, colours and a range.

use crate::discretise::{Derived, Fields, Held};
use crate::experiment::{Experiment, Labels};
use crate::figure::Figure;
use crate::figure::axis::{PlotAxis, Scale, extent, usable};
use crate::figure::views::field::curves::{along_line, line_figure};
use crate::figure::views::field::heat_map::{Contours, Look, heat_map};
use crate::figure::views::field::surface::surface;
use crate::figure::views::field::vector_figure;
use crate::figure::views::field::vectors::Vectors;
use crate::formula::{Binding, Formula};
use crate::geometry::grid::Dimension;
use crate::schema::bindings;
use crate::session::questions::answer::Solution;
use crate::session::workers::Failure;

#[derive(Clone, PartialEq)]
pub struct Drawing {
    look: Look,
    field: Option<Formula>,
    arrows: Option<[Formula; 2]>,
    shows_flux: bool,
    as_streamlines: bool,
    /// Empty unless there is a formula to use them.
    parameters: Vec<Binding>,
}

impl Drawing {
    /// `range_in_time` is that of the solution over a whole run.
    pub fn new(experiment: &Experiment, range_in_time: Option<[f64; 2]>) -> Self {
        let view = &experiment.view;
        let field = view.drawn_formula().cloned();
        let arrows = view.arrows.clone().filter(|parts| !parts.iter().any(Formula::is_blank));
        let mut look = Look { range: if field.is_none() { range_in_time } else { None }, ..Look::of_answer(view) };
        // Labels would be lost among arrows, and would hop about in an animation.
        if arrows.is_some() || view.flux || experiment.time.is_some() {
            look.contours = Contours::Plain;
        }
        let parameters =
            if field.is_some() || arrows.is_some() { bindings(&experiment.parameters) } else { Vec::new() };
        Self { look, field, arrows, shows_flux: view.flux, as_streamlines: view.streamlines, parameters }
    }

    fn derived(&self, formula: &Formula, solution: &Solution, fields: &dyn Fields) -> Result<Derived, Failure> {
        let derived = solution.stage.system().derived(formula, &self.parameters, &solution.tight.x, fields);
        derived.map_err(|error| Failure::Message(error.fault.to_string()))
    }

    fn of_formula(&self, formula: &Formula, solution: &Solution) -> Result<Figure, Failure> {
        let system = solution.stage.system();
        let fields = system.fields(&solution.tight.x, Held::AtValues);
        let fields =
            fields.ok_or_else(|| Failure::Message("A formula is drawn on a grid, and a matrix has none.".into()))?;
        let function = self.derived(formula, solution, &*fields)?.nodal(&*fields);
        let (grid, symbol) = (function.grid(), formula.0.trim());
        let has_gaps =
            function.values.iter().zip(&fields.nodal(0).values).any(|(own, solved)| own.is_nan() && !solved.is_nan());
        let caption = if has_gaps { "Blank where the formula has no finite value" } else { "" };
        if grid.dimensions > 1 {
            // The contours of a formula that is all but constant would trace the solver's own error.
            let [low, high] = extent(function.values.iter().copied());
            let contours = if high - low > 1e-6 * high.abs() { self.look.contours } else { Contours::None };
            return Ok(heat_map(system, &function, Held::AtValues, symbol, None, Look { contours, ..self.look })
                .captioned(caption));
        }
        let along = PlotAxis::new(system.variable(Dimension::X), Scale::Linear, grid.axes[0].ends());
        Ok(line_figure(along, symbol, along_line(&function), None, self.look.ink).captioned(caption))
    }

    fn of_unknown(&self, solution: &Solution) -> Figure {
        let system = solution.stage.system();
        let exact = system.exact.as_ref().filter(|_| system.grid().is_none_or(|grid| grid.dimensions == 1));
        let exact = exact.map(|exact| system.in_user_order(exact.to_vec()));
        vector_figure(system, system.in_user_order(solution.tight.x.to_vec()), Held::AtValues, "u", exact, self.look)
    }

    pub fn picture(&self, solution: &Solution) -> Result<Figure, Failure> {
        let system = solution.stage.system();
        let mut figure = match &self.field {
            Some(formula) => self.of_formula(formula, solution)?,
            None => self.of_unknown(solution),
        };
        if let Some(range) = self.look.given_range.filter(|_| figure.colour_bar.is_none()) {
            figure.axes[1].range = usable(range);
        }
        if (self.arrows.is_some() || self.shows_flux)
            && let Some(fields) = system.fields(&solution.tight.x, Held::AtValues)
        {
            let part = |formula| self.derived(formula, solution, &*fields);
            let vectors = match &self.arrows {
                Some([first, second]) => Vectors::Formulas(Box::new([part(first)?, part(second)?])),
                None => {
                    let drawn = system
                        .names()
                        .iter()
                        .position(|name| self.field.as_ref().is_some_and(|field| field.0.trim() == name));
                    let function = drawn.unwrap_or(self.look.function(system));
                    if system.names().len() > 1 {
                        figure = figure.captioned(format!("With the flux of {}", system.names()[function]));
                    }
                    Vectors::Flux(function)
                }
            };
            vectors.draw(&mut figure, &*fields, self.as_streamlines);
        }
        Ok(figure)
    }

    pub fn surface(&self, solution: &Solution, labels: &Labels) -> Result<Figure, Failure> {
        let system = solution.stage.system();
        let fields =
            system.fields(&solution.tight.x, Held::AtValues).filter(|fields| fields.nodal(0).grid().dimensions == 2);
        let fields = fields.ok_or_else(|| Failure::Message("A surface stands over a plate. Choose Plate.".into()))?;
        let label = |name: &str| labels.of(name).to_owned();
        let shown = self.look.function(system);
        Ok(match &self.field {
            Some(formula) => {
                let function = self.derived(formula, solution, &*fields)?.nodal(&*fields);
                surface(system, &function, formula.0.trim(), self.look, label)
            }
            None => surface(system, fields.nodal(shown), &system.names()[shown], self.look, label),
        })
    }
}
