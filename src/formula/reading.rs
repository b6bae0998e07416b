//! Formulas that take one number from a solution, such as `u(0.5) - mean(u)`.

use super::functions::Function;
use super::measure::PlacedMeasure;
use super::syntax::language::Builder;
use super::syntax::lexer::Kind;
use super::syntax::parser::{Parsed, Parser, Precedence, placed};
use super::{Aggregate, Derivative, Formula, FormulaError, Graph, Leaf, Measure, Notation, Setting, Vertex, functions};

/// In its graph, the measures are symbols that follow the notation's own.
pub struct Reading {
    pub graph: Graph,
    pub root: Vertex,
    measures: Vec<PlacedMeasure>,
}

impl Reading {
    pub fn new(text: &Formula, notation: &Notation) -> Parsed<Self> {
        let reading = Self::varying(text, notation)?;
        if reading.graph.uses(reading.root, |leaf| !matches!(leaf, Leaf::Symbol(_))) {
            let cause = "a reading is one number: give a point, as in u(0.5), or use max, min, mean or integral";
            return Err(FormulaError::new(1, cause));
        }
        Ok(reading)
    }

    /// One that may vary over the domain, such as `u_x/max(u)`.
    pub fn varying(text: &Formula, notation: &Notation) -> Parsed<Self> {
        let mut graph = Graph::default();
        let mut parser = Parser::new(notation.tokens(text, &[])?, Builder::new(&mut graph, notation, Setting::Reading));
        let root = parser.scalar()?;
        let measures = parser.language.measures;
        let root = graph.expanded(root, notation.metric);
        Ok(Self { graph, root, measures })
    }

    /// The symbols, followed by the measures. `take` gives a measure's value from the symbols so far, or the reason
    /// why it has none.
    pub fn measured(
        &self,
        symbols: &[f64],
        mut take: impl FnMut(&Measure, &[f64]) -> Result<f64, String>,
    ) -> Parsed<Vec<f64>> {
        let mut known = symbols.to_vec();
        for PlacedMeasure { measure, column } in &self.measures {
            known.push(placed(take(measure, &known), *column)?);
        }
        Ok(known)
    }

    pub fn value(&self, symbols: &[f64], take: impl FnMut(&Measure, &[f64]) -> Result<f64, String>) -> Parsed<f64> {
        Ok(self.graph.value(self.root, &self.measured(symbols, take)?).unwrap_or(f64::NAN))
    }
}

impl Builder<'_> {
    fn measured(&mut self, measure: Measure, column: usize) -> Vertex {
        let known = self.measures.iter().position(|placed| placed.measure == measure);
        let number = known.unwrap_or(self.measures.len());
        if known.is_none() {
            self.measures.push(PlacedMeasure { measure, column });
        }
        self.graph.leaf(Leaf::Symbol(self.notation.symbols.len() + number))
    }

    fn is_one_number(&self, vertex: Vertex) -> bool {
        !self.graph.uses(vertex, |leaf| !matches!(leaf, Leaf::Symbol(_)))
    }
}

impl Parser<Builder<'_>> {
    /// `u(0.5)` is a number, while `u(x)` varies over the domain as `u` does.
    pub(super) fn value_at_point(&mut self, of: Derivative, column: usize) -> Parsed<Vertex> {
        let point: Result<Vec<Vertex>, _> = self.bracketed()?.into_iter().map(|argument| argument.scalar()).collect();
        let point = placed(point, column)?;
        let builder = &mut self.language;
        let is_own_coordinate =
            |(axis, &at): (usize, &Vertex)| builder.graph.as_leaf(at) == Some(Leaf::Coordinate(axis));
        if point.iter().all(|&at| builder.is_one_number(at)) {
            Ok(builder.measured(Measure::At { of, point }, column))
        } else if point.len() == builder.notation.dimensions && point.iter().enumerate().all(is_own_coordinate) {
            Ok(builder.graph.jet(of))
        } else {
            Err(FormulaError::new(column, "the brackets after u must hold a point; for a product, write *"))
        }
    }

    fn flow(&mut self, column: usize) -> Parsed<Vertex> {
        let unknowns = &self.language.notation.unknowns;
        let (name, unknown) = match self.ahead().iter().take(5).map(|token| &token.kind).collect::<Vec<_>>()[..] {
            [Kind::Open, Kind::Name(name), Kind::Close, ..] => (name.clone(), None),
            [Kind::Open, Kind::Name(name), Kind::Comma, Kind::Name(of), Kind::Close] => {
                let cause = format!("`{of}` is no unknown here; those are `{}`", unknowns.join("`, `"));
                (name.clone(), Some(placed(unknowns.iter().position(|own| own == of).ok_or(cause), column)?))
            }
            _ => return Err(FormulaError::new(column, "`flow` takes a side or a name, as in flow(right)")),
        };
        self.skip(if unknown.is_some() { 5 } else { 3 });
        Ok(self.language.measured(Measure::Flow { name, unknown }, column))
    }

    /// The name in `mean(f, NAME)`, once f has been read. In `max(a, b)`, a name that has a value is that value.
    fn name_of_a_part(&self) -> Option<String> {
        let [Kind::Comma, Kind::Name(name), Kind::Close] =
            self.ahead().iter().take(3).map(|token| &token.kind).collect::<Vec<_>>()[..]
        else {
            return None;
        };
        (!self.language.notation.has_value(name)).then(|| name.clone())
    }

    /// `None` if `name` starts no measure.
    pub(super) fn measure(&mut self, name: &str, column: usize) -> Parsed<Option<Vertex>> {
        let aggregate = match name {
            "flow" => return self.flow(column).map(Some),
            "max" => Aggregate::Max,
            "min" => Aggregate::Min,
            "mean" => Aggregate::Mean,
            "integral" => Aggregate::Integral,
            _ => return Ok(None),
        };
        if *self.peek() != Kind::Open {
            return Err(FormulaError::new(column, format!("`{name}` needs its argument in brackets, as in {name}(u)")));
        }
        let mut arguments = Vec::new();
        let mut part = None;
        while arguments.is_empty() || (*self.peek() == Kind::Comma && part.is_none()) {
            self.skip(1);
            arguments.push(placed(self.nested(Precedence::Lowest)?.scalar(), column)?);
            part = self.name_of_a_part().filter(|_| arguments.len() == 1);
        }
        self.skip(if part.is_some() { 2 } else { 0 });
        if *self.peek() != Kind::Close {
            return Err(FormulaError::new(column, format!("the `(` of `{name}` is never closed")));
        }
        self.skip(1);
        let builder = &mut self.language;
        let of = builder.graph.expanded(arguments[0], builder.notation.metric);
        let measure = match (&arguments[1..], functions::find(name)) {
            ([], _) => Measure::Over { aggregate, of, name: part },
            (&[from, to], _)
                if aggregate == Aggregate::Integral && [from, to].iter().all(|&end| builder.is_one_number(end)) =>
            {
                Measure::Between { of, ends: [from, to] }
            }
            (others, Some(Function::Fold(apply))) => {
                return Ok(Some(others.iter().fold(of, |value, &next| builder.graph.binary(apply, value, next))));
            }
            _ => return Err(FormulaError::new(column, format!("`{name}` takes 1 argument, not {}", arguments.len()))),
        };
        Ok(Some(builder.measured(measure, column)))
    }
}
