//! The value under the pointer.

use super::axis::Scale;
use super::plot::{Point, Shape};
use super::{Frame, Pixel};
use crate::support::readable::{grouped, typeset};

pub struct Hovered {
    /// The data point, where the pointer is near one.
    pub point: Option<Point>,
    pub text: String,
}

impl Frame<'_> {
    fn coordinates(&self, point: Point) -> String {
        let line = |axis: usize| {
            let value = match self.figure.axes[axis].scale {
                Scale::Count | Scale::Rows if point[axis] >= 0.0 => grouped(point[axis].round() as u64),
                _ => typeset(point[axis], 5),
            };
            format!("{} = {value}", self.figure.axes[axis].label)
        };
        if self.figure.has_axes { format!("{}\n{}", line(0), line(1)) } else { "Drag to turn".into() }
    }

    pub fn probe(&self, pointer: Pixel) -> Hovered {
        let mut hovered = self.under(pointer);
        hovered.text.extend(self.figure.caveat.iter().map(|caveat| format!("\n{caveat}")));
        hovered
    }

    fn under(&self, pointer: Pixel) -> Hovered {
        const REACH: f32 = 24.0;
        let at = self.point(pointer);
        let layers = &self.figure.layers;
        let distance = |point: Point| (self.pixel(point)[0] - pointer[0]).hypot(self.pixel(point)[1] - pointer[1]);
        let under = layers.iter().find_map(|layer| {
            if let Shape::Image { values: Some(field), raster, .. } = &*layer.shape {
                Some((field, raster.smooth))
            } else {
                None
            }
        });
        let candidates = layers.iter().flat_map(|layer| {
            self.points_of(&layer.shape).into_iter().map(move |point| (distance(point), point, layer))
        });
        let nearest = candidates
            .filter(|found| found.0 < if under.is_some() { 6.0 } else { REACH })
            .min_by(|a, b| a.0.total_cmp(&b.0));
        match (nearest, under) {
            (Some((_, point, layer)), _) => Hovered {
                point: Some(point),
                text: layer.name.iter().cloned().chain([self.coordinates(point)]).collect::<Vec<_>>().join("\n"),
            },
            (None, Some((field, smooth))) => {
                let value = if smooth { field.at(at) } else { field.nearest(at) };
                let name = self.figure.colour_bar.as_ref().map_or("value", |bar| &bar.axis.label);
                Hovered {
                    point: None,
                    text: format!(
                        "{name} = {}\n{}",
                        if value.is_nan() { "none".into() } else { typeset(value, 5) },
                        self.coordinates(at)
                    ),
                }
            }
            (None, None) if self.figure.has_axes => {
                Hovered { point: None, text: format!("At the pointer\n{}", self.coordinates(at)) }
            }
            (None, None) => Hovered { point: None, text: self.coordinates(at) },
        }
    }
}
