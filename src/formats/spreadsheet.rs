//! Excel workbooks: each sheet is a table.

use super::named::{Named, choose};
use super::table::{self, Cell, Row};
use super::{Context, Decimal, FormatError, Loaded, Result};
use calamine::{DataRef, Reader, Xlsx};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

type Book<'a> = Xlsx<std::io::Cursor<&'a [u8]>>;

fn damaged(error: calamine::XlsxError) -> FormatError {
    FormatError::new(format!("the workbook cannot be read: {error}"))
}

/// Cell by cell, because a stray cell far away would make the whole range too large to hold.
fn rows(book: &mut Book, sheet: &str, context: Context) -> Result<Vec<Row>> {
    let (mut cells, mut columns) = (BTreeMap::<u32, BTreeMap<u32, Cell>>::new(), BTreeSet::new());
    let mut uncalculated = BTreeSet::new();
    let mut reader = book.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(found) = reader.next_cell().map_err(damaged)? {
        context.task.check()?;
        let text = |text: &str| {
            Cell::parse(
                text,
                context.hints.decimal.unwrap_or(if text.contains(',') && !text.contains('.') {
                    Decimal::Comma
                } else {
                    Decimal::Point
                }),
            )
        };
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

pub fn read(bytes: &[u8], context: Context) -> Result<Loaded> {
    let mut book: Book = Xlsx::new(std::io::Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = Vec::new();
    for name in book.sheet_names() {
        let rows = rows(&mut book, &name, context)?;
        if rows.iter().flat_map(|row| &row.cells).any(|cell| matches!(cell, Cell::Number(_))) {
            sheets.push((name, rows));
        }
    }
    sheets.retain(|(name, _)| context.hints.variable.as_ref().is_none_or(|wanted| name == wanted));
    if let [(name, rows)] = &mut sheets[..] {
        return table::interpret(std::mem::take(rows), context).map_err(|error| error.inside(&format!("sheet {name}")));
    }
    let named = |(name, rows)| Named {
        name,
        matrix: table::interpret(rows, context).map(|loaded| Arc::unwrap_or_clone(loaded.matrix)),
    };
    choose(sheets.into_iter().map(named).collect(), context)
}
