//! Formulas in the parts of a matrix A = L + D + U, such as `(D + L)*inv(D)*(D + U)`.

use super::syntax::language::Builder;
use super::syntax::lexer::{Infix, Kind, Token};
use super::syntax::parser::Parser;
use super::{Binding, FormulaError, Graph, Notation, Setting, functions};

/// Far more than any splitting needs, and it keeps the work on one in bounds.
const MOST_TOKENS: usize = 200;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Part {
    Diagonal,
    Lower,
    Upper,
    Identity,
    Whole,
}

impl Part {
    const ALL: [Self; 5] = [Self::Diagonal, Self::Lower, Self::Upper, Self::Identity, Self::Whole];

    pub fn letter(self) -> &'static str {
        ["D", "L", "U", "I", "A"][self as usize]
    }
}

/// With its parameters filled in.
#[derive(Debug, Clone, PartialEq)]
pub enum MatrixFormula {
    Part(Part),
    Scaled(f64, Box<Self>),
    Sum(Box<[Self; 2]>),
    Product(Box<[Self; 2]>),
    Inverse(Box<Self>),
}

impl MatrixFormula {
    /// As a program would write it, with `times` for the product of two matrices.
    pub fn spelled(&self, times: &str) -> String {
        match self {
            Self::Part(part) => part.letter().into(),
            Self::Scaled(factor, matrix) => format!("({factor:?} * {})", matrix.spelled(times)),
            Self::Sum(both) => format!("({} + {})", both[0].spelled(times), both[1].spelled(times)),
            Self::Product(both) => format!("({} {times} {})", both[0].spelled(times), both[1].spelled(times)),
            Self::Inverse(matrix) => format!("inv({})", matrix.spelled(times)),
        }
    }
}

#[derive(Clone)]
enum Operand {
    Number(f64),
    Matrix(MatrixFormula),
}

/// The cause of a fault, which the caller places.
type Combined = Result<Operand, &'static str>;

impl Operand {
    fn plus(self, other: Self) -> Combined {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Ok(Self::Number(a + b)),
            (Self::Matrix(a), Self::Matrix(b)) => Ok(Self::Matrix(MatrixFormula::Sum(Box::new([a, b])))),
            _ => Err("a number cannot be added to a matrix; multiply it by I"),
        }
    }

    fn times(self, other: Self) -> Combined {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Ok(Self::Number(a * b)),
            (Self::Matrix(a), Self::Matrix(b)) => Ok(Self::Matrix(MatrixFormula::Product(Box::new([a, b])))),
            (Self::Number(factor), Self::Matrix(matrix)) | (Self::Matrix(matrix), Self::Number(factor)) => {
                let scaled = Self::Matrix(MatrixFormula::Scaled(factor, Box::new(matrix)));
                factor.is_finite().then_some(scaled).ok_or("this makes a factor that is not finite")
            }
        }
    }

    fn over(self, other: Self) -> Combined {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Ok(Self::Number(a / b)),
            (matrix, Self::Number(divisor)) => matrix.times(Self::Number(divisor.recip())),
            _ => Err("to divide by a matrix, multiply by inv(..) on the side that you mean"),
        }
    }

    fn inverse(self) -> Self {
        match self {
            Self::Number(number) => Self::Number(number.recip()),
            Self::Matrix(matrix) => Self::Matrix(MatrixFormula::Inverse(Box::new(matrix))),
        }
    }

    fn raised_to(self, exponent: Self) -> Combined {
        match (self, exponent) {
            (Self::Number(base), Self::Number(exponent)) => Ok(Self::Number(base.powf(exponent))),
            (matrix, Self::Number(-1.0)) => Ok(matrix.inverse()),
            (Self::Matrix(part @ MatrixFormula::Part(_)), Self::Number(2.0)) => {
                Self::Matrix(part.clone()).times(Self::Matrix(part))
            }
            _ => Err("write this power of a matrix as a product"),
        }
    }
}

struct MatrixParser<'a> {
    /// Always ends with [`Kind::End`], which is never consumed.
    tokens: &'a [Token],
    parameters: &'a [Binding],
}

type ParsedOperand = Result<Operand, FormulaError>;

