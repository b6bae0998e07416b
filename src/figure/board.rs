//! Matrices and lines of working, set out as on a blackboard, and the same as LaTeX.

use super::canvas::text_width;
use super::draw::style;
use super::latex::{latex, latex_number};
use super::{Anchor, Canvas, Outline, Pixel, Rect, TextStyle, Theme};
use crate::linalg::direct::fractions::{Fraction, Fractions, rounded};
use crate::support::readable::typeset;

const DIGITS: usize = 7;

/// Mathematics, for the screen and for LaTeX's math mode.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Maths {
    pub plain: String,
    pub latex: String,
}

impl Maths {
    pub fn new(plain: impl Into<String>, latex: impl Into<String>) -> Self {
        Self { plain: plain.into(), latex: latex.into() }
    }

    /// Signs that LaTeX writes the same, but for the minus and the dot.
    pub fn signs(text: &str) -> Self {
        Self::new(text, text.replace('−', "-").replace('·', " \\cdot "))
    }

    pub fn decimal(value: &Fraction) -> Self {
        Self::new(typeset(rounded(value), DIGITS), latex_number(rounded(value), DIGITS))
    }

    /// As a fraction while that is short enough to read.
    pub fn number(value: &Fraction) -> Self {
        const MOST_BITS: u64 = 22;
        let above = value.numer().magnitude();
        let below = value.denom();
        let minus = if value.numer() < &0.into() { "−" } else { "" };
        if above.bits().max(below.bits()) > MOST_BITS {
            Self::decimal(value)
        } else if value.is_integer() {
            Self::signs(&format!("{minus}{above}"))
        } else {
            Self::new(
                format!("{minus}{above}/{below}"),
                format!("{}\\tfrac{{{above}}}{{{below}}}", minus.replace('−', "-")),
            )
        }
    }

    pub fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().fold(Self::default(), |all, part| Self::new(all.plain + &part.plain, all.latex + &part.latex))
    }
}

#[derive(Debug, Clone)]
pub enum Chalk {
    /// Starts a new row.
    Words(String),
    Line(Maths),
    /// Matrices stand side by side while there is room.
    Matrix {
        name: Maths,
        rows: Vec<Vec<Maths>>,
    },
}

impl Chalk {
    pub fn matrix(name: Maths, entries: &Fractions) -> Self {
        Self::Matrix { name, rows: entries.rows.iter().map(|row| row.iter().map(Maths::number).collect()).collect() }
    }
}

#[derive(Debug, Clone)]
pub struct Board(pub Vec<Chalk>);

/// A board at one size of text, with each item's top left corner.
pub struct Arranged<'a> {
    board: &'a Board,
    font: f32,
    corners: Vec<Pixel>,
    pub size: Pixel,
}

/// In multiples of the text's size.
const LINE: f32 = 1.6;
const GAP: f32 = 1.1;
const WORDS: f32 = 0.85;

fn column_widths(rows: &[Vec<Maths>], font: f32) -> Vec<f32> {
    let width = |column: usize| rows.iter().map(|row| text_width(&row[column].plain, font)).fold(0.0, f32::max);
    (0..rows[0].len()).map(|column| width(column) + GAP * font).collect()
}

fn label(name: &Maths) -> String {
    format!("{} = ", name.plain)
}

impl Chalk {
    fn size(&self, font: f32) -> Pixel {
        match self {
            Self::Words(words) => [text_width(words, WORDS * font), LINE * font],
            Self::Line(line) => [text_width(&line.plain, font), LINE * font],
            Self::Matrix { name, rows } => {
                let width = text_width(&label(name), font) + column_widths(rows, font).iter().sum::<f32>();
                [width, (LINE * rows.len() as f32 + 0.8) * font]
            }
        }
    }
}

