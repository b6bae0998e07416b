//! What stands around a table's numbers: titles, headings, labels and remarks.

use super::cell::{Cell, Row};

/// Whether the values count up from 0 or 1.
pub fn counts_up(values: impl Iterator<Item = Option<f64>> + Clone) -> bool {
    [0, 1].into_iter().any(|first| values.clone().zip(first..).all(|(value, k)| value == Some(f64::from(k))))
}

/// Drops empty rows, trailing empty cells, and columns that are empty throughout.
pub fn tidy(rows: &mut Vec<Row>) {
    for row in rows.iter_mut() {
        row.cells.truncate(row.cells.iter().rposition(|cell| *cell != Cell::Empty).map_or(0, |last| last + 1));
    }
    rows.retain(|row| !row.cells.is_empty());
    let mut used = vec![false; rows.iter().map(|row| row.cells.len()).max().unwrap_or(0)];
    rows.iter().for_each(|row| {
        row.cells
            .iter()
            .zip(&mut used)
            .for_each(|(cell, used)| *used |= *cell != Cell::Empty && !cell.is_one_of(&["|", "="]))
    });
    for row in rows {
        let mut used = used.iter();
        row.cells.retain(|_| used.next() == Some(&true));
    }
}

/// Splits off the rows above the numbers. A row of the data's width that is mostly numbers stays, so that a typing
/// error in the first row is reported instead of hiding the row.
pub fn take_heading(rows: &mut Vec<Row>) -> Option<Row> {
    let last = rows.last()?.cells.clone();
    let width = last.len();
    let labelled = usize::from(last.len() > 1 && last[0].is_text());
    let is_above = |row: &&Row| {
        let body = row.cells.get(labelled..).unwrap_or(&[]);
        let numeric = body.iter().filter(|cell| matches!(cell, Cell::Number(_) | Cell::Faulty(_))).count();
        let starts_like_number = |cell: &Cell| matches!(cell, Cell::Text(text) if text.trim_start_matches(['-', '−', '+', '.']).starts_with(|c: char| c.is_ascii_digit()));
        match row.cells.iter().any(Cell::is_text) {
            true if row.cells.len() != width => true,
            true => 2 * numeric < body.len() && !body.iter().all(|cell| starts_like_number(cell) || !cell.is_text()),
            false => false,
        }
    };
    let mut count = rows.iter().take_while(is_above).count();
    // Numbered columns over labelled rows, as a data frame is saved or printed.
    if let [Row { cells, .. }, below @ ..] = &rows[count..] {
        let has_corner = cells.len() == width && (cells[0] == Cell::Empty || (cells[0].is_text() && labelled == 0));
        let rows_are_labelled =
            !below.is_empty() && (labelled == 1 || counts_up(below.iter().map(|row| row.cells[0].number())));
        let numbered = counts_up(cells[usize::from(has_corner)..].iter().map(Cell::number));
        count += usize::from((has_corner || cells.len() + 1 == width) && rows_are_labelled && numbered);
    }
    rows.drain(..count).next_back()
}

/// Removes a first column of labels, and says whether there was one.
pub fn drop_labels(rows: &mut [Row], heading: Option<&Row>) -> bool {
    const INDEX_NAMES: [&str; 9] = ["index", "idx", "id", "row", "i", "n", "no", "eq", "Unnamed: 0"];
    let width = rows.first().map_or(0, |row| row.cells.len());
    let counted = counts_up(rows.iter().map(|row| row.cells[0].number()));
    let announced = heading.is_some_and(|Row { cells, .. }| match cells.len() == width {
        true => {
            cells[0] == Cell::Empty
                || (counted
                    && width == rows.len() + 1
                    && (cells[0].is_one_of(&INDEX_NAMES) || cells[1..].iter().all(|cell| !cell.is_text())))
        }
        false => {
            counted && cells.len() + 1 == width && width == rows.len() + 1 && cells.iter().all(|cell| !cell.is_text())
        }
    });
    let is_word = |row: &Row| matches!(&row.cells[0], Cell::Text(text) if text.starts_with(char::is_alphabetic) || text.ends_with(",]"));
    let labelled = width > 1 && rows.iter().all(|row| row.cells.len() > 1) && (announced || rows.iter().all(is_word));
    rows.iter_mut().filter(|_| labelled).for_each(|row| drop(row.cells.remove(0)));
    labelled
}

/// Where a heading puts the row, the column and the value of triplets.
pub fn triplet_columns(heading: &[Cell]) -> Option<[usize; 3]> {
    let find = |names: &[&str]| heading.iter().position(|cell| cell.is_one_of(names));
    let row = find(&["i", "row", "rows"])?;
    let col = find(&["j", "col", "cols", "column"])?;
    let value = if heading.len() == 3 { 3 - row - col } else { find(&["value", "values", "val", "data"])? };
    Some([row, col, value])
}

/// Where a row's first run of numbers ends.
fn end_of_numbers(row: &Row) -> Option<usize> {
    let first = row.cells.iter().position(|cell| cell.number().is_some())?;
    Some(first + row.cells[first..].iter().take_while(|cell| cell.number().is_some()).count())
}

/// Removes words to the right of the numbers, and says whether there were any. A column that holds a number anywhere
/// stays, so that a typing error in it is reported.
pub fn drop_remarks(rows: &mut [Row]) -> bool {
    let Some(width) = rows.last().and_then(end_of_numbers) else { return false };
    let is_remark = |cell: &Cell| match cell {
        Cell::Empty => true,
        Cell::Text(text) => !text.trim_start_matches(['-', '−', '+', '.']).starts_with(|c: char| c.is_ascii_digit()),
        Cell::Faulty(text) => text.starts_with("# "),
        Cell::Number(_) => false,
    };
    let body = || rows.iter().rev().take_while(|row| end_of_numbers(row) == Some(width));
    let goes_on_in_numbers = |row: &Row| row.cells[width..].iter().any(|cell| cell.number().is_some());
    let has_remarks = body().any(|row| row.cells.len() > width)
        && !body().all(goes_on_in_numbers)
        && rows.iter().all(|row| row.cells.get(width).is_none_or(is_remark) && triplet_columns(&row.cells).is_none());
    if has_remarks {
        rows.iter_mut().for_each(|row| row.cells.truncate(width));
    }
    has_remarks
}
