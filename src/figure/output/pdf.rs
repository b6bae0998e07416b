//! A drawing as a one-page PDF, in vectors, with its text as outlines so that it needs no font.

use flate2::Compression;
use flate2::write::ZlibEncoder;
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Ref};
use resvg::tiny_skia::{Path, PathSegment, Pixmap, Point, Transform};
use resvg::usvg::{self, Group, ImageKind, ImageRendering, LineCap, Node, Paint, Tree};
use std::collections::BTreeSet;
use std::io::Write;

struct Bitmap {
    pixmap: Pixmap,
    is_smooth: bool,
}

struct Page {
    content: Content,
    bitmaps: Vec<Bitmap>,
    /// In percent. Each needs a named state.
    opacities: BTreeSet<u8>,
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory")
}

fn matrix(Transform { sx, ky, kx, sy, tx, ty }: Transform) -> [f32; 6] {
    [sx, ky, kx, sy, tx, ty]
}

fn channels(paint: &Paint) -> [f32; 3] {
    let Paint::Color(colour) = paint else { return [0.0; 3] };
    [colour.red, colour.green, colour.blue].map(|channel| f32::from(channel) / 255.0)
}

impl Page {
    fn trace(&mut self, path: &Path) {
        let mut pen = Point::zero();
        for segment in path.segments() {
            match segment {
                PathSegment::MoveTo(to) => self.content.move_to(to.x, to.y),
                PathSegment::LineTo(to) => self.content.line_to(to.x, to.y),
                PathSegment::CubicTo(a, b, to) => self.content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y),
                PathSegment::QuadTo(control, to) => {
                    // As a cubic, its control points lie two thirds of the way from each end to its own.
                    let [a, b] =
                        [pen, to].map(|end| [end.x + 2.0 * control.x, end.y + 2.0 * control.y].map(|sum| sum / 3.0));
                    self.content.cubic_to(a[0], a[1], b[0], b[1], to.x, to.y)
                }
                PathSegment::Close => self.content.close_path(),
            };
            if let PathSegment::MoveTo(to)
            | PathSegment::LineTo(to)
            | PathSegment::QuadTo(_, to)
            | PathSegment::CubicTo(_, _, to) = segment
            {
                pen = to;
            }
        }
    }

    fn set_opacity(&mut self, opacity: usvg::Opacity) {
        let percent = (100.0 * opacity.get()).round() as u8;
        self.opacities.insert(percent);
        self.content.set_parameters(Name(format!("a{percent}").as_bytes()));
    }

    fn path(&mut self, path: &usvg::Path) {
        if let Some(fill) = path.fill() {
            self.set_opacity(fill.opacity());
            let [red, green, blue] = channels(fill.paint());
            self.content.set_fill_rgb(red, green, blue);
            self.trace(path.data());
            self.content.fill_nonzero();
        }
        if let Some(stroke) = path.stroke() {
            self.set_opacity(stroke.opacity());
            let [red, green, blue] = channels(stroke.paint());
            let cap = if stroke.linecap() == LineCap::Round { LineCapStyle::RoundCap } else { LineCapStyle::ButtCap };
            self.content.set_stroke_rgb(red, green, blue).set_line_width(stroke.width().get()).set_line_cap(cap);
            self.content.set_dash_pattern(stroke.dasharray().unwrap_or_default().iter().copied(), 0.0);
            self.trace(path.data());
            self.content.stroke();
        }
    }

    fn image(&mut self, image: &usvg::Image) {
        let ImageKind::PNG(png) = image.kind() else { return };
        let Ok(pixmap) = Pixmap::decode_png(png) else { return };
        let size = image.size();
        self.content.save_state();
        self.set_opacity(usvg::Opacity::ONE);
        // An image fills the unit square, from the bottom up.
        self.content.transform([size.width(), 0.0, 0.0, -size.height(), 0.0, size.height()]);
        self.content.x_object(Name(format!("i{}", self.bitmaps.len()).as_bytes())).restore_state();
        self.bitmaps.push(Bitmap { pixmap, is_smooth: image.rendering_mode() != ImageRendering::OptimizeSpeed });
    }

    fn group(&mut self, group: &Group) {
        self.content.save_state().transform(matrix(group.transform()));
        for outline in group.clip_path().iter().flat_map(|clip| clip.root().children()) {
            if let Node::Path(outline) = outline {
                self.trace(outline.data());
                self.content.clip_nonzero().end_path();
            }
        }
        for child in group.children() {
            match child {
                Node::Group(inner) => self.group(inner),
                Node::Path(path) => self.path(path),
                Node::Image(image) => self.image(image),
                Node::Text(text) => self.group(text.flattened()),
            }
        }
        self.content.restore_state();
    }
}

/// Returns the image's reference.
fn embed(pdf: &mut Pdf, next: &mut Ref, Bitmap { pixmap, is_smooth }: &Bitmap) -> Ref {
    let [colours, mask] = [next.bump(), next.bump()];
    let pixels = || pixmap.pixels().iter().map(|pixel| pixel.demultiply());
    let rgb = deflated(&pixels().flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue()]).collect::<Vec<_>>());
    let alpha = deflated(&pixels().map(|pixel| pixel.alpha()).collect::<Vec<_>>());
    for (id, data) in [(colours, rgb), (mask, alpha)] {
        let mut image = pdf.image_xobject(id, &data);
        image.filter(Filter::FlateDecode);
        image.width(pixmap.width() as i32).height(pixmap.height() as i32).bits_per_component(8).interpolate(*is_smooth);
        if id == colours {
            image.s_mask(mask).color_space().device_rgb();
        } else {
            image.color_space().device_gray();
        }
    }
    colours
}

pub fn pdf(drawing: &Tree) -> Vec<u8> {
    let size = drawing.size();
    let mut page = Page { content: Content::new(), bitmaps: Vec::new(), opacities: BTreeSet::new() };
    // A PDF's y runs upward.
    page.content.transform([1.0, 0.0, 0.0, -1.0, 0.0, size.height()]).set_line_join(LineJoinStyle::RoundJoin);
    page.group(drawing.root());

    let mut pdf = Pdf::new();
    let mut next = Ref::new(1);
    let [catalog, pages, leaf, content] = std::array::from_fn(|_| next.bump());
    pdf.catalog(catalog).pages(pages);
    pdf.pages(pages).kids([leaf]).count(1);
    let images: Vec<Ref> = page.bitmaps.iter().map(|bitmap| embed(&mut pdf, &mut next, bitmap)).collect();
    let mut writer = pdf.page(leaf);
    writer.parent(pages).contents(content).media_box(pdf_writer::Rect::new(0.0, 0.0, size.width(), size.height()));
    let mut resources = writer.resources();
    let mut named_images = resources.x_objects();
    for (index, &image) in images.iter().enumerate() {
        named_images.pair(Name(format!("i{index}").as_bytes()), image);
    }
    named_images.finish();
    let mut states = resources.ext_g_states();
    for percent in page.opacities {
        let opacity = f32::from(percent) / 100.0;
        states
            .insert(Name(format!("a{percent}").as_bytes()))
            .dict()
            .pair(Name(b"ca"), opacity)
            .pair(Name(b"CA"), opacity);
    }
    states.finish();
    resources.finish();
    writer.finish();
    pdf.stream(content, &deflated(&page.content.finish())).filter(Filter::FlateDecode);
    pdf.finish()
}
