//! The keys that every kind of grid has, whatever its dimension, and changing between the heat form and typed text.

use super::domain::AxisKeys;
use super::{Definitions, HeatForm, MatrixProblem, NamedEdge};
use crate::formula::Formula;
use crate::schema::{Bvp, ByUnknown, Diffusion, Plate, Problem, Scheme, Side};

/// The keys that every kind of grid has, for editing.
pub struct Terms<'a> {
    pub form: HeatForm<&'a mut Formula, &'a mut Side>,
    pub capacity: &'a mut Formula,
    pub equation: &'a mut Vec<Formula>,
    pub scheme: &'a mut Scheme,
    pub exact: &'a mut Option<ByUnknown>,
    pub axes: AxisKeys<'a>,
}

#[derive(Default)]
pub struct TypedKeys<'a> {
    pub equations: &'a [Formula],
    pub unknowns: &'a [String],
    pub variables: &'a [String],
    pub conditions: &'a [Formula],
    /// With their guesses.
    pub constants: Vec<(String, f64)>,
}

impl Bvp {
    fn terms(&mut self) -> Terms<'_> {
        let Self { diffusion, convection, reaction, source, left, right, .. } = self;
        let diffusion = Diffusion::Scalar(diffusion);
        let form = HeatForm { diffusion, convection: vec![convection], reaction, source, sides: vec![left, right] };
        let Self { capacity, equation, scheme, exact, coordinates, periodic, grading, .. } = self;
        Terms { form, capacity, equation, scheme, exact, axes: AxisKeys { coordinates, periodic, grading } }
    }
}

impl Plate {
    fn terms(&mut self, dimensions: usize) -> Terms<'_> {
        let Self { diffusion, convection, reaction, source, left, right, bottom, top, back, front, .. } = self;
        let sides = [left, right, bottom, top, back, front].into_iter().take(2 * dimensions).collect();
        let convection = convection.iter_mut().take(dimensions).collect();
        let form = HeatForm { diffusion: diffusion.by_mut(), convection, reaction, source, sides };
        let Self { capacity, equation, scheme, exact, coordinates, periodic, grading, .. } = self;
        Terms { form, capacity, equation, scheme, exact, axes: AxisKeys { coordinates, periodic, grading } }
    }
}

