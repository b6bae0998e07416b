//! Matrices as MATLAB, NumPy, Julia and Mathematica write them: numbers in brackets.

use super::cell::{Cell, Row};
use crate::formats::matrix::named::{Named, choose};
use crate::formats::{Context, Decimal, FormatError, Loaded, Purpose, Result, table};
use crate::linalg::Csr;

fn code(line: &str) -> &str {
    line.split(['%', '#']).next().unwrap_or("")
}

/// A bracket that opens the text or follows `=` or `(`. A unit in a heading, as in `K [N/m]`, does neither.
/// R's column heading `[,1]` is left to the table reader.
pub fn recognises(text: &str) -> bool {
    let head: String = text
        .lines()
        .map(code)
        .filter(|line| !line.trim().is_empty())
        .take(12)
        .flat_map(|line| line.chars().take(200))
        .filter(|c| !c.is_whitespace())
        .collect();
    head.find(['[', '{']).is_some_and(|at| {
        (at == 0 || head[..at].ends_with(['=', '(']))
            && !head[at..].starts_with("[,")
            && head[at..].trim_start_matches(['[', '{', '(']).starts_with(|c: char| !c.is_alphabetic())
    })
}

#[derive(Default)]
struct Literal {
    /// The code before the opening bracket, and after the closing one on its line.
    before: String,
    after: String,
    rows: Vec<Row>,
    is_nested: bool,
    /// The variable that `spconvert` makes of these triplets.
    converted_to: Option<String>,
}

#[derive(Default)]
struct LiteralReader {
    literals: Vec<Literal>,
    current: Literal,
    cells: Vec<Cell>,
    word: String,
    depth: usize,
    /// The first line that changes a variable after its numbers were given.
    first_change: Option<usize>,
}

impl LiteralReader {
    fn end_word(&mut self) {
        let word = std::mem::take(&mut self.word);
        self.cells.extend((!word.is_empty()).then(|| match Cell::parse(&word, Decimal::Point) {
            Cell::Text(text) => Cell::Faulty(text),
            cell => cell,
        }));
    }

    fn end_row(&mut self, line: usize) {
        self.end_word();
        if !self.cells.is_empty() {
            self.current.rows.push(Row { line, cells: std::mem::take(&mut self.cells) });
        }
    }

    /// Looks at code that holds no brackets.
    fn end_statement(&mut self, line: usize) {
        let statement = std::mem::take(&mut self.current.before);
        let Some((target, value)) = statement.split_once('=') else { return };
        let argument = value.trim().strip_prefix("spconvert(").and_then(|rest| rest.strip_suffix(')')).map(str::trim);
        let variable = target.split('(').next().unwrap_or("").trim_end_matches(['+', '-', '*', '/']).trim();
        let mut pending = self.literals.iter_mut().rev().filter(|literal| literal.converted_to.is_none());
        match pending.find(|literal| literal.name() == Some(argument.unwrap_or(variable))) {
            Some(triplets) if argument.is_some() => triplets.converted_to = Some(variable.into()),
            Some(_) if ["sparse", "full"].iter().any(|call| value.trim() == format!("{call}({variable})")) => {}
            Some(_) => self.first_change = self.first_change.or(Some(line)),
            None => {}
        }
    }

    fn scan(&mut self, line: usize, text: &str) {
        let continued = text.trim_end().strip_suffix("...").filter(|_| !self.current.is_nested);
        let mut just_closed = false;
        for c in continued.unwrap_or(text).chars() {
            match c {
                '[' | '{' => {
                    self.end_word();
                    self.depth += 1;
                    self.current.is_nested |= self.depth > 1;
                    if self.depth > 2 {
                        self.cells.push(Cell::Faulty("[[[".into()));
                    }
                }
                ']' | '}' if self.depth > 0 => {
                    self.end_row(line);
                    self.depth -= 1;
                    just_closed = self.depth == 0;
                    if just_closed {
                        self.literals.push(std::mem::take(&mut self.current));
                    }
                }
                ';' if self.depth == 0 => {
                    just_closed = false;
                    self.end_statement(line);
                }
                _ if self.depth == 0 && just_closed => {
                    self.literals.last_mut().into_iter().for_each(|last| last.after.push(c))
                }
                _ if self.depth == 0 => self.current.before.push(c),
                ';' => self.end_row(line),
                _ if c == ',' || c.is_whitespace() => self.end_word(),
                _ => self.word.push(c),
            }
        }
        if self.depth == 0 && !self.current.before.trim_end().ends_with(['=', '(']) {
            self.end_statement(line)
        } else if continued.is_some() || self.current.is_nested {
            self.end_word()
        } else {
            self.end_row(line)
        }
    }
}

impl Literal {
    fn name(&self) -> Option<&str> {
        self.converted_to.as_deref().or(self.before.split_once('=').map(|parts| parts.0.trim()))
    }

    /// Whether the literal is transposed. Any other arithmetic around it is refused, never dropped.
    fn is_transposed(&self) -> Result<bool> {
        let wrapper = self.before.rsplit('=').next().unwrap_or("").trim();
        let is_plain = wrapper.is_empty()
            || ["array(", "matrix(", "Matrix(", "tensor(", "sparse(", "full("]
                .iter()
                .any(|call| wrapper.ends_with(call));
        let has_arithmetic = |text: &str| text.contains(['*', '/', '+', '-', '^', '@']);
        let after: String = self.after.split(',').next().unwrap_or("").replace([')', ' ', '.'], "");
        let line = self.rows.first().map_or(1, |row| row.line);
        match &after[..] {
            "" | "'" | "T" if is_plain && !has_arithmetic(wrapper) => {
                Ok(!after.is_empty() || self.after.ends_with(").T"))
            }
            _ => Err(FormatError::at(
                line,
                "only plain numbers in brackets are read, not arithmetic on them; paste the result",
            )),
        }
    }

    fn matrix(&self) -> Result<Csr> {
        let numbers = table::numbers(&self.rows)?;
        if self.converted_to.is_some() {
            return numbers.spconvert();
        }
        let matrix = numbers.matrix();
        Ok(if self.is_transposed()? { matrix.transposed() } else { matrix })
    }
}

pub fn read(text: &str, context: Context) -> Result<Loaded> {
    let mut scanner = LiteralReader::default();
    text.lines().zip(1..).for_each(|(text, line)| scanner.scan(line, code(text)));
    if scanner.depth > 0 {
        return Err(FormatError::at(text.lines().count(), "a bracket is never closed"));
    }
    if let Some(line) = scanner.first_change {
        return Err(FormatError::at(line, "this changes the numbers above it, and code is not run; paste the result"));
    }
    match &mut scanner.literals[..] {
        [only] if context.purpose == Purpose::System && only.converted_to.is_none() && !only.is_transposed()? => {
            table::interpret(std::mem::take(&mut only.rows), context)
        }
        [only] => Ok(only.matrix()?.into()),
        several if several.iter().all(|literal| literal.name().is_none() && literal.rows.len() == 1) => {
            table::interpret(
                several.iter_mut().flat_map(|literal| std::mem::take(&mut literal.rows)).collect(),
                context,
            )
        }
        several => {
            let named = |(literal, k): (&Literal, usize)| {
                Named::new(literal.name().map_or(k.to_string(), Into::into), literal.matrix())
            };
            choose(several.iter().zip(1..).map(named).collect(), context)
        }
    }
}
