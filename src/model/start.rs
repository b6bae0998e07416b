//! Where the search for a typed problem's solution starts: the user's guess, a kept solution, or a polynomial.

use super::{Boundary, Ingredient, Law};
use crate::formula::{Derivative, Graph, Leaf, Setting, Tape, Vertex};
use crate::geometry::grid::{Edge, Position};
use crate::model::Model;
use crate::schema::Result;
use crate::schema::Sketch;
use crate::schema::{ByUnknown, Guess, Place, Start};

#[derive(Clone)]
enum Functions {
    /// One for each unknown.
    Formulas(Graph, Vec<Vertex>),
    Sketch(Sketch),
}

#[derive(Clone)]
pub struct Estimate {
    functions: Functions,
    names: Vec<String>,
    symbols: Vec<f64>,
    pub constants: Vec<f64>,
    /// Whether the user has had a say in it.
    pub is_chosen: bool,
}

/// A sine to add to a guess, in the search for a solution that it does not lead to.
pub struct SeedShape {
    /// As a multiple of the guess's size.
    pub height: f64,
    pub humps: usize,
}

pub fn seed_shapes() -> Vec<SeedShape> {
    let sizes = [(1.0, 1), (4.0, 1), (1.0, 2), (4.0, 2), (2.0, 3), (12.0, 1)];
    sizes.into_iter().flat_map(|(height, humps)| [height, -height].map(|height| SeedShape { height, humps })).collect()
}

/// The lowest-numbered columns that can meet all the rows, each of which ends with its right-hand side.
fn simplest_solution(mut rows: Vec<Vec<f64>>, columns: usize) -> Vec<f64> {
    const NEGLIGIBLE: f64 = 1e-10;
    for row in &mut rows {
        let size = row[..columns].iter().fold(f64::MIN_POSITIVE, |size, entry| size.max(entry.abs()));
        row.iter_mut().for_each(|entry| *entry /= size);
    }
    let mut pivots = Vec::new();
    for column in 0..columns {
        let done = pivots.len();
        let best = (done..rows.len()).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        let Some(best) = best.filter(|&best| rows[best][column].abs() > NEGLIGIBLE) else { continue };
        rows.swap(done, best);
        let pivot = rows[done].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, _)| *index != done) {
            let multiple = row[column] / pivot[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= multiple * above);
        }
        pivots.push(column);
    }
    let mut solution = vec![0.0; columns];
    pivots.into_iter().zip(rows).for_each(|(column, row)| solution[column] = row[columns] / row[column]);
    solution
}

impl Model {
    /// A linear condition's factor of each power of s = (x − from)/length in each unknown, and what it asks for.
    fn polynomial_row(&mut self, residual: Vertex, powers: usize) -> Option<Vec<f64>> {
        let [from, to] = self.ends[0];
        let unknowns = self.unknowns.len();
        let residual = self.graph.rewritten(residual, |graph, leaf| match leaf {
            Leaf::Constant(constant) => Some(graph.number(self.guesses[constant])),
            _ => None,
        });
        let mut row = vec![0.0; powers * unknowns];
        for leaf in self.graph.leaves(&[residual]).into_iter().filter(|leaf| leaf.is_unknown()) {
            let Leaf::Point { of, at } = leaf else { return None };
            let factor = self.graph.partial(residual, leaf);
            let factor = self.graph.value(factor, self.symbols())?;
            let share = (self.graph.value(at, self.symbols())? - from) / (to - from);
            let order = of.order();
            for power in order..powers {
                let falling: f64 = (power - order + 1..=power).map(|k| k as f64 / (to - from)).product();
                row[power * unknowns + of.unknown] += factor * falling * share.powi((power - order) as i32);
            }
        }
        row.push(-self.value_at(residual, [0.0; 3], 0.0));
        row.iter().all(|entry| entry.is_finite()).then_some(row)
    }

    /// The simplest polynomials that meet the linear conditions of a line.
    fn polynomials(&mut self) -> Vec<Vertex> {
        let unknowns = self.unknowns.len();
        let conditions = self.point_conditions();
        let powers = (conditions.len() + 4).min(12);
        let rows = conditions.iter().filter_map(|equality| self.polynomial_row(equality.residual, powers)).collect();
        let coefficients = simplest_solution(rows, powers * unknowns);
        let [from, to] = self.ends[0];
        let [x, start] = [self.graph.leaf(Leaf::Coordinate(0)), self.graph.number(from)];
        let offset = self.graph.difference(x, start);
        let share = self.graph.times((to - from).recip(), offset);
        let horner = |unknown: usize| {
            (0..powers).rev().fold(Vertex::ZERO, |higher, power| {
                let terms =
                    [self.graph.product(higher, share), self.graph.number(coefficients[power * unknowns + unknown])];
                self.graph.sum(terms[0], terms[1])
            })
        };
        (0..unknowns).map(horner).collect()
    }

