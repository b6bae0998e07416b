//! From rows of cells to a matrix: the choice of layout.

pub mod cell;
pub mod delimited;
pub mod literal;
pub mod margins;
pub mod printed;
pub mod spreadsheet;

use super::matrix::binary;
use super::text::quoted;
use super::{Ambiguity, Context, FormatError, Hints, Layout, Loaded, Purpose, Reading, Result, number};
use crate::linalg::Csr;
use cell::{Cell, Row};
use margins::{counts_up, drop_labels, drop_remarks, take_heading, tidy, triplet_columns};

/// A full rectangle of numbers, row by row.
pub struct Numbers {
    width: usize,
    values: Vec<f64>,
}

pub fn numbers(rows: &[Row]) -> Result<Numbers> {
    let first = rows.first().ok_or_else(|| FormatError::new("no line holds a row of numbers"))?;
    let width = first.cells.len();
    let mut values = Vec::new();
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

    /// As MATLAB's function of that name: triplets counted from 1, whose largest indices give the shape.
    pub fn spconvert(&self) -> Result<Csr> {
        match self.width {
            3 => {}
            4 => return Err(FormatError::complex()),
            _ => return Err(FormatError::new("spconvert needs three columns")),
        }
        let shape = binary::shape(&[0, 1].map(|axis| self.column(axis).fold(0.0, f64::max)))?;
        binary::coordinates(
            shape,
            self.values.as_chunks::<3>().0.iter().map(|&[i, j, value]| [i - 1.0, j - 1.0, value]),
        )
    }

    fn indexed(&self) -> Result<Loaded> {
        let height = self.height();
        let width = self.width;
        let heading =
            |from: usize| height > 1 && width > from && counts_up(self.values[from..width].iter().copied().map(Some));
        let labels = |from: usize| width > 1 && height > from && counts_up(self.column(0).skip(from).map(Some));
        let [top, left] = if height == width && heading(1) && labels(1) {
            [1, 1]
        } else if height > width && heading(0) && (height == width + 1 || width == 1) {
            [1, 0]
        } else if labels(0) {
            [0, 1]
        } else {
            return Err(FormatError::new("neither the first row nor the first column counts up from 0 or 1"));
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
    let had_remarks = drop_remarks(&mut rows);
    let mut loaded = interpret_tidy(rows, context)?;
    loaded.notes.extend(had_remarks.then(|| "The text to the right of the numbers was taken as remarks.".into()));
    Ok(loaded)
}

fn interpret_tidy(mut rows: Vec<Row>, context: Context) -> Result<Loaded> {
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
    let height = table.height();
    let width = table.width;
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
    Err(FormatError::Ambiguous(Ambiguity { prompt, readings: readings.iter().map(offer).collect() }))
}
