//! Fortran's format specifications, such as `(1P,4E20.12)` or `(3(1X,D25.16))`, as far as they lay out numbers.

use crate::formats::number;

/// A format that would lay out more than this is refused.
const MOST_STEPS: usize = 20_000;
const DEEPEST: usize = 8;

/// The place of one number on a line, and how to read it.
#[derive(Debug, Clone, Copy)]
pub struct Descriptor {
    pub start: usize,
    pub width: usize,
    decimals: i32,
    scale: i32,
}

impl Descriptor {
    pub fn text_in(self, line: &str) -> &str {
        line.get(self.start..line.len().min(self.start + self.width)).unwrap_or("").trim()
    }

    /// Fortran may drop the exponent's letter, implies the point where there is none, and scales a number with no exponent.
    pub fn number(self, text: &str) -> Option<f64> {
        let exponent_at = text.char_indices().skip(1).find(|(_, c)| "EeDdQq+-".contains(*c)).map(|(at, _)| at);
        let (mantissa, exponent) = text.split_at(exponent_at.unwrap_or(text.len()));
        let power = match exponent {
            "" => -self.scale,
            _ => exponent.trim_start_matches(char::is_alphabetic).replace(' ', "").parse::<i16>().ok()?.into(),
        };
        let power = power - if mantissa.contains('.') { 0 } else { self.decimals };
        number::plain(&format!("{mantissa}e{power}")).filter(|value| value.is_finite())
    }
}

#[derive(Debug, Clone, Copy)]
enum Edit {
    Integer { width: usize },
    Real { width: usize, decimals: i32 },
    Skip(usize),
    Tab(usize),
    Scale(i32),
    NextLine,
}

struct FormatParser<'a> {
    rest: &'a str,
    /// Where the last group at the top level starts, to which a format returns when it is used up.
    last_group: usize,
}

impl FormatParser<'_> {
    fn takes(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn count(&mut self) -> Option<usize> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        digits.parse::<u16>().ok().map(usize::from)
    }

    fn number_field(&mut self) -> Option<Edit> {
        let letters = ["I", "ES", "EN", "E", "D", "F", "G"].into_iter().find(|letters| self.takes(letters))?;
        let width = self.count().filter(|&width| width > 0)?;
        let decimals = if self.takes(".") { self.count()? } else { 0 };
        if letters != "I" && self.takes("E") {
            self.count()?;
        }
        Some(if letters == "I" { Edit::Integer { width } } else { Edit::Real { width, decimals: decimals as i32 } })
    }

    /// The steps up to the closing bracket, with every repeat written out.
    fn group(&mut self, depth: usize) -> Option<Vec<Edit>> {
        let mut steps = Vec::new();
        while !self.takes(")") {
            // These concern writing, or blanks inside numbers.
            if [",", ":", "SP", "SS", "S", "BN"].into_iter().any(|ignored| self.takes(ignored)) {
                continue;
            }
            let sign = if self.takes("-") { -1 } else { 1 };
            self.takes("+");
            let count = self.count();
            let repeats = count.unwrap_or(1);
            let repeated = if self.takes("P") {
                steps.push(Edit::Scale(sign * count? as i32));
                continue;
            } else if self.takes("X") {
                vec![Edit::Skip(1)]
            } else if self.takes("TR") {
                vec![Edit::Skip(self.count()?)]
            } else if self.takes("T") {
                vec![Edit::Tab(self.count()?.checked_sub(1)?)]
            } else if self.takes("/") {
                vec![Edit::NextLine]
            } else if depth < DEEPEST && self.takes("(") {
                self.last_group = if depth == 0 { steps.len() } else { self.last_group };
                self.group(depth + 1)?
            } else {
                vec![self.number_field()?]
            };
            if steps.len() + repeats * repeated.len() > MOST_STEPS {
                return None;
            }
            steps.extend(repeated.repeat(repeats));
        }
        Some(steps)
    }
}

/// The fields of each line.
fn laid_out(steps: &[Edit], scale: &mut i32) -> Vec<Vec<Descriptor>> {
    let line = |steps: &[Edit]| {
        let mut fields = Vec::new();
        let mut start = 0;
        for &step in steps {
            match step {
                Edit::Integer { width } => fields.push(Descriptor { start, width, decimals: 0, scale: 0 }),
                Edit::Real { width, decimals } => fields.push(Descriptor { start, width, decimals, scale: *scale }),
                Edit::Scale(power) => *scale = power,
                Edit::Tab(column) => start = column,
                Edit::Skip(_) | Edit::NextLine => {}
            }
            if let Edit::Integer { width } | Edit::Real { width, .. } | Edit::Skip(width) = step {
                start += width;
            }
        }
        fields
    };
    steps.split(|step| matches!(step, Edit::NextLine)).map(line).collect()
}

pub struct FortranFormat {
    first: Vec<Vec<Descriptor>>,
    repeated: Vec<Vec<Descriptor>>,
}

impl FortranFormat {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_uppercase().replace(' ', "");
        let mut parser = FormatParser { rest: text.strip_prefix('(')?, last_group: 0 };
        let steps = parser.group(0)?;
        let mut scale = 0;
        let first = laid_out(&steps, &mut scale);
        let repeated = laid_out(&steps[parser.last_group..], &mut scale);
        repeated.iter().any(|fields| !fields.is_empty()).then_some(Self { first, repeated })
    }

    /// The fields of each line in turn, without end.
    pub fn lines(&self) -> impl Iterator<Item = &[Descriptor]> {
        self.first.iter().chain(self.repeated.iter().cycle()).map(Vec::as_slice)
    }
}
