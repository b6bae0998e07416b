//! CSV and text columns: finding the separator and the decimal mark.

use super::cell::{Cell, Row};
use crate::formats::{
    Ambiguity, Context, Decimal, FormatError, Hints, Loaded, Purpose, Reading, Result, number, table,
};

/// The lines that are looked at to learn a file's habits.
const SAMPLE: usize = 60;

#[derive(Clone, Copy, PartialEq)]
enum Separator {
    Byte(u8),
    Blanks,
}

struct TextLine<'a> {
    number: usize,
    text: &'a str,
}

impl Separator {
    /// In order of preference where several explain the same digits.
    const ALL: [Self; 7] = [
        Self::Byte(b'\t'),
        Self::Byte(b';'),
        Self::Byte(b'|'),
        Self::Byte(b','),
        Self::Blanks,
        Self::Byte(b'&'),
        Self::Byte(b':'),
    ];

    fn split<'a>(self, line: &'a str) -> Vec<std::borrow::Cow<'a, str>> {
        let byte = if let Self::Byte(byte) = self { byte } else { b' ' };
        let mut fields: Vec<std::borrow::Cow<str>> = match self {
            _ if line.contains('"') => {
                let mut reader =
                    csv::ReaderBuilder::new().has_headers(false).delimiter(byte).from_reader(line.as_bytes());
                reader
                    .records()
                    .flatten()
                    .flat_map(|record| record.iter().map(|field| field.to_owned().into()).collect::<Vec<_>>())
                    .collect()
            }
            Self::Byte(byte) => line.split(char::from(byte)).map(Into::into).collect(),
            Self::Blanks => line.split([' ', '\t']).map(Into::into).collect(),
        };
        fields.retain(|field| self != Self::Blanks || !field.trim().is_empty());
        fields
    }

    /// How many digits end up in cells that are numbers.
    fn score(self, lines: &[TextLine]) -> usize {
        let digits = |field: &str| match [Decimal::Point, Decimal::Comma]
            .iter()
            .any(|&decimal| matches!(Cell::parse(field, decimal), Cell::Number(_)))
        {
            true => field.bytes().filter(u8::is_ascii_digit).count(),
            false => 0,
        };
        lines.iter().map(|line| self.split(line.text).iter().map(|field| digits(field)).sum::<usize>()).sum()
    }
}

/// The line without its comment. A `#` with a letter straight after it is a spreadsheet's error, such as `#N/A`.
pub fn uncommented(line: &str) -> &str {
    let start = line.trim_start().trim_start_matches('"');
    let is_error =
        ["#N/A", "#DIV/0", "#VALUE", "#REF", "#NUM", "#NAME", "#NULL"].iter().any(|error| start.starts_with(error));
    if (start.starts_with(['#', '%', '!']) && !is_error) || start.starts_with("//") || start.starts_with("sep=") {
        return "";
    }
    [" # ", " % ", "\t# ", "\t% ", " // "]
        .iter()
        .filter_map(|mark| line.find(mark))
        .min()
        .map_or(line, |at| &line[..at])
}

/// The decimal marks that the cells allow: one, or both when they would give different numbers.
pub fn decimal_marks<T: AsRef<str>>(cells: impl Iterator<Item = T>, has_semicolons: bool) -> &'static [Decimal] {
    let mut only_point = 0usize;
    let mut only_comma = 0usize;
    let mut differ_by_comma = false;
    for cell in cells.filter(|cell| cell.as_ref().contains([',', '.'])) {
        let field = cell.as_ref();
        match [Decimal::Point, Decimal::Comma].map(|decimal| number::cell(field.trim(), decimal)) {
            [Some(_), None] => only_point += 1,
            [None, Some(_)] => only_comma += 1,
            [Some(_), Some(_)] => differ_by_comma |= field.contains(','),
            [None, None] => {}
        }
    }
    if only_comma > only_point {
        &[Decimal::Comma]
    } else if only_point > 0 || !differ_by_comma {
        &[Decimal::Point]
    } else if has_semicolons {
        // Spreadsheets write semicolons exactly where the comma is the decimal mark.
        &[Decimal::Comma]
    } else {
        &[Decimal::Point, Decimal::Comma]
    }
}

fn read_as(lines: &[TextLine], separator: Separator, decimal: Decimal, context: Context) -> Result<Loaded> {
    let row = |(k, line): (usize, &TextLine)| {
        context.task.advance(k, lines.len())?;
        Ok(Row {
            line: line.number,
            cells: separator.split(line.text).iter().map(|field| Cell::parse(field, decimal)).collect(),
        })
    };
    table::interpret(lines.iter().enumerate().map(row).collect::<Result<_>>()?, context)
}