pub fn parse(tokens: &[Token], parameters: &[Binding]) -> Result<MatrixFormula, FormulaError> {
    if let Some(excess) = tokens.get(MOST_TOKENS) {
        return Err(FormulaError::new(excess.column, format!("M is past the limit of {MOST_TOKENS} names and signs")));
    }
    let mut parser = MatrixParser { tokens, parameters };
    let whole = parser.sum()?;
    match (whole, &parser.tokens[0]) {
        (Operand::Matrix(matrix), Token { kind: Kind::End, .. }) => Ok(matrix),
        (Operand::Number(_), Token { kind: Kind::End, .. }) => {
            Err(FormulaError::new(1, "M must be a matrix; multiply a number by I"))
        }
        (_, stray) => Err(FormulaError::new(stray.column, "+, −, * or / is expected here")),
    }
}

impl<'a> MatrixParser<'a> {
    fn take(&mut self) -> &'a Token {
        let token = &self.tokens[0];
        self.tokens = &self.tokens[usize::from(token.kind != Kind::End)..];
        token
    }

    fn sum(&mut self) -> ParsedOperand {
        let mut sum = self.product()?;
        // The sign stays in front of the next term.
        while let Token { kind: Kind::Infix(Infix::Add | Infix::Subtract), column } = self.tokens[0] {
            sum = sum.plus(self.product()?).map_err(|cause| FormulaError::new(column, cause))?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> ParsedOperand {
        let mut product = self.signed()?;
        loop {
            let Token { kind, column } = &self.tokens[0];
            let combine = match kind {
                Kind::Infix(Infix::Divide) => Operand::over,
                Kind::Infix(Infix::Multiply) | Kind::Name(_) | Kind::Open => Operand::times,
                _ => return Ok(product),
            };
            if matches!(kind, Kind::Infix(_)) {
                self.take();
            }
            product = combine(product, self.signed()?).map_err(|cause| FormulaError::new(*column, cause))?;
        }
    }

    fn signed(&mut self) -> ParsedOperand {
        let Kind::Infix(sign @ (Infix::Add | Infix::Subtract)) = self.tokens[0].kind else { return self.power() };
        let column = self.take().column;
        let operand = self.signed()?;
        match sign {
            Infix::Subtract => Operand::Number(-1.0).times(operand).map_err(|cause| FormulaError::new(column, cause)),
            _ => Ok(operand),
        }
    }

    fn power(&mut self) -> ParsedOperand {
        let base = self.operand()?;
        if !matches!(self.tokens[0].kind, Kind::Superscript(_) | Kind::Infix(Infix::Power)) {
            return Ok(base);
        }
        let sign = self.take();
        let exponent =
            if let Kind::Superscript(exponent) = sign.kind { Operand::Number(exponent) } else { self.signed()? };
        base.raised_to(exponent).map_err(|cause| FormulaError::new(sign.column, cause))
    }

    fn operand(&mut self) -> ParsedOperand {
        let Token { kind, column } = &self.tokens[0];
        let part = Part::ALL.into_iter().find(|part| matches!(kind, Kind::Name(name) if name == part.letter()));
        match kind {
            _ if let Some(part) = part => {
                self.take();
                Ok(Operand::Matrix(MatrixFormula::Part(part)))
            }
            Kind::Name(name) if name == "inv" && self.tokens[1].kind == Kind::Open => {
                self.take();
                Ok(self.operand()?.inverse())
            }
            Kind::Open => {
                self.take();
                let inner = self.sum()?;
                let is_closed = self.take().kind == Kind::Close;
                is_closed.then_some(inner).ok_or_else(|| FormulaError::new(*column, "this `(` is never closed"))
            }
            Kind::Name(_) | Kind::Number(_) => self.number(),
            _ => Err(FormulaError::new(*column, "D, L, U, I, A, a number or `(` is expected here")),
        }
    }

    /// A number, a parameter or a function of them, read as in any formula.
    fn number(&mut self) -> ParsedOperand {
        let first = self.take();
        let mut tokens = vec![first.clone()];
        let is_call = matches!(&first.kind, Kind::Name(name) if functions::find(name).is_some() || name == "if");
        let mut depth = 0;
        while (depth > 0 || (is_call && tokens.len() == 1)) && self.tokens[0].kind != Kind::End {
            let token = self.take();
            depth += i32::from(token.kind == Kind::Open) - i32::from(token.kind == Kind::Close);
            tokens.push(token.clone());
        }
        tokens.push(Token { kind: Kind::End, column: self.tokens[0].column });
        let mut graph = Graph::default();
        let notation = Notation::of_parameters(self.parameters);
        let number = Parser::new(tokens, Builder::new(&mut graph, &notation, Setting::Known)).scalar()?;
        Ok(Operand::Number(graph.value(number, &notation.values).unwrap_or(f64::NAN)))
    }
}
