//! Small sketches of the kinds of view. They are drawn and not computed, so the picker opens at once.

use crate::app::theme::{Palette, colour};
use crate::figure::{ColourMap, Ink};
use eframe::egui::{Color32, Painter, Pos2, Rect};
use std::f32::consts::{PI, TAU};

#[derive(Clone, Copy)]
pub enum Pictogram {
    Field,
    SignedField,
    Wave,
    Waves,
    Rise,
    Hump,
    Fold,
    Slope,
    Descents,
    Valley,
    Circle,
    Bars,
    Rows,
    Pattern,
}

/// Places are shares of the rectangle, with y upward.
struct Sketch<'a> {
    painter: &'a Painter,
    rect: Rect,
}

impl Sketch<'_> {
    fn at(&self, [x, y]: [f32; 2]) -> Pos2 {
        self.rect.lerp_inside([x, 1.0 - y])
    }

    /// `point` takes a number from 0 to 1.
    fn curve(&self, ink: Color32, point: impl Fn(f32) -> [f32; 2]) {
        self.painter.line((0..=40u8).map(|k| self.at(point(f32::from(k) / 40.0))).collect(), (1.8, ink));
    }

    fn block(&self, from: [f32; 2], to: [f32; 2], ink: Color32) {
        self.painter.rect_filled(Rect::from_two_pos(self.at(from), self.at(to)), 0.0, ink);
    }

    /// `ink` takes a cell's middle.
    fn cells(&self, [columns, rows]: [u8; 2], ink: impl Fn(f32, f32) -> Color32) {
        for (i, j) in (0..columns).flat_map(|i| (0..rows).map(move |j| (f32::from(i), f32::from(j)))) {
            let corner = |offset: f32| [(i + offset) / f32::from(columns), (j + offset) / f32::from(rows)];
            self.block(corner(0.0), corner(1.0), ink(corner(0.5)[0], corner(0.5)[1]));
        }
    }
}

impl Pictogram {
    pub fn paint(self, painter: &Painter, rect: Rect, palette: Palette) {
        let sketch = Sketch { painter, rect };
        let accent = palette.accent();
        let three = [0u8, 1, 2].map(|k| (f32::from(k), colour(palette.figure.colour(Ink::Solver(k.into())))));
        let mapped = |map: ColourMap, share: f32| colour(map.table()[(255.0 * share.clamp(0.0, 1.0)) as usize]);
        match self {
            Self::Field => sketch.cells([18, 10], |x, y| mapped(ColourMap::Heat, (PI * x).sin() * y)),
            Self::SignedField => {
                sketch.cells([18, 10], |x, y| mapped(ColourMap::Signed, 0.5 + 0.45 * (TAU * x).sin() * (PI * y).sin()))
            }
            Self::Wave => sketch.curve(accent, |s| [s, 0.5 + 0.45 * (TAU * s).sin()]),
            Self::Waves => three
                .into_iter()
                .for_each(|(k, ink)| sketch.curve(ink, |s| [s, 0.5 + 0.45 * ((k + 1.0) * PI * s).sin()])),
            Self::Rise => sketch.curve(accent, |s| [s, 1.0 - (-4.0 * s).exp()]),
            Self::Hump => sketch.curve(accent, |s| [s, 10.5 * s * (-4.0 * s).exp()]),
            Self::Fold => sketch.curve(accent, |s| [10.5 * s * (-4.0 * s).exp(), s]),
            Self::Valley => sketch
                .curve(accent, |s| [s, if s < 0.8 { (1.0 - s * s / 0.64).max(0.0).sqrt() } else { 4.0 * (s - 0.8) }]),
            Self::Descents => three
                .into_iter()
                .for_each(|(k, ink)| sketch.curve(ink, |s| [s * (1.0 - 0.25 * k), 1.0 - s * (0.4 + 0.3 * k)])),
            Self::Slope => {
                sketch.curve(accent, |s| [s, s]);
                for share in [0.05, 0.35, 0.65, 0.95] {
                    painter.circle_filled(sketch.at([share; 2]), 2.8, accent);
                }
            }
            Self::Circle => {
                painter.circle_stroke(rect.center(), rect.height() / 2.0, (1.2, palette.muted()));
                for k in 0..9u8 {
                    let offset = 0.3 * rect.height() * eframe::egui::Vec2::angled(TAU * f32::from(k) / 9.0);
                    painter.circle_filled(rect.center() + offset, 1.7, accent);
                }
            }
            Self::Bars => three
                .into_iter()
                .for_each(|(k, ink)| sketch.block([0.0, 0.98 - 0.35 * k], [0.3 + 0.33 * k, 0.74 - 0.35 * k], ink)),
            Self::Rows => {
                sketch.cells([9, 5], |x, y| if y > 0.6 || (y > 0.4 && x < 0.5) { accent } else { palette.border })
            }
            Self::Pattern => sketch.cells([12, 12], |x, y| {
                let band = (12.0 * (x + y - 1.0)).abs().round();
                if band <= 1.0 || band == 5.0 { accent } else { Color32::TRANSPARENT }
            }),
        }
    }
}