    /// On a plate or a box: the mean of the values that the boundaries hold. Without any, the level that they tend to, or 1.
    fn level(&mut self, unknown: usize) -> Vertex {
        let held = |boundary: &Boundary| {
            let Some(Law::Value { value, .. }) = boundary.laws[unknown] else { return None };
            let mut middle = self.place_at(0.5);
            if let Place::Side(edge) = boundary.place {
                middle[edge.dimension()] = self.end_at(edge);
            }
            Some(self.value_at(value, middle, 0.0)).filter(|value| value.is_finite())
        };
        let given: Vec<f64> = self.boundaries().filter_map(held).collect();
        let ambient = self.typical_level().filter(|&level| level != 0.0 && self.unknowns.len() == 1);
        self.graph.number(if given.is_empty() {
            ambient.unwrap_or(1.0)
        } else {
            given.iter().sum::<f64>() / given.len() as f64
        })
    }

    /// The equations and all that holds on the boundaries, as formulas that must vanish.
    fn all_claims(&mut self) -> Vec<Vertex> {
        let mut equalities: Vec<Vertex> =
            self.equations.iter().chain(&self.conditions).map(|equality| equality.residual).collect();
        for &edge in self.all_edges() {
            equalities.extend(self.conditions_on(edge).iter().map(|equality| equality.residual));
        }
        let others = self.boundaries().skip(self.sides.len());
        let laws: Vec<(usize, Law)> = others
            .flat_map(|boundary| (0..).zip(&boundary.laws))
            .filter_map(|(unknown, law)| Some((unknown, (*law)?)))
            .collect();
        for (unknown, law) in laws {
            equalities.push(match law {
                Law::Value { .. } => self.graph.jet(Derivative::of(unknown, 0)),
                Law::Inflow(inflow) => self.flux_relation(unknown, inflow, Edge::Right),
            });
        }
        equalities
    }

    /// Whether every equation has a value, away from the ends, for these functions.
    fn is_defined_for(&mut self, functions: &[Vertex]) -> bool {
        let position = self.ordinary_place();
        self.equations.clone().iter().all(|equality| {
            let filled = self.graph.rewritten(equality.residual, |graph, leaf| match leaf {
                Leaf::Jet(jet) if jet.order() == 0 => Some(functions[jet.unknown]),
                Leaf::Constant(constant) => Some(graph.number(self.guesses[constant])),
                _ => None,
            });
            self.value_at(filled, position, 0.5).is_finite()
        })
    }

    /// Whether some equation loses its highest derivative for these functions, as ∇·(|∇u|∇u) does for a constant.
    fn degenerates_for(&mut self, functions: &[Vertex]) -> bool {
        (0..functions.len()).any(|unknown| {
            let orders = self.unknowns[unknown].orders;
            let axis = (0..3).rev().max_by_key(|&axis| orders[axis]).unwrap_or(0);
            let mut highest = Derivative::of(unknown, 0);
            highest.orders[axis] = orders[axis];
            let whole = self.expanded(self.equations[unknown].residual);
            let leading = self.graph.partial(whole, Leaf::Jet(highest));
            let filled = self.graph.rewritten(leading, |graph, leaf| {
                let Leaf::Jet(jet) = leaf else { return None };
                let axes = (0..3).flat_map(|axis| std::iter::repeat_n(axis, jet.orders[axis]));
                Some(axes.fold(functions[jet.unknown], |function, axis| graph.total_derivative(function, axis)))
            });
            leading != Vertex::ZERO && !self.value_at(filled, self.ordinary_place(), 1.0).is_normal()
        })
    }

