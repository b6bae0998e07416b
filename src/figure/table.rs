//! Tables whose rows are made on demand, and their text as CSV and LaTeX.

use super::canvas::text_width;
use super::latex::{latex, latex_number};
use crate::formats::number::exact;
use crate::support::readable::{Spelled, grouped, significant};
use std::sync::Arc;

const SIZE_DIGITS: usize = 4;

pub enum TableCell {
    Text(String),
    Count(usize),
    /// NaN where there is none.
    Number(f64),
    /// An error or a residual, whose first few digits say it all.
    Size(f64),
    /// A number that is shown in its own way.
    Spelled {
        value: f64,
        text: String,
    },
}

impl TableCell {
    pub fn shown(&self, digits: usize) -> String {
        match self {
            Self::Text(text) | Self::Spelled { text, .. } => text.clone(),
            Self::Count(count) => grouped(count),
            Self::Size(value) => Self::Number(*value).shown(SIZE_DIGITS),
            Self::Number(value) if value.is_nan() => "–".into(),
            Self::Number(value) => significant(*value, digits).replace('-', "−"),
        }
    }
}

#[derive(Clone)]
pub struct ColumnGroup {
    pub name: String,
    pub columns: usize,
}

#[derive(Clone)]
pub struct Table {
    /// A line or a few above it.
    pub caption: String,
    pub heading: Vec<String>,
    /// Names above the heading, each over some of the last columns. They fill the row from the right.
    pub groups: Vec<ColumnGroup>,
    pub rows: usize,
    pub row: Arc<dyn Fn(usize) -> Vec<TableCell> + Send + Sync>,
    pub highlight: Option<usize>,
    /// Significant digits on the screen and in LaTeX.
    pub digits: usize,
}

fn csv_text(text: &str) -> String {
    let text = crate::formats::write::inert(text);
    if text.contains([',', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

impl Table {
    pub fn new(
        heading: Vec<String>,
        rows: usize,
        row: impl Fn(usize) -> Vec<TableCell> + Send + Sync + 'static,
    ) -> Self {
        Self {
            caption: String::new(),
            heading,
            groups: Vec::new(),
            rows,
            row: Arc::new(row),
            highlight: None,
            digits: 5,
        }
    }

    /// The first row is the heading.
    pub fn of_text(rows: Vec<impl IntoIterator<Item = impl Into<Spelled>>>) -> Self {
        let mut rows: Vec<Vec<Spelled>> =
            rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect();
        let heading = rows.remove(0).into_iter().map(|cell| cell.text).collect();
        let cell = |Spelled { text, value }: Spelled| match value {
            Some(value) => TableCell::Spelled { value, text },
            None => TableCell::Text(text),
        };
        Self::new(heading, rows.len(), move |k| rows[k].iter().cloned().map(cell).collect())
    }

    fn ungrouped(&self) -> usize {
        self.heading.len() - self.groups.iter().map(|group| group.columns).sum::<usize>()
    }

    /// The groups' names, each at its first column, and then the heading.
    pub fn shown_headings(&self) -> Vec<Vec<String>> {
        let blanks = |count| std::iter::repeat_n(String::new(), count);
        let spread = |group: &ColumnGroup| [group.name.clone()].into_iter().chain(blanks(group.columns - 1));
        let above = blanks(self.ungrouped()).chain(self.groups.iter().flat_map(spread)).collect();
        (!self.groups.is_empty()).then_some(above).into_iter().chain([self.heading.clone()]).collect()
    }

    pub fn shown_row(&self, row: usize) -> Vec<String> {
        (self.row)(row).iter().map(|cell| cell.shown(self.digits)).collect()
    }

    /// The longest text of each column, judged by a sample of the rows.
    pub fn widest(&self) -> Vec<String> {
        let spread = (0..self.rows).step_by(self.rows / 20 + 1);
        let sample = (0..self.rows.min(40)).chain(spread).chain(self.rows.saturating_sub(3)..self.rows);
        let mut widest = self.heading.clone();
        let mut column = self.ungrouped();
        for group in &self.groups {
            // Each column takes its share of a long name.
            let share = "x".repeat(group.name.chars().count().div_ceil(group.columns));
            widest[column..column + group.columns]
                .iter_mut()
                .filter(|text| text.chars().count() < share.len())
                .for_each(|text| text.clone_from(&share));
            column += group.columns;
        }
        for row in sample {
            for (widest, text) in widest.iter_mut().zip(self.shown_row(row)) {
                if text_width(&text, 1.0) > text_width(widest, 1.0) {
                    *widest = text;
                }
            }
        }
        widest
    }

    fn lines(
        &self,
        heading: Vec<String>,
        text: impl Fn(&str) -> String,
        number: impl Fn(f64, usize) -> String,
        spelled: impl Fn(f64, &str) -> String,
    ) -> impl Iterator<Item = Vec<String>> {
        let heading = heading.iter().map(|name| text(name)).collect();
        let cell = move |cell: TableCell| match cell {
            TableCell::Text(words) => text(&words),
            TableCell::Count(count) => count.to_string(),
            TableCell::Number(value) | TableCell::Size(value) | TableCell::Spelled { value, .. } if value.is_nan() => {
                String::new()
            }
            TableCell::Number(value) => number(value, self.digits),
            TableCell::Spelled { value, text } => spelled(value, &text),
            TableCell::Size(value) => number(value, SIZE_DIGITS),
        };
        std::iter::once(heading).chain((0..self.rows).map(move |k| (self.row)(k).into_iter().map(&cell).collect()))
    }

    /// Numbers keep every digit.
    pub fn to_csv(&self) -> String {
        let mut heading = self.heading.clone();
        let of_columns = self.groups.iter().flat_map(|group| std::iter::repeat_n(&group.name, group.columns));
        heading[self.ungrouped()..]
            .iter_mut()
            .zip(of_columns)
            .for_each(|(name, group)| *name = format!("{group} {name}"));
        self.lines(heading, csv_text, |value, _| exact(value), |value, _| exact(value))
            .map(|line| line.join(",") + "\n")
            .collect()
    }

    pub fn to_latex(&self) -> String {
        let mut text = format!("\\begin{{tabular}}{{{}}}\n", "r".repeat(self.heading.len()));
        if !self.caption.is_empty() {
            text += &format!("\\multicolumn{{{}}}{{l}}{{{}}} \\\\\n", self.heading.len(), latex(&self.caption));
        }
        if !self.groups.is_empty() {
            let spanning =
                |group: &ColumnGroup| format!("\\multicolumn{{{}}}{{c}}{{{}}}", group.columns, latex(&group.name));
            text += &"& ".repeat(self.ungrouped());
            text += &format!("{} \\\\\n", self.groups.iter().map(spanning).collect::<Vec<_>>().join(" & "));
        }
        let number = |value, digits| format!("${}$", latex_number(value, digits));
        for (index, line) in self.lines(self.heading.clone(), latex, number, |_, text| latex(text)).enumerate() {
            text += &line.join(" & ");
            text += if index == 0 { " \\\\ \\hline\n" } else { " \\\\\n" };
        }
        text + "\\end{tabular}\n"
    }
}
