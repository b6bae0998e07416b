//! From rows of cells to a matrix: titles, headings and labels, and the choice of layout.

use super::text::quoted;
use super::{Context, Decimal, FormatError, Hints, Layout, Loaded, Purpose, Question, Reading, Result, binary, number};
use crate::linalg::Csr;

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Number(f64),
    Text(Box<str>),
    /// Meant as a number, so never a label, but no finite real one.
    Faulty(Box<str>),
}

impl Cell {
    pub fn parse(text: &str, decimal: Decimal) -> Self {
        let text = text.trim().trim_matches('"').trim_end_matches('\\').trim();
        match number::cell(text, decimal) {
            _ if text.is_empty() => Self::Empty,
            Some(value) if value.is_finite() => Self::Number(value),
            None if !number::looks_complex(text) && !text.starts_with('#') && text != "NA" => Self::Text(text.into()),
            _ => Self::Faulty(text.into()),
        }
    }

    fn number(&self) -> Option<f64> {
        if let Self::Number(value) = self { Some(*value) } else { None }
    }

    fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }

    fn is_one_of(&self, names: &[&str]) -> bool {
        matches!(self, Self::Text(text) if names.iter().any(|name| text.eq_ignore_ascii_case(name)))
    }
}

#[derive(Debug, Clone)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<Cell>,
}

/// A full rectangle of numbers, row by row.
pub struct Numbers {
    width: usize,
    values: Vec<f64>,
}

/// Whether the values count up from 0 or 1.
fn counts_up(values: impl Iterator<Item = Option<f64>> + Clone) -> bool {
    [0, 1].into_iter().any(|first| values.clone().zip(first..).all(|(value, k)| value == Some(f64::from(k))))
}

pub fn numbers(rows: &[Row]) -> Result<Numbers> {
    let first = rows.first().ok_or_else(|| FormatError::new("no line holds a row of numbers"))?;
    let (width, mut values) = (first.cells.len(), Vec::new());
    for row in rows {
        for (cell, column) in row.cells.iter().zip(1..) {
            let fault = |cause: String| Err(FormatError::at(row.line, format!("column {column} {cause}")));
            match cell {
                Cell::Number(value) => values.push(*value),
                Cell::Empty => return fault("is empty; write 0 for a zero".into()),
                Cell::Faulty(text) if number::looks_complex(text) => {
                    return fault("is complex, and relaxlab solves real systems only".into());
                }
                Cell::Text(text) | Cell::Faulty(text) => {
                    return fault(format!("holds {}, which is not a finite number", quoted(text)));
                }
            }
        }
        if row.cells.len() != width {
            return Err(FormatError::at(
                row.line,
                format!("this row has {} values, but line {} has {width}", row.cells.len(), first.line),
            ));
        }
    }
    Ok(Numbers { width, values })
}

impl Numbers {
    fn height(&self) -> usize {
        self.values.len() / self.width
    }

    fn part(&self, top: usize, columns: std::ops::Range<usize>) -> Csr {
        Csr::from_dense(self.height() - top, columns.len(), |i, j| {
            self.values[(top + i) * self.width + columns.start + j]
        })
    }

    pub fn matrix(&self) -> Csr {
        self.part(0, 0..self.width)
    }

    fn column(&self, j: usize) -> impl Iterator<Item = f64> + Clone {
        self.values[j..].iter().step_by(self.width).copied()
    }

    fn triplets(&self) -> Result<Loaded> {
        let (triplets, _) = self.values.as_chunks::<3>();
        if self.width != 3 || triplets.iter().any(|&[i, j, _]| i.min(j) < 0.0 || i.fract() != 0.0 || j.fract() != 0.0) {
            return Err(FormatError::new("triplets need three columns: two whole numbers, none negative, and a value"));
        }
        let [rows, cols, count] = triplets[0];
        let has_size_line = count > 0.0
            && count + 1.0 == triplets.len() as f64
            && triplets.iter().all(|&[i, j, _]| i <= rows && j <= cols);
        let entries = &triplets[usize::from(has_size_line)..];
        let first = if entries.iter().any(|&[i, j, _]| i.min(j) == 0.0) { 0.0 } else { 1.0 };
        let size = entries.iter().fold(0.0, |size: f64, &[i, j, _]| size.max(i).max(j)) + 1.0 - first;
        let shape = binary::shape(&if has_size_line { [rows, cols] } else { [size; 2] })?;
        let mut loaded = Loaded::from(binary::coordinates(
            shape,
            entries.iter().map(|&[i, j, value]| [i - first, j - first, value]),
        )?);
        loaded.notes.push(format!(
            "Read as triplets counted from {first}{}.",
            if has_size_line { ", after a line of sizes" } else { "" }
        ));
        Ok(loaded)
    }

    fn indexed(&self) -> Result<Loaded> {
        let (height, width) = (self.height(), self.width);
        let heading =
            |from: usize| height > 1 && width > from && counts_up(self.values[from..width].iter().copied().map(Some));
        let labels = |from: usize| width > 1 && height > from && counts_up(self.column(0).skip(from).map(Some));
        let [top, left] = match () {
            () if height == width && heading(1) && labels(1) => [1, 1],
            () if height > width && heading(0) && (height == width + 1 || width == 1) => [1, 0],
            () if labels(0) => [0, 1],
            () => return Err(FormatError::new("neither the first row nor the first column counts up from 0 or 1")),
        };
        Ok(Loaded {
            notes: vec!["Numbers that count the rows or columns were taken as labels.".into()],
            ..self.part(top, left..width).into()
        })
    }