    /// How firmly the equalities hold the common level of unknowns that are constant, as a Biot number does.
    fn grip(&mut self) -> impl Fn(f64) -> f64 + use<> {
        let length = self.ends.iter().map(|[from, to]| to - from).fold(0.0, f64::max);
        let position = self.ordinary_place();
        let order = |leaf| Leaf::derivative(leaf).map_or(0, Derivative::order);
        let mut tapes = Vec::new();
        for equality in self.all_claims() {
            let whole = self.expanded(equality);
            let leaves: Vec<Leaf> = self.graph.leaves(&[whole]).into_iter().filter(|leaf| leaf.is_unknown()).collect();
            let partials: Vec<Vertex> = leaves.iter().map(|&leaf| self.graph.partial(whole, leaf)).collect();
            tapes.push((leaves, self.graph.tape(&partials, self.symbols())));
        }
        move |level| {
            let of_claim = |(leaves, tape): &(Vec<Leaf>, Tape)| {
                let partials = tape.at(|leaf| match leaf {
                    Leaf::Coordinate(axis) => position[axis],
                    _ => level * f64::from(order(leaf) == 0),
                });
                let [mut of_values, mut of_slopes] = [0.0f64; 2];
                for (&leaf, partial) in leaves.iter().zip(partials) {
                    match order(leaf) {
                        0 => of_values += partial,
                        order => of_slopes += partial.abs() / length.powi(order as i32),
                    }
                }
                of_values.abs() / of_slopes
            };
            tapes.iter().map(of_claim).fold(0.0, f64::max)
        }
    }

    /// Radiation alone hardly holds a cold body, and from there Newton's method may leap to the negative root of u⁴.
    /// Returns what to add to such a start.
    fn level_with_grip(&mut self, plain: &[Vertex]) -> Option<f64> {
        const WEAK: f64 = 1e-4;
        const FIRM: f64 = 0.1;
        if !self.guesses.is_empty() {
            return None;
        }
        let grip = self.grip();
        let mut levels = (-4..30).map(|power| 2f64.powi(power));
        let firm = (grip(0.0) < WEAK).then(|| levels.find(|&level| grip(level) >= FIRM))??;
        let at_ends =
            plain.iter().flat_map(|&function| self.ends[0].map(|x| self.value_at(function, [x, 0.0, 0.0], 0.0)));
        Some(firm - at_ends.fold(f64::INFINITY, f64::min)).filter(|&lift| lift > 0.0)
    }

    fn natural_start(&mut self) -> Vec<Vertex> {
        let is_held = self.sides.iter().any(|side| side.holds(0));
        let plain = match self.dimensions() {
            // A line that only exchanges heat with its surroundings starts at their level.
            1 if is_held || !self.sides.iter().any(|side| side.radiates) => self.polynomials(),
            _ => (0..self.unknowns.len()).map(|unknown| self.level(unknown)).collect(),
        };
        let lift = if self.is_defined_for(&plain) { self.level_with_grip(&plain).unwrap_or(0.0) } else { 1.0 };
        let lift = self.graph.number(lift);
        plain.into_iter().map(|part| self.graph.sum(part, lift)).collect()
    }

    /// `usual` stands in for each unknown that `given` leaves out.
    fn functions(&mut self, given: &ByUnknown, usual: Vec<Vertex>) -> Result<Vec<Vertex>> {
        let given = self.for_each_unknown(given, Place::Start, Setting::Known)?;
        Ok(given.into_iter().zip(usual).map(|(given, usual)| given.unwrap_or(usual)).collect())
    }

    /// Whether it is the heat form, and only its source is nonlinear. Textbooks start such a problem from zero.
    fn starts_from_zero(&mut self) -> bool {
        let is_linear = |model: &Self, ingredient: &Ingredient| {
            ingredient.place == Place::Source || !model.graph.uses(ingredient.vertex, Leaf::is_unknown)
        };
        self.conductivity.is_some()
            && self.ingredients.iter().all(|ingredient| is_linear(self, ingredient))
            && self.boundaries().flat_map(Boundary::roots).all(|root| self.graph.is_affine(root))
            && self.is_defined_for(&[Vertex::ZERO])
    }

    fn estimate_of(self, functions: Vec<Vertex>, is_chosen: bool) -> Estimate {
        let functions = Functions::Formulas(self.graph, functions);
        Estimate {
            functions,
            names: self.notation.unknowns,
            symbols: self.notation.values,
            constants: self.guesses,
            is_chosen,
        }
    }