pub const FEW_DIGITS: &str = "A printed matrix has few digits.";

/// MATLAB and Octave print a factor such as `1.0e+03 *` above a matrix.
pub fn common_factor(line: &str) -> Option<f64> {
    number::plain(line.trim().strip_suffix('*')?.trim())
}

fn take_common_factor(lines: &mut Vec<TextLine>) -> Option<f64> {
    let found = |(at, line): (usize, &TextLine)| Some((at, common_factor(line.text)?));
    let (at, factor) = lines.iter().take(SAMPLE).enumerate().find_map(found)?;
    lines.remove(at);
    Some(factor)
}

pub fn read(text: &str, context: Context) -> Result<Loaded> {
    let lines = text.lines().zip(1..).map(|(text, number)| TextLine { number, text: uncommented(text) });
    let mut lines: Vec<TextLine> = lines.filter(|line| !line.text.trim().is_empty()).collect();
    let factor = take_common_factor(&mut lines);
    let mut loaded = read_lines(&lines, context)?;
    if let Some(factor) = factor {
        loaded.matrix = loaded.matrix.mapped(|_, _, value| factor * value).into();
        loaded.rhs.iter_mut().flatten().for_each(|value| *value *= factor);
        loaded.notes.push(format!("The numbers were multiplied by the factor {factor:e} above them. {FEW_DIGITS}"));
    }
    Ok(loaded)
}

fn read_lines(lines: &[TextLine], context: Context) -> Result<Loaded> {
    let sample = &lines[..lines.len().min(SAMPLE)];
    let occurs = |separator: &Separator| match *separator {
        Separator::Byte(byte) => sample
            .iter()
            .any(|line| line.text.as_bytes().contains(&byte) && line.text.contains(|c: char| c.is_ascii_digit())),
        Separator::Blanks => true,
    };
    // Titles can favour any separator, so the later half of the sample decides first.
    let score = |separator: Separator| [separator.score(&sample[sample.len() / 2..]), separator.score(sample)];
    let separator = Separator::ALL
        .into_iter()
        .filter(occurs)
        .rev()
        .max_by_key(|&separator| score(separator))
        .unwrap_or(Separator::Blanks);
    // `1,5` on every line is two columns, or one column with decimal commas.
    let is_one_number = |line: &TextLine| {
        number::cell(line.text.trim(), Decimal::Comma).is_some() || !line.text.contains(|c: char| c.is_ascii_digit())
    };
    let may_be_column =
        separator == Separator::Byte(b',') && lines.iter().all(|line| is_one_number(line) && !line.text.contains('.'));
    let read = |decimal| {
        read_as(
            lines,
            if may_be_column && decimal == Decimal::Comma { Separator::Blanks } else { separator },
            decimal,
            context,
        )
    };
    let marks = match (context.hints.decimal, may_be_column) {
        (Some(decimal), _) => return read(decimal),
        (None, true) if context.purpose == Purpose::Vector && lines.len() > 1 => return read(Decimal::Comma),
        (None, true) => match read(Decimal::Point) {
            Ok(loaded) if loaded.matrix.rows() > 2 && context.purpose == Purpose::AnyShape => {
                &[Decimal::Point, Decimal::Comma]
            }
            other => return other,
        },
        (None, false) => {
            decimal_marks(lines.iter().flat_map(|line| separator.split(line.text)), separator == Separator::Byte(b';'))
        }
    };
    read_or_ask(marks, context, read)
}

/// Reads with the one decimal mark that is possible, or shows what each would give.
pub fn read_or_ask(marks: &[Decimal], context: Context, read: impl Fn(Decimal) -> Result<Loaded>) -> Result<Loaded> {
    if let [decimal] = marks {
        return read(*decimal);
    }
    let reading = |&decimal: &Decimal| {
        let what = if decimal == Decimal::Comma { "commas are decimal marks" } else { "commas separate" };
        Reading::new(
            Hints { decimal: Some(decimal), ..context.hints.clone() },
            what,
            read(decimal).ok().as_ref().map(|loaded| &*loaded.matrix),
        )
    };
    Err(FormatError::Ambiguous(Ambiguity {
        prompt: "The commas can be read in two ways.".into(),
        readings: marks.iter().map(reading).collect(),
    }))
}