    fn laid_out(&self, layout: Layout) -> Result<Loaded> {
        match layout {
            Layout::Dense => Ok(self.matrix().into()),
            Layout::Triplets => self.triplets(),
            Layout::Indexed => self.indexed(),
            Layout::Augmented if self.width == self.height() + 1 => Ok(Loaded {
                rhs: Some(self.column(self.width - 1).collect()),
                notes: vec!["The last column was taken as the right-hand side.".into()],
                ..self.part(0, 0..self.width - 1).into()
            }),
            Layout::Augmented => Err(FormatError::new(format!(
                "[A | b] has one more column than rows, but the table is {} × {}",
                self.height(),
                self.width
            ))),
        }
    }
}

/// Drops empty rows, trailing empty cells, and columns that are empty throughout.
fn tidy(rows: &mut Vec<Row>) {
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
fn take_heading(rows: &mut Vec<Row>) -> Option<Row> {
    let last = rows.last()?.cells.clone();
    let (width, labelled) = (last.len(), usize::from(last.len() > 1 && last[0].is_text()));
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
fn drop_labels(rows: &mut [Row], heading: Option<&Row>) -> bool {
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
fn triplet_columns(heading: &[Cell]) -> Option<[usize; 3]> {
    let find = |names: &[&str]| heading.iter().position(|cell| cell.is_one_of(names));
    let (row, col) = (find(&["i", "row", "rows"])?, find(&["j", "col", "cols", "column"])?);
    let value = if heading.len() == 3 { 3 - row - col } else { find(&["value", "values", "val", "data"])? };
    Some([row, col, value])
}

/// Reads the named columns as triplets, whatever the others hold.
fn named_triplets(mut rows: Vec<Row>, width: usize, columns: [usize; 3]) -> Result<Loaded> {
    for Row { cells, .. } in &mut rows {
        cells.resize(width, Cell::Empty);
        (0..width).filter(|k| !columns.contains(k)).for_each(|k| cells[k] = Cell::Number(0.0));
    }
    let table = numbers(&rows)?;
    let values = table.values.chunks(table.width).flat_map(|row| columns.map(|k| row[k])).collect();
    Numbers { width: 3, values }.triplets()
}

fn announces_rhs(heading: &Row, table: &Numbers) -> bool {
    table.width == table.height() + 1
        && matches!(&heading.cells[..], [.., before, last] if last.is_one_of(&["b", "rhs"]) && !before.is_one_of(&["a"]))
}

pub fn interpret(mut rows: Vec<Row>, context: Context) -> Result<Loaded> {
    tidy(&mut rows);
    let heading = take_heading(&mut rows);
    // A title in the first column leaves that column empty below it.
    if rows.iter().all(|row| row.cells[0] == Cell::Empty) {
        tidy(&mut rows);
    }
    if let Some(Row { cells, .. }) = &heading
        && let Some(columns) = triplet_columns(cells)
        && matches!(context.hints.layout, None | Some(Layout::Triplets))
        && rows.iter().all(|row| row.cells.len() <= cells.len())
    {
        return named_triplets(rows, cells.len(), columns);
    }
    let labelled = drop_labels(&mut rows, heading.as_ref());
    let table = numbers(&rows)?;
    let (height, width) = (table.height(), table.width);
    // pandas heads its columns 0, 1, 2 even when told to leave the index out.
    let numbered = heading.is_none()
        && !labelled
        && width > 2
        && height == width + 1
        && table.values[0] == 0.0
        && table.indexed().is_ok_and(|loaded| loaded.matrix.cols() == width);
    let plain = if context.purpose == Purpose::Vector { height == 1 || width == 1 } else { height == width };
    let announced = heading.is_some_and(|heading| announces_rhs(&heading, &table)).then_some(Layout::Augmented);
    let layout = context.hints.layout.or(announced);
    if let Some(layout) = layout.or(plain.then_some(Layout::Dense)).or(numbered.then_some(Layout::Indexed)) {
        return table.laid_out(layout);
    }
    let suits = |layout: Layout, a: &Csr| match context.purpose {
        Purpose::Vector => a.rows().min(a.cols()) == 1,
        Purpose::AnyShape if layout == Layout::Dense => true,
        // A few triplets that name a far larger matrix are more likely plain numbers.
        _ => a.rows() == a.cols() && height > 1 && (layout != Layout::Triplets || a.rows() <= height),
    };
    let layouts = [
        (Layout::Dense, "every number is an entry"),
        (Layout::Triplets, "each line is row, column, value"),
        (Layout::Augmented, "the last column is b"),
        (Layout::Indexed, "the first row or column is a count"),
    ];
    let fitting = |(layout, what)| {
        table.laid_out(layout).ok().filter(|loaded| suits(layout, &loaded.matrix)).map(|loaded| (layout, what, loaded))
    };
    let mut readings: Vec<_> = layouts.into_iter().filter_map(fitting).collect();
    if readings.len() <= 1 {
        return Ok(readings.pop().map_or_else(|| table.matrix().into(), |reading| reading.2));
    }
    let offer = |(layout, what, loaded): &(Layout, &str, Loaded)| {
        Reading::new(Hints { layout: Some(*layout), ..context.hints.clone() }, what, Some(&loaded.matrix))
    };
    let prompt = format!("This table of {height} × {width} numbers can be read in more than one way.");
    Err(FormatError::Ambiguous(Question { prompt, readings: readings.iter().map(offer).collect() }))
}
