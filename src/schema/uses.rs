//! Which names a problem's formulas use, and the lengths that follow from the parameters.

use super::{ByUnknown, Number, Place, Problem, Result, Side, Whereabouts};
use crate::formula::{Binding, Formula, Notation, parameter_name_fault};

impl Problem {
    /// The names that any of its formulas may use: the parameters and the definitions.
    pub fn notation(&self, parameters: &[Binding]) -> Result<Notation> {
        for Binding { name, .. } in parameters {
            if let Some(fault) = parameter_name_fault(name) {
                return Err(Place::Parameters.error(format!("`{name}` cannot name a parameter: {fault}")));
            }
        }
        let notation = Notation::of_parameters(parameters);
        Ok(Notation { definitions: self.definitions().parsed(&notation.symbols)?, ..notation })
    }

    /// Each length, end and number of a shape, with the place of its key.
    fn lengths_mut(&mut self) -> Vec<(Place, &mut Number)> {
        match self {
            Self::Bvp(bvp) => bvp.interval.iter_mut().map(|end| (Place::Grid, end)).collect(),
            Self::Plate(plate) | Self::Box(plate) => {
                let ranges = [&mut plate.x, &mut plate.y, &mut plate.z].into_iter().flatten().flatten();
                let sizes = ranges.chain([&mut plate.width, &mut plate.height, &mut plate.depth]);
                let mut all: Vec<_> = sizes.map(|size| (Place::Grid, size)).collect();
                for (index, region) in plate.region.iter_mut().enumerate() {
                    if let Whereabouts::Placed(shape) = &mut region.shape {
                        all.extend(shape.numbers_mut().into_iter().map(|number| (Place::Region(index), number)));
                    }
                }
                all
            }
            Self::Matrix(_) => Vec::new(),
        }
    }

    /// Brings the lengths that are formulas up to date with the parameters.
    pub fn resolve_lengths(&mut self, parameters: &[Binding]) -> Result<()> {
        if self.lengths_mut().iter().all(|(_, length)| length.formula.is_none()) {
            return Ok(());
        }
        let notation = self.notation(parameters)?;
        self.lengths_mut().into_iter().try_for_each(|(place, length)| length.resolve(&notation, place))
    }

    /// The formulas that say where the domain, its nodes and its regions lie.
    pub fn geometry_formulas(&self) -> Vec<Formula> {
        let spans = self.domain().into_iter().flat_map(|domain| domain.spans);
        let mut all: Vec<Formula> = spans.filter_map(|span| span.grading.cloned()).collect();
        match self {
            Self::Bvp(bvp) => all.extend(bvp.interval.iter().filter_map(|end| end.formula.clone())),
            Self::Plate(plate) | Self::Box(plate) => {
                let sizes = [&plate.x, &plate.y, &plate.z].into_iter().flatten().flatten();
                all.extend(
                    sizes.chain([&plate.width, &plate.height, &plate.depth]).filter_map(|size| size.formula.clone()),
                );
                all.extend(plate.region.iter().flat_map(|region| region.outline_formulas()));
            }
            Self::Matrix(_) => {}
        }
        all
    }

    /// Whether some formulas use a name, themselves or through the definitions.
    pub fn uses(&self, formulas: &[Formula], name: &str) -> bool {
        let notation = self.notation(&[]).unwrap_or_default();
        let bodies = notation.definitions_used_by(formulas).into_iter().map(|definition| &definition.body);
        formulas.iter().chain(bodies).any(|formula| formula.mentions(name))
    }

    /// As far as can be told without compiling it.
    pub fn may_be_nonlinear(&self) -> bool {
        let of_sides = self.form().into_iter().flat_map(|form| form.sides).filter_map(Side::as_exchange);
        let of_regions = self.body().into_iter().flat_map(|body| &body.region).map(|region| region.exchange.clone());
        let mut all = of_sides.chain(of_regions).chain(self.edges().iter().map(|edge| edge.exchange.clone()));
        self.is_typed() || self.mentions("u") || all.any(|exchange| exchange.radiation.is_some())
    }

    /// Whether any of its formulas may use `name`.
    pub fn mentions(&self, name: &str) -> bool {
        let Some(form) = self.form() else { return false };
        let keys = self.typed_keys();
        let capacity = self.capacity();
        let geometry = self.geometry_formulas();
        let mut all: Vec<&Formula> = keys.equations.iter().chain(keys.conditions).chain(&geometry).collect();
        all.extend(form.diffusion.entries().iter().chain(&form.convection).chain([&form.reaction, &form.source]));
        all.extend(self.exact().into_iter().flat_map(ByUnknown::formulas).chain([&capacity]));
        all.extend(form.sides.iter().flat_map(|side| side.formulas()));
        all.extend(self.body().into_iter().flat_map(|body| &body.region).flat_map(|region| region.exchange.formulas()));
        all.extend(self.edges().iter().flat_map(|edge| edge.exchange.formulas().into_iter().chain(&edge.place)));
        all.extend(self.definitions().0.iter().map(|(_, body)| body));
        // Typed text may run names together, as in `εu″`.
        let is_printed = self.is_typed()
            || !keys.conditions.is_empty()
            || form.sides.iter().any(|side| matches!(side, Side::Typed(_)));
        all.into_iter()
            .any(|formula| formula.mentions(name) || (is_printed && formula.names().any(|own| own.contains(name))))
    }
}