impl Board {
    fn arranged(&self, font: f32, width: f32) -> Arranged<'_> {
        let mut arranged = Arranged { board: self, font, corners: Vec::new(), size: [0.0; 2] };
        let mut next: Option<Pixel> = None;
        for item in &self.0 {
            let size = item.size(font);
            let is_matrix = matches!(item, Chalk::Matrix { .. });
            let beside = next.filter(|next| is_matrix && next[0] + size[0] <= width);
            let corner = beside.unwrap_or([0.0, arranged.size[1]]);
            arranged.size = [0, 1].map(|axis| arranged.size[axis].max(corner[axis] + size[axis]));
            arranged.corners.push(corner);
            next = is_matrix.then_some([corner[0] + size[0] + GAP * font, corner[1]]);
        }
        arranged
    }

    /// In the largest text that fits into `area`, or else the smallest that can be read.
    pub fn fitted(&self, area: Rect) -> Arranged<'_> {
        const SMALLEST: u8 = 10;
        const LARGEST: u8 = 20;
        let at = |font: u8| self.arranged(font.into(), area.size(0));
        let fits = |arranged: &Arranged| (0..2).all(|axis| arranged.size[axis] <= area.size(axis));
        (SMALLEST..=LARGEST).rev().map(at).find(fits).unwrap_or_else(|| at(SMALLEST))
    }

    /// For a screen reader.
    pub fn to_plain(&self) -> String {
        let row = |row: &Vec<Maths>| row.iter().map(|entry| &entry.plain[..]).collect::<Vec<_>>().join(" ");
        let item = |item: &Chalk| match item {
            Chalk::Words(words) => words.clone(),
            Chalk::Line(line) => line.plain.clone(),
            Chalk::Matrix { name, rows } => {
                format!("{}[{}]", label(name), rows.iter().map(row).collect::<Vec<_>>().join("; "))
            }
        };
        self.0.iter().map(item).collect::<Vec<_>>().join("\n")
    }

    /// For the amsmath package.
    pub fn to_latex(&self) -> String {
        let item = |item: &Chalk| match item {
            Chalk::Words(words) => format!("{}\n", latex(words)),
            Chalk::Line(line) => format!("\\[ {} \\]\n", line.latex),
            Chalk::Matrix { name, rows } => {
                let row = |row: &Vec<Maths>| row.iter().map(|entry| &entry.latex[..]).collect::<Vec<_>>().join(" & ");
                let rows: Vec<String> = rows.iter().map(row).collect();
                format!("\\[ {} = \\begin{{bmatrix}} {} \\end{{bmatrix}} \\]\n", name.latex, rows.join(" \\\\ "))
            }
        };
        self.0.iter().map(item).collect()
    }
}

impl Arranged<'_> {
    fn draw_matrix(
        &self,
        canvas: &mut impl Canvas,
        [left, top]: Pixel,
        name: &Maths,
        rows: &[Vec<Maths>],
        theme: &Theme,
    ) {
        let font = self.font;
        let text = |colour, anchor| TextStyle { size: font, ..style(colour, anchor) };
        let top = top + 0.3 * font;
        let bottom = top + LINE * font * rows.len() as f32;
        canvas.text([left, (top + bottom) / 2.0], &label(name), text(theme.text, Anchor::Start));
        let start = left + text_width(&label(name), font);
        let mut x = start;
        for (column, width) in column_widths(rows, font).into_iter().enumerate() {
            for (row, entries) in rows.iter().enumerate() {
                let entry = &entries[column].plain;
                let colour = if entry == "0" { theme.muted } else { theme.text };
                canvas.text(
                    [x + width / 2.0, top + LINE * font * (row as f32 + 0.5)],
                    entry,
                    text(colour, Anchor::Middle),
                );
            }
            x += width;
        }
        for (edge, serif) in [(start, 0.3 * font), (x, -0.3 * font)] {
            let bracket = [[edge + serif, top], [edge, top], [edge, bottom], [edge + serif, bottom]];
            canvas.line(&bracket, Outline { colour: theme.text, width: 1.0, dash: None });
        }
    }

    pub fn draw(&self, canvas: &mut impl Canvas, origin: Pixel, theme: &Theme) {
        for (item, corner) in self.board.0.iter().zip(&self.corners) {
            let corner = [origin[0] + corner[0], origin[1] + corner[1]];
            let middle = [corner[0], corner[1] + LINE * self.font / 2.0];
            match item {
                Chalk::Words(words) => canvas.text(
                    middle,
                    words,
                    TextStyle { size: WORDS * self.font, ..style(theme.muted, Anchor::Start) },
                ),
                Chalk::Line(line) => {
                    canvas.text(middle, &line.plain, TextStyle { size: self.font, ..style(theme.text, Anchor::Start) })
                }
                Chalk::Matrix { name, rows } => self.draw_matrix(canvas, corner, name, rows, theme),
            }
        }
    }
}
