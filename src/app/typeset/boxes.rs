//! Boxes of glyphs and strokes, and the ways in which mathematics stacks them.

use crate::app::theme::italic_font;
use eframe::egui::{Color32, FontId, Galley, Painter, Pos2, Vec2, pos2, vec2};
use std::sync::Arc;

/// The height of a minus sign and of a fraction's bar above the baseline, as a share of the size of the type.
const AXIS: f32 = 0.31;

#[derive(Clone)]
enum Mark {
    /// `corner` is the top left of the galley.
    Glyphs {
        corner: Pos2,
        galley: Arc<Galley>,
    },
    Stroke {
        points: Vec<Pos2>,
        width: f32,
    },
}

/// Its marks are placed from the left end of its baseline, with y downward.
#[derive(Clone, Default)]
pub struct MathBox {
    pub width: f32,
    pub ascent: f32,
    pub descent: f32,
    marks: Vec<Mark>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fence {
    Round,
    Bars,
}

/// Type of one size.
#[derive(Clone, Copy)]
pub struct Type<'a> {
    pub painter: &'a Painter,
    pub size: f32,
}

impl MathBox {
    pub fn height(&self) -> f32 {
        self.ascent + self.descent
    }

    /// Lays `other` over this box, with its origin at `offset`.
    pub fn place(&mut self, other: Self, offset: Vec2) {
        self.width = self.width.max(offset.x + other.width);
        self.ascent = self.ascent.max(other.ascent - offset.y);
        self.descent = self.descent.max(other.descent + offset.y);
        self.marks.extend(other.marks.into_iter().map(|mark| match mark {
            Mark::Glyphs { corner, galley } => Mark::Glyphs { corner: corner + offset, galley },
            Mark::Stroke { points, width } => {
                Mark::Stroke { points: points.into_iter().map(|point| point + offset).collect(), width }
            }
        }));
    }

    pub fn row(boxes: impl IntoIterator<Item = Self>) -> Self {
        let mut row = Self::default();
        for next in boxes {
            row.place(next, vec2(row.width, 0.0));
        }
        row
    }

    /// Breaks between `pieces` where a line would pass `width`, and centres the lines.
    pub fn lines(pieces: Vec<Self>, width: f32) -> Self {
        const LEADING: f32 = 3.0;
        let mut lines: Vec<Self> = Vec::new();
        for piece in pieces {
            match lines.last_mut() {
                Some(line) if line.width + piece.width <= width => line.place(piece, vec2(line.width, 0.0)),
                _ => lines.push(piece),
            }
        }
        let widest = lines.iter().map(|line| line.width).fold(0.0, f32::max);
        let mut all = Self::default();
        for (number, line) in lines.into_iter().enumerate() {
            let baseline = if number == 0 { 0.0 } else { all.descent + LEADING + line.ascent };
            let indent = (widest - line.width) / 2.0;
            all.place(line, vec2(indent, baseline));
        }
        all
    }

    /// With its top left at `corner`. Glyphs and level strokes fall on whole pixels, which keeps them crisp.
    pub fn paint(&self, painter: &Painter, corner: Pos2, ink: Color32) {
        let scale = painter.pixels_per_point();
        let origin = corner.to_vec2() + vec2(0.0, self.ascent);
        for mark in &self.marks {
            match mark {
                Mark::Glyphs { corner, galley } => {
                    painter.galley(((*corner + origin) * scale).round() / scale, galley.clone(), ink);
                }
                Mark::Stroke { points, width } if points.len() == 2 => {
                    let centred = |point: &Pos2| (((*point + origin) * scale).floor() + Vec2::splat(0.5)) / scale;
                    painter.line(points.iter().map(centred).collect(), (width.max(scale.recip()), ink));
                }
                Mark::Stroke { points, width } => {
                    painter.line(points.iter().map(|point| *point + origin).collect(), (*width, ink));
                }
            }
        }
    }

    /// Its glyphs in the order in which they were set.
    #[cfg(test)]
    pub fn glyphs(&self) -> String {
        let text =
            |mark: &Mark| if let Mark::Glyphs { galley, .. } = mark { galley.text().into() } else { String::new() };
        self.marks.iter().map(text).collect()
    }
}

