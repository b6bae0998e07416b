//! An equation as a balance: ∂ₜs(u) + ∇·F(u, ∇u) + (pointwise terms) = 0.
//!
//! F is what crosses a boundary, and what a scheme must conserve. Terms that are no divergence, as the pu′ of a book's
//! u″ + pu′, stay pointwise.

use super::Model;
use crate::formula::{Derivative, Flux, Leaf, Vertex};
use crate::geometry::grid::Edge;

/// `factor`·∂(`flux`) along one axis.
#[derive(Debug, Clone, Copy)]
pub struct Divergence {
    /// 1, unless the equation multiplies its derivative by something that cannot be divided out.
    pub factor: Vertex,
    /// Fully expanded: it holds no [`Leaf::Flux`].
    pub flux: Vertex,
    /// Whether it follows curved coordinates. Otherwise it is a plain derivative.
    pub is_divergence: bool,
}

/// The terms add up to zero, with the sign that makes conduction run from high to low.
#[derive(Debug, Clone)]
pub struct ConservationForm {
    pub divergences: [Option<Divergence>; 3],
    pub pointwise: Vertex,
    pub time_terms: Vertex,
    /// The positive function of the place that the user's equation has been divided by.
    pub divisor: Vertex,
    /// The unknown whose gradient appears in the flux. With u_tt = u_xx written as u_t = v and v_t = u_xx, it is u in
    /// the equation for v.
    pub diffused: Option<usize>,
}

/// A term factor·∂(inside), written as (pu′)′, or as u″, whose inside is u′.
#[derive(Clone, Copy)]
struct Term {
    leaf: Leaf,
    along: usize,
    factor: Vertex,
    inside: Vertex,
    is_divergence: bool,
    /// Whether the inside holds a derivative, which makes the term diffusive and not advective.
    is_diffusive: bool,
}

/// A term with its factor moved inside the derivative.
struct Absorbed {
    flux: Vertex,
    is_divergence: bool,
    /// What that leaves to be added pointwise.
    remainder: Vertex,
}

impl Model {
    /// The values of some formulas at a few places along an axis, for parameters that are not special.
    fn generic_values(&self, formulas: &[Vertex], along: usize) -> [Vec<f64>; 3] {
        let symbols: Vec<f64> = self.symbols().iter().map(|value| 1.0717 * value + 0.0131).collect();
        let tape = self.graph.tape(formulas, &symbols);
        [0.137, 0.4321, 0.871].map(|share| {
            let mut place = self.ordinary_place();
            place[along] = self.place_at(share)[along];
            tape.at(|leaf| if let Leaf::Coordinate(axis) = leaf { place[axis] } else { 0.618 })
        })
    }

    /// Its text may vary where its value does not, as r/r does.
    fn is_constant_along(&self, vertex: Vertex, along: usize) -> bool {
        if self.graph.uses(vertex, |leaf| !matches!(leaf, Leaf::Coordinate(_) | Leaf::Symbol(_))) {
            return false;
        }
        let is_alike = || {
            let [first, second, third] = self.generic_values(&[vertex], along).map(|values| values[0]);
            (first - second).abs() + (third - second).abs() <= 1e-13 * second.abs()
        };
        !self.graph.uses(vertex, |leaf| leaf == Leaf::Coordinate(along)) || (!self.graph.may_jump(vertex) && is_alike())
    }

    fn divergence_terms(&mut self, residual: Vertex) -> Vec<Term> {
        let second_along = |jet: Derivative| (0..3).find(|&axis| jet.orders[axis] == 2 && jet.order() == 2);
        let is_candidate =
            |leaf| matches!(leaf, Leaf::Flux(_)) || matches!(leaf, Leaf::Jet(jet) if second_along(jet).is_some());
        let is_of_low_order = (0..self.unknowns.len()).all(|unknown| self.order_of(unknown) <= 2);
        if !is_of_low_order || !self.graph.is_affine_in(residual, is_candidate) {
            return Vec::new();
        }
        let mut terms = Vec::new();
        for leaf in self.graph.leaves(&[residual]) {
            let (along, inside, mut is_divergence) = match leaf {
                Leaf::Flux(Flux { of, along, is_divergence }) => (along, self.expanded(of), is_divergence),
                Leaf::Jet(jet) if let Some(along) = second_along(jet) => {
                    (along, self.graph.jet(Derivative::slope(jet.unknown, along)), false)
                }
                _ => continue,
            };
            let mut factor = self.graph.partial(residual, leaf);
            if self.notation.metric.is_angle(along) && !is_divergence {
                let radius = self.graph.leaf(Leaf::Coordinate(0));
                (factor, is_divergence) = (self.graph.product(factor, radius), true);
            }
            let is_diffusive = self.graph.uses(inside, Leaf::is_differentiated);
            terms.push(Term { leaf, along, factor, inside, is_divergence, is_diffusive });
        }
        terms.sort_by_key(|term| (!term.is_diffusive, term.along));
        terms
    }