    pub fn estimate(&self, start: &Start) -> Result<Estimate> {
        let mut own = self.clone();
        let usual = if self.is_linear() || self.is_in_time() || own.starts_from_zero() {
            vec![Vertex::ZERO; self.unknowns.len()]
        } else {
            own.natural_start()
        };
        let functions = match &start.guess {
            Guess::Formula(given) => own.functions(given, usual)?,
            Guess::Ones => vec![Vertex::ONE; usual.len()],
            _ => usual,
        };
        let is_chosen = matches!(start.guess, Guess::Formula(_) | Guess::Ones);
        let needs_a_hump = !is_chosen && !self.is_linear() && !self.is_in_time() && own.degenerates_for(&functions);
        let mut estimate = own.estimate_of(functions, is_chosen);
        if needs_a_hump {
            estimate = estimate.with_humps(1.0, 1, &self.ends[..self.dimensions()]);
        }
        if let Some(sketch) =
            start.near.as_ref().filter(|sketch| !self.is_linear() && sketch.fits(&self.ends, self.names()))
        {
            for (name, constant) in self.notation.constants.iter().zip(&mut estimate.constants) {
                *constant = sketch.constant(name).unwrap_or(*constant);
            }
            estimate.functions = Functions::Sketch(sketch.clone());
            estimate.is_chosen = true;
        }
        Ok(estimate)
    }
}

impl Estimate {
    /// A derivative by x at each place.
    pub fn sample(&self, of: Derivative, places: &[Position]) -> Vec<f64> {
        let (graph, functions) = match &self.functions {
            // A discretisation may add functions of its own.
            _ if of.unknown >= self.names.len() => return vec![0.0; places.len()],
            Functions::Formulas(graph, functions) => (graph, functions),
            // A sketch leaves out the unknowns that stand for integrals.
            Functions::Sketch(sketch) if !sketch.values.contains_key(&self.names[of.unknown]) => {
                return vec![0.0; places.len()];
            }
            Functions::Sketch(sketch) => {
                return places.iter().map(|&at| sketch.sample(&self.names[of.unknown], of.order(), at)).collect();
            }
        };
        let mut graph = std::borrow::Cow::Borrowed(graph);
        let function =
            (0..of.order()).fold(functions[of.unknown], |function, _| graph.to_mut().total_derivative(function, 0));
        let input = |leaf, place: usize| if let Leaf::Coordinate(axis) = leaf { places[place][axis] } else { 0.0 };
        graph.tape(&[function], &self.symbols).tabulated(places.len(), input).swap_remove(0)
    }

    /// The graph and each function's formula in it, unless it is a kept solution.
    pub fn formulas(&self) -> Option<(&Graph, &[Vertex])> {
        let Functions::Formulas(graph, functions) = &self.functions else { return None };
        Some((graph, functions))
    }

    /// Whether every function is zero.
    pub fn is_zero(&self) -> bool {
        let is_zero = |functions: &[Vertex]| functions.iter().all(|&function| function == Vertex::ZERO);
        matches!(&self.functions, Functions::Formulas(_, functions) if is_zero(functions)) && self.constants.is_empty()
    }

    /// The points of a kept solution of a line, which show where it needs them.
    pub fn points(&self) -> Option<&[f64]> {
        let Functions::Sketch(sketch) = &self.functions else { return None };
        Some(&sketch.points[0])
    }

    /// Other guesses of about this `size` and larger, the nearest first.
    pub fn variations(&self, size: f64, ends: &[[f64; 2]]) -> Vec<Self> {
        seed_shapes()
            .into_iter()
            .map(|shape| self.with_humps(shape.height * size.max(1.0), shape.humps, ends))
            .collect()
    }

    /// With `height`·sin(`humps`·π·s) added to every unknown, where s runs from 0 to 1 along each axis.
    fn with_humps(&self, height: f64, humps: usize, ends: &[[f64; 2]]) -> Self {
        let mut changed = self.clone();
        if let Functions::Formulas(graph, functions) = &mut changed.functions {
            let mut wave = graph.number(height);
            for (axis, &[from, to]) in ends.iter().enumerate() {
                let [place, start] = [graph.leaf(Leaf::Coordinate(axis)), graph.number(from)];
                let offset = graph.difference(place, start);
                let turns = if axis == 0 { humps as f64 } else { 1.0 };
                let phase = graph.times(turns * std::f64::consts::PI / (to - from), offset);
                let sine = graph.call("sin", phase);
                wave = graph.product(wave, sine);
            }
            functions.iter_mut().for_each(|function| *function = graph.sum(*function, wave));
        }
        changed
    }
}