impl Problem {
    pub fn terms(&mut self) -> Option<Terms<'_>> {
        match self {
            Self::Bvp(bvp) => Some(bvp.terms()),
            Self::Plate(plate) => Some(plate.terms(2)),
            Self::Box(solid) => Some(solid.terms(3)),
            Self::Matrix(_) => None,
        }
    }

    pub fn typed_keys(&self) -> TypedKeys<'_> {
        match self {
            Self::Bvp(Bvp { equation, unknowns, variables, conditions, constants, .. }) => TypedKeys {
                equations: equation,
                unknowns,
                variables,
                conditions,
                constants: constants.clone().into_iter().collect(),
            },
            Self::Plate(plate) | Self::Box(plate) => TypedKeys {
                equations: &plate.equation,
                unknowns: &plate.unknowns,
                variables: &plate.variables,
                ..TypedKeys::default()
            },
            Self::Matrix(_) => TypedKeys::default(),
        }
    }

    pub fn is_typed(&self) -> bool {
        !self.typed_keys().equations.is_empty()
    }

    pub fn unknowns_mut(&mut self) -> Option<&mut Vec<String>> {
        match self {
            Self::Bvp(Bvp { unknowns, .. })
            | Self::Plate(Plate { unknowns, .. })
            | Self::Box(Plate { unknowns, .. }) => Some(unknowns),
            Self::Matrix(_) => None,
        }
    }

    pub fn variables_mut(&mut self) -> Option<&mut Vec<String>> {
        match self {
            Self::Bvp(Bvp { variables, .. })
            | Self::Plate(Plate { variables, .. })
            | Self::Box(Plate { variables, .. }) => Some(variables),
            Self::Matrix(_) => None,
        }
    }

    pub fn definitions(&self) -> &Definitions {
        match self {
            Self::Bvp(Bvp { definitions, .. })
            | Self::Plate(Plate { definitions, .. })
            | Self::Box(Plate { definitions, .. })
            | Self::Matrix(MatrixProblem { definitions, .. }) => definitions,
        }
    }

    pub fn definitions_mut(&mut self) -> &mut Definitions {
        match self {
            Self::Bvp(Bvp { definitions, .. })
            | Self::Plate(Plate { definitions, .. })
            | Self::Box(Plate { definitions, .. })
            | Self::Matrix(MatrixProblem { definitions, .. }) => definitions,
        }
    }

    pub fn edges(&self) -> &[NamedEdge] {
        match self {
            Self::Bvp(Bvp { edge, .. }) | Self::Plate(Plate { edge, .. }) | Self::Box(Plate { edge, .. }) => edge,
            Self::Matrix(_) => &[],
        }
    }

    pub fn without_exact(&self) -> Self {
        let mut bare = self.clone();
        if let Some(terms) = bare.terms() {
            *terms.exact = None;
        }
        bare
    }

    pub fn accuracy(&self) -> Option<f64> {
        let Self::Bvp(bvp) = self else { return None };
        bvp.accuracy
    }

    pub fn capacity(&self) -> Formula {
        match self {
            Self::Bvp(Bvp { capacity, .. })
            | Self::Plate(Plate { capacity, .. })
            | Self::Box(Plate { capacity, .. }) => capacity.clone(),
            Self::Matrix(_) => Formula::one(),
        }
    }

    /// A key of the heat form that is set, although `equation` replaces it.
    pub fn key_beside_equation(&self) -> Option<&'static str> {
        let form = self.form().filter(|_| self.is_typed())?;
        let keys = [
            ("diffusion", form.diffusion.entries().iter().all(|p| p.is_one())),
            ("convection", form.convection.iter().all(|c| c.is_zero())),
            ("reaction", form.reaction.is_zero()),
            ("source", form.source.is_zero()),
            ("capacity", self.capacity().is_one()),
        ];
        keys.into_iter().find(|(_, is_unset)| !is_unset).map(|(key, _)| key)
    }

    pub fn set_diffusion(&mut self, diffusion: Diffusion) {
        match self {
            Self::Bvp(bvp) => bvp.diffusion = diffusion.entries()[0].clone(),
            Self::Plate(plate) | Self::Box(plate) => plate.diffusion = diffusion,
            Self::Matrix(_) => {}
        }
    }

    /// This domain, grid and sides under the equation of another problem on as many axes, in whichever form that has it.
    pub fn with_equation_of(&self, other: &Self) -> Self {
        let (mut own, mut other) = (self.without_equation(), other.clone());
        match &other {
            Self::Bvp(bvp) => own.set_diffusion(Diffusion::Scalar(bvp.diffusion.clone())),
            Self::Plate(plate) | Self::Box(plate) => own.set_diffusion(plate.diffusion.clone()),
            Self::Matrix(_) => {}
        }
        if let (Some(to), Some(from)) = (own.terms(), other.terms()) {
            let [to_terms, from_terms] =
                [to.form, from.form].map(|form| form.convection.into_iter().chain([form.reaction, form.source]));
            to_terms
                .chain([to.capacity])
                .zip(from_terms.chain([from.capacity]))
                .for_each(|(to, from)| std::mem::swap(to, from));
            std::mem::swap(to.equation, from.equation);
        }
        if let (Self::Bvp(to), Self::Bvp(from)) = (&mut own, &mut other) {
            std::mem::swap(&mut to.conditions, &mut from.conditions);
        }
        if let (Some(to), Some(from)) = (own.unknowns_mut(), other.unknowns_mut()) {
            std::mem::swap(to, from);
        }
        own
    }

    /// The domain, its grid and its sides, under Laplace's equation.
    pub fn without_equation(&self) -> Self {
        let mut bare = self.clone();
        bare.set_diffusion(Diffusion::default());
        if let Some(Terms { form, capacity, equation, .. }) = bare.terms() {
            form.convection.into_iter().chain([form.reaction, form.source]).for_each(|term| *term = Formula::zero());
            *capacity = Formula::one();
            equation.clear();
        }
        match &mut bare {
            Self::Bvp(bvp) => (bvp.unknowns, bvp.conditions) = Default::default(),
            Self::Plate(plate) | Self::Box(plate) => plate.unknowns.clear(),
            Self::Matrix(_) => {}
        }
        bare
    }
}