    /// A plain derivative along a radius, as in (r·u_r)_r/r or u_rr.
    fn is_plain_along_radius(&self, term: &Term) -> bool {
        self.notation.metric.is_curved(term.along) && !term.is_divergence
    }

    /// factor·rᵏ, where k is 1 in cylindrical and 2 in spherical coordinates.
    fn times_radial_weight(&mut self, factor: Vertex) -> Vertex {
        let radius = self.graph.leaf(Leaf::Coordinate(0));
        (0..self.notation.metric.radial_power as usize).fold(factor, |factor, _| self.graph.product(factor, radius))
    }

    /// Books print (r·u_r)_r = 0 for ∇²u = 0. Such an equation is divided by rᵏ again, or its flux would count the area
    /// twice.
    pub(super) fn per_unit_volume(&mut self, whole: Vertex) -> Vertex {
        if !self.notation.metric.is_curved(0) {
            return whole;
        }
        for leaf in self.graph.leaves(&[whole]) {
            let Leaf::Flux(Flux { of, along: 0, is_divergence: false }) = leaf else { continue };
            let factor = self.graph.partial(whole, leaf);
            let inside = self.expanded(of);
            let mut centre = self.ordinary_place();
            centre[0] = 0.0;
            if self.is_constant_along(factor, 0) && self.value_at(inside, centre, 0.618) == 0.0 {
                let weight = self.times_radial_weight(Vertex::ONE);
                return self.graph.quotient(whole, weight);
            }
        }
        whole
    }

    /// Whether the first equation has a term such as (k·u′)′/c(x). Then k and k/c could each be the conductivity.
    pub(super) fn has_two_conductivities(&mut self) -> bool {
        let terms = self.divergence_terms(self.equations[0].residual);
        terms.into_iter().filter(|term| term.is_diffusive).any(|term| {
            let conductivity = self.graph.partial(term.inside, Leaf::Jet(Derivative::slope(0, term.along)));
            let both = self.graph.product(term.factor, conductivity);
            !self.notation.metric.is_curved(term.along)
                && conductivity != Vertex::ONE
                && self.graph.uses(term.factor, Leaf::is_coordinate)
                && !self.is_constant_along(both, term.along)
        })
    }

    /// The term over `common`, as the derivative of one flux. `None` if what is left of its factor varies.
    fn absorbed(&mut self, term: &Term, common: Vertex) -> Option<Absorbed> {
        let ratio = self.graph.quotient(term.factor, common);
        let flux = self.graph.product(ratio, term.inside);
        let whole =
            Absorbed { flux, is_divergence: self.notation.metric.is_curved(term.along), remainder: Vertex::ZERO };
        if !self.is_plain_along_radius(term) {
            return self.is_constant_along(ratio, term.along).then_some(whole);
        }
        let times_radial_weight = self.times_radial_weight(ratio);
        if self.is_constant_along(times_radial_weight, 0) {
            Some(whole)
        } else if !self.is_constant_along(ratio, 0) {
            None
        } else if self.dimensions() == 1 {
            Some(Absorbed { is_divergence: false, ..whole })
        } else {
            // g′ = ∇·g − kg/r
            let [own, radius] = [self.graph.product(term.factor, term.inside), self.graph.leaf(Leaf::Coordinate(0))];
            let spread = self.graph.times(-self.notation.metric.radial_power, own);
            Some(Absorbed { remainder: self.graph.quotient(spread, radius), ..whole })
        }
    }