impl Type<'_> {
    pub fn scaled(self, factor: f32) -> Self {
        const SMALLEST: f32 = 8.5;
        // Half points, so that the font's atlas holds few sizes.
        Self { size: ((2.0 * factor * self.size).round() / 2.0).max(SMALLEST), ..self }
    }

    fn set(self, text: &str, font: FontId) -> MathBox {
        let galley = self.painter.layout_no_wrap(text.into(), font, Color32::PLACEHOLDER);
        let baseline = galley.rows.first().and_then(|row| row.glyphs.first()).map_or(0.0, |glyph| glyph.pos.y);
        MathBox {
            width: galley.size().x,
            ascent: 0.78 * self.size,
            descent: 0.22 * self.size,
            marks: vec![Mark::Glyphs { corner: pos2(0.0, -baseline), galley }],
        }
    }

    pub fn upright(self, text: &str) -> MathBox {
        self.set(text, FontId::proportional(self.size))
    }

    pub fn italic(self, text: &str) -> MathBox {
        // A slanted letter leans out of its own width.
        MathBox::row([self.set(text, italic_font(self.size)), self.space(0.04)])
    }

    /// `share` is of the size of the type.
    pub fn space(self, share: f32) -> MathBox {
        MathBox { width: share * self.size, ..MathBox::default() }
    }

    fn stroke(self, points: Vec<Pos2>) -> Mark {
        Mark::Stroke { points, width: (0.06 * self.size).max(1.0) }
    }

    pub fn scripts(self, base: MathBox, below: Option<MathBox>, above: Option<MathBox>) -> MathBox {
        let (left, ascent, descent) = (base.width, base.ascent, base.descent);
        let mut whole = base;
        if let Some(below) = below {
            whole.place(below, vec2(left, descent.max(0.22 * self.size)));
        }
        if let Some(above) = above {
            let rise = (ascent - 0.38 * self.size).max(above.descent + 0.2 * self.size);
            whole.place(above, vec2(left, -rise));
        }
        whole
    }

    pub fn fraction(self, numerator: MathBox, denominator: MathBox) -> MathBox {
        let (bar, gap, margin) = (-AXIS * self.size, 0.13 * self.size, 0.1 * self.size);
        let width = numerator.width.max(denominator.width) + 4.0 * margin;
        let rule = self.stroke(vec![pos2(margin, bar), pos2(width - margin, bar)]);
        let mut whole = MathBox { width, marks: vec![rule], ..MathBox::default() };
        let above = vec2((width - numerator.width) / 2.0, bar - gap - numerator.descent);
        let below = vec2((width - denominator.width) / 2.0, bar + gap + denominator.ascent);
        whole.place(numerator, above);
        whole.place(denominator, below);
        whole
    }

    pub fn root(self, radicand: MathBox) -> MathBox {
        let (top, bottom) = (-radicand.ascent - 0.12 * self.size, radicand.descent);
        let sign = 0.6 * self.size;
        let end = sign + radicand.width + 0.15 * self.size;
        let hook = bottom - 0.5 * self.size;
        let tick = vec![pos2(0.0, hook + 0.08 * self.size), pos2(0.2 * sign, hook), pos2(0.45 * sign, bottom - 1.0)];
        let rise = vec![pos2(0.45 * sign, bottom), pos2(sign, top), pos2(end, top)];
        let marks = vec![self.stroke(tick), self.stroke(rise)];
        let mut whole = MathBox { width: end, ascent: 1.0 - top, descent: bottom, marks };
        whole.place(radicand, vec2(sign + 0.08 * self.size, 0.0));
        whole
    }

    /// Brackets around tall contents are drawn, so that they grow without getting bolder.
    pub fn fenced(self, inside: MathBox, fence: Fence) -> MathBox {
        const PIECES: u8 = 14;
        if inside.height() <= 1.4 * self.size {
            let [open, close] = if fence == Fence::Round { ["(", ")"] } else { ["|", "|"] };
            return MathBox::row([self.upright(open), inside, self.upright(close)]);
        }
        let (ascent, descent, width) = (inside.ascent, inside.descent, 0.42 * self.size);
        let side = |outward: f32| {
            let bulge = if fence == Fence::Round { outward * 0.55 * width } else { 0.0 };
            let point = |piece: u8| {
                let along = 2.0 * f32::from(piece) / f32::from(PIECES) - 1.0;
                pos2(width / 2.0 + bulge * (0.5 - along * along), (descent - ascent + along * (ascent + descent)) / 2.0)
            };
            MathBox { width, ascent, descent, marks: vec![self.stroke((0..=PIECES).map(point).collect())] }
        };
        MathBox::row([side(-1.0), inside, side(1.0)])
    }
}
