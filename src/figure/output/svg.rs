//! A sheet as SVG.

use crate::figure::canvas::text_width;
use crate::figure::draw::{style, wrapped};
use crate::figure::{Anchor, Canvas, Colour, Frame, Outline, Pixel, Raster, Rect, Sheet, Table, TextStyle, Theme};
use crate::support::readable::counted;
use base64::Engine;
use resvg::tiny_skia::{ColorU8, Pixmap};
use std::sync::Arc;

#[derive(Default)]
struct Svg {
    body: String,
    clips: usize,
    is_clipped: bool,
}

fn paint(attribute: &str, [r, g, b, a]: Colour) -> String {
    let opacity =
        if a == 255 { String::new() } else { format!(" {attribute}-opacity=\"{:.2}\"", f32::from(a) / 255.0) };
    format!("{attribute}=\"#{r:02x}{g:02x}{b:02x}\"{opacity}")
}

fn path(points: &[Pixel]) -> String {
    points.iter().enumerate().map(|(k, [x, y])| format!("{}{x:.2} {y:.2}", if k == 0 { 'M' } else { 'L' })).collect()
}

fn place(rect: Rect) -> String {
    format!(
        "x=\"{:.2}\" y=\"{:.2}\" width=\"{:.2}\" height=\"{:.2}\"",
        rect.min[0],
        rect.min[1],
        rect.size(0),
        rect.size(1)
    )
}

fn escaped(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

impl Svg {
    fn stroke(&mut self, path: String, Outline { colour, width, dash }: Outline) {
        let dash =
            dash.map_or(" stroke-linecap=\"round\"".into(), |[on, off]| format!(" stroke-dasharray=\"{on} {off}\""));
        self.body +=
            &format!("<path d=\"{path}\" fill=\"none\" {} stroke-width=\"{width}\"{dash}/>\n", paint("stroke", colour));
    }

    /// As many rows as fit, and then how many do not.
    fn table(&mut self, table: &Table, mut rect: Rect, theme: &Theme) {
        const ROW: f32 = 18.0;
        for line in wrapped(&table.caption, rect.size(0)) {
            self.text([rect.min[0], rect.min[1] + ROW / 2.0], &line, style(theme.text, Anchor::Start));
            rect.min[1] += ROW;
        }
        let (widths, room): (Vec<f32>, _) =
            (table.widest().iter().map(|text| text_width(text, 12.0) + 16.0).collect(), (rect.size(1) / ROW) as usize);
        let shrink = (rect.size(0) / widths.iter().sum::<f32>()).min(1.0);
        let rows = (0..table.rows).map(|k| table.shown_row(k));
        let headings = table.shown_headings();
        let shown =
            if table.rows + headings.len() <= room { table.rows } else { room.saturating_sub(headings.len() + 1) };
        let rest = (shown < table.rows).then(|| vec![format!("… and {} more", counted(table.rows - shown, "row"))]);
        for (line, row) in headings.iter().cloned().chain(rows.take(shown)).chain(rest).enumerate() {
            let mut x = rect.min[0];
            let y = rect.min[1] + ROW * (line as f32 + 0.5);
            for (text, width) in row.iter().zip(&widths) {
                self.text(
                    [x, y],
                    text,
                    TextStyle {
                        size: 12.0 * shrink,
                        ..style(if line < headings.len() { theme.muted } else { theme.text }, Anchor::Start)
                    },
                );
                x += shrink * width;
            }
        }
    }
}

impl Canvas for Svg {
    fn clip(&mut self, to: Option<Rect>) {
        if std::mem::replace(&mut self.is_clipped, to.is_some()) {
            self.body += "</g>\n";
        }
        if let Some(rect) = to {
            self.clips += 1;
            self.body += &format!(
                "<clipPath id=\"c{0}\"><rect {1}/></clipPath><g clip-path=\"url(#c{0})\">\n",
                self.clips,
                place(rect)
            );
        }
    }

    fn line(&mut self, points: &[Pixel], stroke: Outline) {
        self.stroke(path(points), stroke);
    }

    fn segments(&mut self, segments: &[[Pixel; 2]], stroke: Outline) {
        self.stroke(segments.iter().map(|segment| path(segment)).collect(), stroke);
    }

    fn fill(&mut self, outline: &[Pixel], colour: Colour) {
        self.body += &format!("<path d=\"{}Z\" {}/>\n", path(outline), paint("fill", colour));
    }

    fn disc(&mut self, [x, y]: Pixel, radius: f32, colour: Colour) {
        self.body += &format!("<circle cx=\"{x:.2}\" cy=\"{y:.2}\" r=\"{radius}\" {}/>\n", paint("fill", colour));
    }

    fn text(&mut self, [x, y]: Pixel, text: &str, TextStyle { size, colour, anchor, upright }: TextStyle) {
        let turn = if upright { format!(" transform=\"rotate(-90 {x:.2} {y:.2})\"") } else { String::new() };
        let anchor = format!("{anchor:?}").to_lowercase();
        let baseline = y + 0.35 * size;
        self.body += &format!(
            "<text x=\"{x:.2}\" y=\"{baseline:.2}\" font-size=\"{size}\" text-anchor=\"{anchor}\" {}{turn}>{}</text>\n",
            paint("fill", colour),
            escaped(text)
        );
    }

    fn image(&mut self, rect: Rect, raster: &Arc<Raster>) {
        let Some(mut pixmap) = Pixmap::new(raster.size[0] as u32, raster.size[1] as u32) else { return };
        pixmap
            .pixels_mut()
            .iter_mut()
            .zip(&raster.pixels)
            .for_each(|(pixel, &[r, g, b, a])| *pixel = ColorU8::from_rgba(r, g, b, a).premultiply());
        let data = base64::engine::general_purpose::STANDARD.encode(pixmap.encode_png().unwrap_or_default());
        let sharp =
            if raster.smooth { "" } else { " image-rendering=\"optimizeSpeed\" style=\"image-rendering:pixelated\"" };
        self.body += &format!(
            "<image {} preserveAspectRatio=\"none\"{sharp} xlink:href=\"data:image/png;base64,{data}\"/>\n",
            place(rect)
        );
    }
}

pub fn svg(sheet: &Sheet, title: &str, [width, height]: [f32; 2], theme: &Theme) -> String {
    let mut svg = Svg::default();
    let page = Rect { min: [0.0; 2], max: [width, height] };
    svg.rect(page, theme.paper);
    let (places, below) = sheet.arrange(page.grown(-Sheet::MARGIN));
    sheet.figures.iter().zip(places).for_each(|(figure, place)| {
        Frame::new(figure, figure.zoom.unwrap_or(figure.bounds()), place).draw(&mut svg, theme)
    });
    if let Some(board) = &sheet.board {
        board.fitted(below).draw(&mut svg, below.min, theme);
    }
    sheet.table.iter().for_each(|table| svg.table(table, below, theme));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"DejaVu Sans, Verdana, sans-serif\" stroke-linejoin=\"round\">\n<title>{}</title>\n{}</svg>\n",
        escaped(title),
        svg.body
    )
}