    /// What all the conducting terms can be divided by, so that the rest of their factors moves inside.
    fn common_factor(&mut self, terms: &[Term]) -> Option<Vertex> {
        let leading: Vec<Term> =
            terms.iter().copied().filter(|term| term.is_diffusive || !terms[0].is_diffusive).collect();
        let mut candidates = vec![Vertex::ONE];
        for term in &leading {
            if self.is_plain_along_radius(term) && self.graph.uses(term.inside, Leaf::is_coordinate) {
                candidates.push(self.times_radial_weight(term.factor));
            }
            candidates.push(term.factor);
        }
        candidates.into_iter().find(|&common| leading.iter().all(|term| self.absorbed(term, common).is_some()))
    }

    /// The sign of a function of position, if it is the same on a lattice of samples that includes the boundary.
    fn constant_sign(&self, vertex: Vertex) -> Option<f64> {
        const SAMPLES: usize = 17;
        let tape = self.graph.tape(&[vertex], self.symbols());
        if !tape.inputs().iter().all(|leaf| leaf.is_coordinate()) {
            return None;
        }
        let count = SAMPLES.pow(self.dimensions() as u32);
        let share =
            |sample: usize, axis: usize| (sample / SAMPLES.pow(axis as u32) % SAMPLES) as f64 / (SAMPLES - 1) as f64;
        let values = tape.tabulated(count, |leaf, sample| {
            if let Leaf::Coordinate(axis) = leaf { self.place_at(share(sample, axis))[axis] } else { f64::NAN }
        });
        let [low, high] = crate::linalg::vector::extremes(&values[0]);
        let is_clear_of_zero =
            values[0].iter().all(|value| value.is_finite()) && (low > 1e-12 * high || high < 1e-12 * low);
        (is_clear_of_zero && low * high > 0.0).then(|| high.signum())
    }

    /// In u_rr + u_r/r, the divergence has taken up the second term.
    fn without_cancelled_slopes(&mut self, pointwise: Vertex, remainder: Vertex) -> Vertex {
        let mut total = self.graph.sum(pointwise, remainder);
        for slope in self.graph.leaves(&[remainder]).into_iter().filter(|leaf| leaf.is_differentiated()) {
            let factors = [pointwise, remainder].map(|part| self.graph.partial(part, slope));
            let cancel = |values: Vec<f64>| (values[0] + values[1]).abs() <= 1e-13 * values[0].abs();
            if self.graph.is_affine_in(total, |leaf| leaf == slope)
                && self.generic_values(&factors, 0).into_iter().all(cancel)
            {
                total = self.graph.without(total, |leaf| leaf == slope);
            }
        }
        total
    }

    /// Moves a continuous factor m inside the derivative, by m∂F = ∂(mF) − F∂m. Next to a hole, the scheme is second
    /// order only in that form.
    fn apply_product_rule(&mut self, form: &mut ConservationForm) {
        for (along, slot) in form.divergences.iter_mut().enumerate() {
            let Some(own) = slot.filter(|own| own.factor != Vertex::ONE) else { continue };
            if !self.graph.uses(own.factor, Leaf::is_differentiated) && !self.graph.may_jump(own.factor) {
                let change = self.graph.total_derivative(own.factor, along);
                let change = self.graph.per_length(change, along, self.notation.metric);
                let term = self.graph.product(change, own.flux);
                form.pointwise = self.graph.difference(form.pointwise, term);
                *slot = Some(Divergence { factor: Vertex::ONE, flux: self.graph.product(own.factor, own.flux), ..own });
            }
        }
    }

