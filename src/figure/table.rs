//! Tables whose rows are made on demand, and their text as CSV and LaTeX.

use super::canvas::text_width;
use crate::formats::number::exact;
use crate::readable::{grouped, significant};
use std::sync::Arc;

pub enum TableCell {
    Text(String),
    Count(usize),
    /// NaN where there is none.
    Number(f64),
}

impl TableCell {
    pub fn shown(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Count(count) => grouped(count),
            Self::Number(value) if value.is_nan() => "–".into(),
            Self::Number(value) => significant(*value, 5).replace('-', "−"),
        }
    }
}

#[derive(Clone)]
pub struct Table {
    pub heading: Vec<String>,
    pub rows: usize,
    pub row: Arc<dyn Fn(usize) -> Vec<TableCell> + Send + Sync>,
    pub highlight: Option<usize>,
}

fn latex(text: &str) -> String {
    let escape = |c: char| match c {
        '‖' => "$\\|$".into(),
        '₀'..='₉' => format!("$_{}$", c as u32 - '₀' as u32),
        '²' | '³' => format!("$^{}$", if c == '²' { 2 } else { 3 }),
        'ω' => "$\\omega$".into(),
        '∞' => "$\\infty$".into(),
        '×' => "$\\times$".into(),
        '−' => "$-$".into(),
        '–' => "--".into(),
        '\\' => "\\textbackslash{}".into(),
        '&' | '%' | '$' | '#' | '_' | '{' | '}' | '^' | '~' => format!("\\{c}{{}}"),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect::<String>().replace("$$", "")
}

impl Table {
    /// The first row is the heading.
    pub fn of_text<const N: usize>(mut rows: Vec<[String; N]>) -> Self {
        let heading = rows.remove(0).into();
        Self {
            heading,
            rows: rows.len(),
            row: Arc::new(move |k| rows[k].iter().cloned().map(TableCell::Text).collect()),
            highlight: None,
        }
    }

    /// The longest text of each column, judged by a sample of the rows.
    pub fn widest(&self) -> Vec<String> {
        let sample = (0..self.rows.min(40)).chain(self.rows.saturating_sub(3)..self.rows);
        sample.map(|k| (self.row)(k)).fold(self.heading.clone(), |widest, row| {
            widest
                .into_iter()
                .zip(row)
                .map(|(widest, cell)| {
                    std::cmp::max_by(widest, cell.shown(), |a, b| text_width(a, 1.0).total_cmp(&text_width(b, 1.0)))
                })
                .collect()
        })
    }

    fn lines(
        &self,
        text: impl Fn(&str) -> String,
        number: impl Fn(f64) -> String,
    ) -> impl Iterator<Item = Vec<String>> {
        let heading = self.heading.iter().map(|name| text(name)).collect();
        let cell = move |cell: TableCell| match cell {
            TableCell::Text(words) => text(&words),
            TableCell::Count(count) => count.to_string(),
            TableCell::Number(value) if value.is_nan() => String::new(),
            TableCell::Number(value) => number(value),
        };
        std::iter::once(heading).chain((0..self.rows).map(move |k| (self.row)(k).into_iter().map(&cell).collect()))
    }

    /// Numbers keep every digit.
    pub fn to_csv(&self) -> String {
        let quoted = |text: &str| {
            if text.contains([',', '"', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.into() }
        };
        self.lines(quoted, exact).map(|line| line.join(",") + "\n").collect()
    }

    pub fn to_latex(&self) -> String {
        let number = |value: f64| match significant(value, 5).split_once('e') {
            Some((mantissa, power)) => format!("${mantissa} \\times 10^{{{power}}}$"),
            None => format!("${}$", significant(value, 5)),
        };
        let lines = self
            .lines(latex, number)
            .enumerate()
            .map(|(k, line)| line.join(" & ") + if k == 0 { " \\\\ \\hline\n" } else { " \\\\\n" });
        format!(
            "\\begin{{tabular}}{{{}}}\n{}\\end{{tabular}}\n",
            "r".repeat(self.heading.len()),
            lines.collect::<String>()
        )
    }
}
