//! The few marks that every output must be able to make. Lengths are in points, with y downward.

use super::Colour;
use std::sync::Arc;

pub type Pixel = [f32; 2];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rect {
    pub min: Pixel,
    pub max: Pixel,
}

impl Rect {
    pub fn between(a: Pixel, b: Pixel) -> Self {
        Self { min: [a[0].min(b[0]), a[1].min(b[1])], max: [a[0].max(b[0]), a[1].max(b[1])] }
    }

    pub fn size(&self, axis: usize) -> f32 {
        self.max[axis] - self.min[axis]
    }

    pub fn middle(&self, axis: usize) -> f32 {
        (self.min[axis] + self.max[axis]) / 2.0
    }

    pub fn grown(&self, margin: f32) -> Self {
        Self { min: self.min.map(|edge| edge - margin), max: self.max.map(|edge| edge + margin) }
    }

    pub fn contains(&self, point: Pixel) -> bool {
        (0..2).all(|axis| (self.min[axis]..=self.max[axis]).contains(&point[axis]))
    }

    /// The part between two shares of one direction.
    pub fn slice(&self, axis: usize, from: f32, to: f32) -> Self {
        let mut part = *self;
        part.min[axis] = self.min[axis] + from * self.size(axis);
        part.max[axis] = self.min[axis] + to * self.size(axis);
        part
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Outline {
    pub colour: Colour,
    pub width: f32,
    /// The length of a dash and of a gap.
    pub dash: Option<[f32; 2]>,
}

/// Which part of a text lies on its point. It is always centred vertically.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Clone, Copy)]
pub struct TextStyle {
    pub size: f32,
    pub colour: Colour,
    pub anchor: Anchor,
    /// Reads upward.
    pub upright: bool,
}

/// An estimate for DejaVu Sans, so that every output has the same layout.
pub fn text_width(text: &str, size: f32) -> f32 {
    let width = |c: char| match c {
        ' ' | '\u{a0}' | '.' | ',' | 'i' | 'l' | 'j' | ':' | ';' | '(' | ')' | '/' | '·' => 0.33,
        'r' | 't' | 'f' | '⁰'..='⁻' | '₀'..='₉' | '¹' | '²' | '³' | 'ᵏ' => 0.42,
        '−' | '×' | '=' | '+' | 'm' | 'w' | 'ω' | 'M' | 'W' | '≈' => 0.86,
        'A'..='Z' => 0.7,
        _ => 0.63,
    };
    size * text.chars().map(width).sum::<f32>()
}

/// Rows from the top. A pixel is opaque or all zero, so it reads the same with premultiplied alpha.
pub struct Raster {
    pub size: [usize; 2],
    pub pixels: Vec<Colour>,
    /// Whether to blend between pixels when enlarged.
    pub smooth: bool,
}

pub trait Canvas {
    fn clip(&mut self, to: Option<Rect>);
    fn line(&mut self, points: &[Pixel], stroke: Outline);
    /// The outline must be convex.
    fn fill(&mut self, outline: &[Pixel], colour: Colour);
    fn disc(&mut self, centre: Pixel, radius: f32, colour: Colour);
    fn text(&mut self, at: Pixel, text: &str, style: TextStyle);
    fn image(&mut self, rect: Rect, raster: &Arc<Raster>);

    fn segments(&mut self, segments: &[[Pixel; 2]], stroke: Outline) {
        segments.iter().for_each(|segment| self.line(segment, stroke));
    }

    fn rect(&mut self, Rect { min, max }: Rect, colour: Colour) {
        self.fill(&[min, [max[0], min[1]], max, [min[0], max[1]]], colour);
    }
}
