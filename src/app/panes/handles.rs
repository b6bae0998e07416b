//! Handles on a picture of the domain: those of placed shapes, and those of a box's slices.

use super::canvas::to_egui;
use crate::experiment::{Experiment, Section};
use crate::figure::Frame;
use crate::figure::views::Camera;
use crate::geometry::grid::Dimension;
use crate::geometry::placed::PlacedShape;
use crate::geometry::strokes::Slice;
use crate::schema::{Problem, Whereabouts};
use crate::support::choice::Choice;
use crate::support::readable::significant;
use eframe::egui::{Color32, Pos2, Shape, Ui, Vec2};

/// In points.
const WITHIN_REACH: f32 = 12.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ShapeHandle {
    region: usize,
    /// Among [`PlacedShape::handles`]. `None` moves the whole shape.
    handle: Option<usize>,
}

/// The one slice of a box that is on show.
pub fn slice(experiment: &Experiment) -> Option<Slice> {
    let Problem::Box(body) = &experiment.problem else { return None };
    let section = &experiment.view.section;
    section.across.map(|way| section.slice(way, body.span(way).ends()))
}

/// For a box that shows all three slices.
pub fn camera(experiment: &Experiment) -> Option<Camera> {
    let Problem::Box(body) = &experiment.problem else { return None };
    let extent = [Dimension::X, Dimension::Y, Dimension::Z].map(|way| body.span(way).ends());
    experiment.view.section.across.is_none().then(|| Camera::new(extent, experiment.view.section))
}

/// Those that lie in the plane of the picture, with their places among the regions.
fn shapes(experiment: &Experiment) -> impl Iterator<Item = (usize, PlacedShape)> {
    let faces_us = experiment.problem.dimensions() == 2 || experiment.view.section.across == Some(Dimension::Z);
    let regions = experiment.problem.body().filter(|_| faces_us).into_iter().flat_map(|body| &body.region);
    regions.enumerate().filter_map(|(index, region)| match &region.shape {
        Whereabouts::Placed(shape) => Some((index, shape.values())),
        Whereabouts::Formula(_) => None,
    })
}

fn is_near(frame: &Frame, pointer: Pos2, point: [f64; 2]) -> bool {
    pointer.distance(frame.pixel(point).into()) <= WITHIN_REACH
}

pub fn shape_under(experiment: &Experiment, frame: &Frame, pointer: Pos2) -> Option<ShapeHandle> {
    let of_shape = |(region, shape): (usize, PlacedShape)| {
        let handle = shape.handles().into_iter().position(|point| is_near(frame, pointer, point));
        (handle.is_some() || is_near(frame, pointer, shape.middle())).then_some(ShapeHandle { region, handle })
    };
    shapes(experiment).filter_map(of_shape).last()
}

pub fn slice_under(camera: &Camera, frame: &Frame, pointer: Pos2) -> Option<Dimension> {
    Dimension::ALL.iter().copied().find(|&way| is_near(frame, pointer, camera.handle(way)))
}

pub fn draw_shapes(ui: &Ui, experiment: &Experiment, frame: &Frame, accent: Color32) {
    let painter = ui.painter().with_clip_rect(to_egui(frame.plot));
    let pixel = |point| Pos2::from(frame.pixel(point)).clamp(Pos2::new(-1e5, -1e5), Pos2::new(1e5, 1e5));
    for (_, shape) in shapes(experiment) {
        painter.add(Shape::line(shape.perimeter().into_iter().map(pixel).collect(), (1.2, accent)));
        for point in shape.handles().into_iter().chain([shape.middle()]) {
            painter.circle(pixel(point), 4.5, Color32::WHITE, (1.5, accent));
        }
    }
}

impl ShapeHandle {
    pub fn drag_to(self, problem: &mut Problem, at: [f64; 2]) {
        let region = problem.body_mut().and_then(|body| body.region.get_mut(self.region));
        let Some(Whereabouts::Placed(typed)) = region.map(|region| &mut region.shape) else { return };
        let mut shape = typed.values();
        let middle = shape.middle();
        match (self.handle, &mut shape) {
            (Some(_), PlacedShape::Circle { radius, .. }) => {
                *radius = rounded((at[0] - middle[0]).hypot(at[1] - middle[1]), 3)
            }
            (Some(handle), shape) => {
                shape.anchors().get_mut(handle).into_iter().for_each(|corner| *corner = at.map(|x| rounded(x, 4)))
            }
            (None, shape) => {
                for anchor in shape.anchors() {
                    *anchor = [0, 1].map(|axis| rounded(anchor[axis] + at[axis] - middle[axis], 4));
                }
            }
        }
        typed.follow(shape);
    }
}

pub fn turn(section: &mut Section, by: Vec2) {
    const DEGREES_A_POINT: f64 = 0.4;
    let [round, tilt] = &mut section.turn;
    *round = rounded((*round - DEGREES_A_POINT * f64::from(by.x)) % 360.0, 4);
    *tilt = rounded((*tilt + DEGREES_A_POINT * f64::from(by.y)).clamp(-89.0, 89.0), 4);
}

/// Slides a slice's handle along its rail, to the point nearest to `at`.
pub fn slide(experiment: &mut Experiment, way: Dimension, at: [f64; 2]) {
    let Some([from, to]) = camera(experiment).map(|camera| camera.rail(way)) else { return };
    let [run, rise] = [to[0] - from[0], to[1] - from[1]];
    let share = ((at[0] - from[0]) * run + (at[1] - from[1]) * rise) / (run * run + rise * rise);
    if share.is_finite() {
        experiment.view.section.at[way] = (100.0 * share.clamp(0.0, 1.0)).round() / 100.0;
    }
}

/// Finer than a pixel, and still short in a file.
pub(super) fn rounded(value: f64, digits: usize) -> f64 {
    significant(value, digits).parse().unwrap_or(value)
}
