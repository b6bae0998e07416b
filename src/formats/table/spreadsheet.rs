//! Excel workbooks: each sheet is a table.

use super::cell::{Cell, Row};
use super::delimited;
use crate::formats::matrix::named;
use crate::formats::matrix::named::Named;
use crate::formats::{Context, Decimal, FormatError, Hints, Loaded, Purpose, Result, number, table};
use calamine::{DataRef, Reader, SheetType, Xlsx};
use std::collections::{BTreeMap, BTreeSet};

type Book<'a> = Xlsx<std::io::Cursor<&'a [u8]>>;

fn damaged(error: calamine::XlsxError) -> FormatError {
    FormatError::new(format!("the workbook cannot be read: {error}"))
}

/// Cell by cell, because a stray cell far away would make the whole range too large to hold.
/// Text stays text here: what number it stands for depends on the decimal mark, which is the whole sheet's.
fn rows(book: &mut Book, sheet: &str, context: Context) -> Result<Vec<Row>> {
    let mut cells = BTreeMap::<u32, BTreeMap<u32, Cell>>::new();
    let mut columns = BTreeSet::new();
    let mut uncalculated = BTreeSet::new();
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(found) = reader.next_cell().map_err(damaged)? {
        context.task.check()?;
        let text = |text: &str| if text.trim().is_empty() { Cell::Empty } else { Cell::Text(text.into()) };
        let cell = match found.get_value() {
            DataRef::Empty => {
                uncalculated.insert(found.get_position());
                Cell::Empty
            }
            DataRef::Int(value) => Cell::Number(*value as f64),
            DataRef::Float(value) => Cell::Number(*value),
            DataRef::String(string) => text(string),
            DataRef::SharedString(string) => text(string),
            DataRef::Error(error) => Cell::Faulty(error.to_string().into()),
            DataRef::Bool(truth) => Cell::Text(truth.to_string().into()),
            _ => Cell::Text("a date".into()),
        };
        if cell != Cell::Empty {
            let (row, column) = found.get_position();
            cells.entry(row).or_default().insert(column, cell);
            columns.insert(column);
        }
    }
    // A program that writes formulas may leave their values for Excel to work out.
    drop(reader);
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    while !uncalculated.is_empty()
        && let Some(found) = reader.next_formula().map_err(damaged)?
    {
        context.task.check()?;
        if uncalculated.contains(&found.get_position()) && !found.get_value().is_empty() {
            let (row, column) = found.get_position();
            cells.entry(row).or_default().insert(column, Cell::Faulty(format!("={}", found.get_value()).into()));
            columns.insert(column);
        }
    }
    crate::linalg::limits::check_entries(cells.len() as u128 * columns.len() as u128)?;
    let row = |(index, mut row): (u32, BTreeMap<u32, Cell>)| Row {
        line: index as usize + 1,
        cells: columns.iter().map(|column| row.remove(column).unwrap_or(Cell::Empty)).collect(),
    };
    Ok(cells.into_iter().map(row).collect())
}

fn text_of(cell: &Cell) -> Option<&str> {
    if let Cell::Text(text) = cell { Some(text) } else { None }
}

fn is_comment(row: &Row) -> bool {
    let first = row.cells.iter().find(|cell| **cell != Cell::Empty);
    // A row of data may have a label such as "#1".
    first.and_then(text_of).is_some_and(|text| delimited::uncommented(text).is_empty())
        && !row.cells.iter().skip(2).any(|cell| matches!(cell, Cell::Number(_)))
}

fn interpret(rows: &[Row], context: Context) -> Result<Loaded> {
    let parsed = |cell: &Cell, decimal| text_of(cell).map_or_else(|| cell.clone(), |text| Cell::parse(text, decimal));
    let read = |decimal| {
        let row =
            |row: &Row| Row { line: row.line, cells: row.cells.iter().map(|cell| parsed(cell, decimal)).collect() };
        table::interpret(rows.iter().filter(|row| !is_comment(row)).map(row).collect(), context)
    };
    match context.hints.decimal {
        Some(decimal) => read(decimal),
        None => {
            let texts = rows.iter().flat_map(|row| &row.cells).filter_map(text_of);
            delimited::read_or_ask(delimited::decimal_marks(texts, false), context, read)
        }
    }
}

fn has_numbers(rows: &[Row]) -> bool {
    let is_number = |cell: &Cell| match text_of(cell) {
        Some(text) => [Decimal::Point, Decimal::Comma].iter().any(|&mark| number::cell(text.trim(), mark).is_some()),
        None => matches!(cell, Cell::Number(_)),
    };
    rows.iter().flat_map(|row| &row.cells).any(is_number)
}

pub fn read(bytes: &[u8], context: Context) -> Result<Loaded> {
    let mut book: Book = Xlsx::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
    let worksheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut sheets = Vec::new();
    for name in worksheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let rows = rows(&mut book, &name, context)?;
        if has_numbers(&rows) {
            // The layout is the matrix's, and says nothing of a sheet that holds b.
            let is_rhs = named::RHS_NAMES.contains(&&name[..]) && context.hints.variable.as_ref() != Some(&name);
            let hints = Hints { layout: context.hints.layout.filter(|_| !is_rhs), ..context.hints.clone() };
            let purpose = if is_rhs { Purpose::Vector } else { context.purpose };
            sheets.push(Named { loaded: interpret(&rows, Context { hints: &hints, purpose, ..context }), name });
        }
    }
    match &sheets[..] {
        [only] if context.hints.variable.as_ref().is_none_or(|wanted| *wanted == only.name) => {
            only.loaded.clone().map_err(|error| error.inside(&format!("sheet {}", only.name)))
        }
        _ => named::choose(sheets, context),
    }
}
