//! Figures drawn with egui's painter.

use crate::app::theme::colour;
use crate::figure;
use crate::figure::{Anchor, Canvas, Colour, Pixel, Raster, TextStyle};
use eframe::egui::{
    self, Color32, ColorImage, FontId, Mesh, Painter, Pos2, Rect, Shape, TextureHandle, TextureOptions, Ui, pos2, vec2,
};
use std::sync::Arc;

pub fn to_egui(rect: figure::Rect) -> Rect {
    Rect::from_min_max(rect.min.into(), rect.max.into())
}

pub fn from_egui(rect: Rect) -> figure::Rect {
    figure::Rect { min: rect.min.into(), max: rect.max.into() }
}

struct Texture {
    raster: Arc<Raster>,
    handle: TextureHandle,
    is_used: bool,
}

/// Each raster is uploaded once, and kept for as long as it is drawn.
#[derive(Default)]
pub struct Textures(Vec<Texture>);

impl Textures {
    pub fn drop_unused(&mut self) {
        self.0.retain_mut(|texture| std::mem::take(&mut texture.is_used));
    }
}

pub struct Screen<'a> {
    whole: Painter,
    painter: Painter,
    textures: &'a mut Textures,
}

impl<'a> Screen<'a> {
    pub fn new(ui: &Ui, textures: &'a mut Textures) -> Self {
        Self { whole: ui.painter().clone(), painter: ui.painter().clone(), textures }
    }
}

fn positions(points: &[Pixel]) -> Vec<Pos2> {
    points.iter().map(Into::into).collect()
}

/// Thousands of contour segments as one mesh, which costs a small part of what a shape for each does.
fn hairlines(segments: &[[Pixel; 2]], stroke: figure::Outline, pixels_per_point: f32) -> Mesh {
    // A ridge that fades to both sides carries as much ink as the line.
    let reach = stroke.width.max(pixels_per_point.recip());
    let ink = colour(stroke.colour).gamma_multiply(stroke.width / reach);
    let mut mesh = Mesh::default();
    mesh.reserve_vertices(6 * segments.len());
    mesh.reserve_triangles(4 * segments.len());
    for ends in segments.iter().map(|ends| ends.map(Pos2::from)) {
        let along = ends[1] - ends[0];
        let first = mesh.vertices.len() as u32;
        let aside = along.rot90() * (reach / along.length_sq().sqrt().max(1e-6));
        for end in ends {
            mesh.colored_vertex(end - aside, Color32::TRANSPARENT);
            mesh.colored_vertex(end, ink);
            mesh.colored_vertex(end + aside, Color32::TRANSPARENT);
        }
        mesh.indices.extend([0, 1, 3, 1, 4, 3, 1, 2, 4, 2, 5, 4].map(|corner| first + corner));
    }
    mesh
}

impl Canvas for Screen<'_> {
    fn clip(&mut self, to: Option<figure::Rect>) {
        self.painter = to.map_or_else(|| self.whole.clone(), |rect| self.whole.with_clip_rect(to_egui(rect)));
    }

    fn line(&mut self, points: &[Pixel], figure::Outline { colour: ink, width, dash }: figure::Outline) {
        let stroke = egui::Stroke::new(width, colour(ink));
        match (dash, points) {
            (Some([on, off]), _) => self.painter.extend(Shape::dashed_line(&positions(points), stroke, on, off)),
            (None, &[from, to]) => self.painter.extend([Shape::line_segment([from.into(), to.into()], stroke)]),
            (None, _) => {
                // egui's mitred joins spike where a line doubles back, so such a line is drawn in pieces.
                let mut start = 0;
                for (k, three) in points.windows(3).enumerate() {
                    let [a, b, c] = [0, 1, 2].map(|k| Pos2::from(three[k]));
                    if (b - a).dot(c - b) <= 0.0 {
                        self.painter.line(positions(&points[start..k + 2]), stroke);
                        start = k + 1;
                    }
                }
                self.painter.line(positions(&points[start..]), stroke);
            }
        }
    }

    fn segments(&mut self, segments: &[[Pixel; 2]], stroke: figure::Outline) {
        match stroke.dash {
            Some(_) => segments.iter().for_each(|segment| self.line(segment, stroke)),
            None if stroke.width < 1.0 => {
                self.painter.add(hairlines(segments, stroke, self.painter.pixels_per_point()));
            }
            None => self.painter.extend(
                segments.iter().map(|ends| Shape::line(positions(ends), (stroke.width, colour(stroke.colour)))),
            ),
        }
    }

    fn fill(&mut self, outline: &[Pixel], ink: Colour) {
        self.painter.add(Shape::convex_polygon(positions(outline), colour(ink), egui::Stroke::NONE));
    }

    fn rect(&mut self, rect: figure::Rect, ink: Colour) {
        self.painter.rect_filled(to_egui(rect), 0.0, colour(ink));
    }

    fn disc(&mut self, centre: Pixel, radius: f32, ink: Colour) {
        self.painter.circle_filled(centre.into(), radius, colour(ink));
    }

    fn text(&mut self, at: Pixel, text: &str, style: TextStyle) {
        let galley = self.painter.layout_no_wrap(text.into(), FontId::proportional(style.size), colour(style.colour));
        let along = match style.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => galley.size().x / 2.0,
            Anchor::End => galley.size().x,
        };
        let (offset, angle) = if style.upright {
            (vec2(-galley.size().y / 2.0, along), -std::f32::consts::FRAC_PI_2)
        } else {
            (vec2(-along, -galley.size().y / 2.0), 0.0)
        };
        self.painter.add(
            egui::epaint::TextShape::new((Pos2::from(at) + offset).round(), galley, Color32::PLACEHOLDER)
                .with_angle(angle),
        );
    }

    fn image(&mut self, rect: figure::Rect, raster: &Arc<Raster>) {
        let all = &mut self.textures.0;
        let index = all.iter().position(|texture| Arc::ptr_eq(&texture.raster, raster)).unwrap_or_else(|| {
            let pixels = raster.pixels.iter().map(|&[r, g, b, a]| Color32::from_rgba_premultiplied(r, g, b, a));
            let image = ColorImage::new(raster.size, pixels.collect());
            let handle = self.painter.ctx().load_texture(
                "field",
                image,
                if raster.smooth { TextureOptions::LINEAR } else { TextureOptions::NEAREST },
            );
            all.push(Texture { raster: raster.clone(), handle, is_used: true });
            all.len() - 1
        });
        all[index].is_used = true;
        // Only the visible part, because a deep zoom puts the corners beyond what single precision can place.
        let whole = to_egui(rect);
        let seen = to_egui(rect).intersect(self.painter.clip_rect());
        let share =
            |corner: Pos2| pos2((corner.x - whole.min.x) / whole.width(), (corner.y - whole.min.y) / whole.height());
        if seen.is_positive() {
            self.painter.image(
                all[index].handle.id(),
                seen,
                Rect::from_min_max(share(seen.min), share(seen.max)),
                Color32::WHITE,
            );
        }
    }
}