    pub fn conservation_form(&mut self, equation: usize) -> ConservationForm {
        let sign = self.orientation(equation);
        let equality = self.equations[equation];
        let [residual, time_terms] = [equality.residual, equality.time_terms].map(|part| self.graph.times(sign, part));
        let terms = self.divergence_terms(residual);
        let mut common = self.common_factor(&terms);
        let divisor = common.filter(|&common| common != Vertex::ONE).and_then(|factor| {
            let sign = self.constant_sign(factor)?;
            Some(self.graph.times(sign, factor))
        });
        common = divisor.or(common);
        let mut divergences: [Option<Divergence>; 3] = [None; 3];
        let mut taken = Vec::new();
        let mut remainder = Vertex::ZERO;
        for term in &terms {
            let so_far = divergences[term.along];
            let factor = so_far.map_or(common.unwrap_or(term.factor), |own| own.factor);
            let fits = |found: &Absorbed| so_far.is_none_or(|own| own.is_divergence == found.is_divergence);
            let Some(found) = self.absorbed(term, factor).filter(fits) else { continue };
            let flux = self.graph.sum(so_far.map_or(Vertex::ZERO, |own| own.flux), found.flux);
            divergences[term.along] = Some(Divergence { factor, flux, is_divergence: found.is_divergence });
            remainder = self.graph.sum(remainder, found.remainder);
            taken.push(term.leaf);
        }
        let pointwise = self.graph.without(residual, |leaf| taken.contains(&leaf));
        let pointwise = self.without_cancelled_slopes(pointwise, remainder);
        let divisor = divisor.unwrap_or(Vertex::ONE);
        for own in divergences.iter_mut().flatten() {
            own.factor = self.graph.quotient(own.factor, divisor);
        }
        let is_slope_of = |unknown: usize| {
            let has_it = |axis: usize| {
                divergences[axis].is_some_and(|own| {
                    self.graph.uses(own.flux, |leaf| leaf == Leaf::Jet(Derivative::slope(unknown, axis)))
                })
            };
            (0..3).any(has_it)
        };
        let mut form = ConservationForm {
            diffused: [equation].into_iter().chain(0..self.unknowns.len()).find(|&unknown| is_slope_of(unknown)),
            pointwise: self.graph.quotient(pointwise, divisor),
            time_terms: self.graph.quotient(time_terms, divisor),
            divergences,
            divisor,
        };
        if self.has_shapes {
            self.apply_product_rule(&mut form);
        }
        form
    }

    /// The size of the factor of the first unknown's second derivative, at an ordinary place and at this level.
    pub fn typical_conductivity(&self, level: f64) -> f64 {
        let mut model = self.clone();
        let whole = model.expanded(model.equations[0].residual);
        let factor = model.graph.partial(whole, Leaf::Jet(Derivative::of(0, 2)));
        let size = model.value_at(factor, model.ordinary_place(), level).abs();
        if size.is_normal() { size } else { 1.0 }
    }

    /// The equation that a flux condition on this unknown applies to. That is its own, unless its own has no diffusive
    /// flux and another's holds this unknown's gradient.
    pub fn flux_equation(forms: &[ConservationForm], unknown: usize) -> usize {
        let other = || forms.iter().position(|form| form.diffused == Some(unknown));
        if forms[unknown].diffused.is_some() { unknown } else { other().unwrap_or(unknown) }
    }

    /// What leaves through a side for each unit of area, in the units of the user's own equation.
    pub fn outflux(&mut self, form: &ConservationForm, edge: Edge) -> Vertex {
        let Some(own) = form.divergences[edge.dimension()] else { return Vertex::ZERO };
        let factor = self.graph.product(form.divisor, own.factor);
        let flux = self.graph.product(factor, own.flux);
        self.graph.times(edge.sign(), flux)
    }

    /// The formula that vanishes where `inflow` comes in through a side.
    pub fn flux_relation(&mut self, unknown: usize, inflow: Vertex, edge: Edge) -> Vertex {
        let forms: Vec<ConservationForm> =
            (0..self.unknowns.len()).map(|equation| self.conservation_form(equation)).collect();
        let form = &forms[Self::flux_equation(&forms, unknown)];
        let axis = edge.dimension() as usize;
        let slope = Leaf::Jet(Derivative::slope(form.diffused.unwrap_or(unknown), axis));
        let mut outflux = self.outflux(form, edge);
        let is_pure_advection = self.unknowns[unknown].orders[axis] == 1 && outflux != Vertex::ZERO;
        if !is_pure_advection && !self.graph.uses(outflux, |leaf| leaf == slope) {
            // With no divergence to say what crosses, the factor of the second derivative is the conductivity.
            let whole = self.expanded(self.equations[unknown].residual);
            let factor = self.graph.partial(whole, Leaf::Jet(Derivative::slope(unknown, axis).raised(axis)));
            let conductivity = if factor == Vertex::ZERO { Vertex::ONE } else { self.graph.call("abs", factor) };
            let slope = self.graph.leaf(slope);
            let flux = self.graph.product(conductivity, slope);
            outflux = self.graph.times(-edge.sign(), flux);
        }
        // An insulated side needs no conductivity, which may vanish there.
        if inflow == Vertex::ZERO
            && !is_pure_advection
            && self.graph.without(outflux, |leaf| leaf == slope) == Vertex::ZERO
        {
            return self.graph.leaf(slope);
        }
        self.graph.sum(outflux, inflow)
    }
}
