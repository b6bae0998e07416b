//! Plots as plain data, and their output to a screen, SVG, PNG, PDF or GIF.

mod axis;
mod board;
mod canvas;
mod colour;
mod contour;
mod draw;
mod latex;
pub mod output;
mod plot;
mod probe;
mod table;
pub mod views;

#[cfg(test)]
mod combinations_tests;

#[cfg(test)]
mod report_tests;
#[cfg(test)]
mod tests;

pub use axis::Bounds;
pub use board::Board;
pub use canvas::{Anchor, Canvas, Outline, Pixel, Raster, Rect, TextStyle};
pub use colour::{Colour, ColourMap, Ink, Theme};
pub use draw::Frame;
pub use plot::{Figure, Sheet};
pub use table::Table;
