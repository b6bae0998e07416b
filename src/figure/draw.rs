//! Laying a figure out and drawing it on any canvas.

use super::axis::{Scale, Tick};
use super::canvas::text_width;
use super::colour::faded;
use super::plot::{ColourBar, Dash, Layer, Marker, Pen, Point, Shape};
use super::{Anchor, Bounds, Canvas, Colour, Figure, Outline, Pixel, Rect, TextStyle, Theme};
use crate::support::readable::unbroken;
use std::f32::consts::TAU;

const FONT: f32 = 12.0;
const LINE: f32 = 16.0;
const BAR: f32 = 11.0;
const TITLE: f32 = 14.0;
/// The most that a picture is wider than high, or the reverse. A longer strip is stretched, or nothing would show.
const FLATTEST: f64 = 25.0;
/// A colour bar beside a flat picture is higher than that.
const SHORTEST_BAR: f32 = 110.0;
const AREA_TINT: f32 = 0.13;

/// A figure in its place.
pub struct Frame<'a> {
    pub figure: &'a Figure,
    pub bounds: Bounds,
    /// The area inside the axes.
    pub plot: Rect,
    whole: Rect,
    caption: Vec<String>,
    tick_room: f32,
    /// What keeping the proportions leaves empty, across and down.
    pub slack: [f32; 2],
    /// The least height of the colour bar that there is room for.
    bar_height: f32,
}

fn widest(ticks: &[Tick]) -> f32 {
    // In steps, so that the plot does not tremble as the labels change.
    (ticks.iter().map(|tick| text_width(&tick.label, FONT)).fold(0.0, f32::max) / 8.0).ceil() * 8.0
}

pub(super) fn wrapped(text: &str, width: f32) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in unbroken(text).split(' ').filter(|word| !word.is_empty()) {
        match lines.last_mut() {
            Some(line) if text_width(line, FONT) + text_width(word, FONT) + 4.0 <= width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

pub(super) fn style(colour: Colour, anchor: Anchor) -> TextStyle {
    TextStyle { size: FONT, colour, anchor, upright: false }
}

fn hairline(colour: Colour) -> Outline {
    Outline { colour, width: 1.0, dash: None }
}

fn ring(centre: Pixel, radii: Pixel, corners: usize) -> Vec<Pixel> {
    (0..=corners)
        .map(|k| (TAU * k as f32 / corners as f32).sin_cos())
        .map(|(sin, cos)| [centre[0] + radii[0] * cos, centre[1] + radii[1] * sin])
        .collect()
}

/// Whether a colour bar's label is too long to go under it.
fn stands_beside(bar: &ColourBar) -> bool {
    text_width(&bar.axis.label, FONT) > 36.0
}

impl<'a> Frame<'a> {
    pub fn new(figure: &'a Figure, bounds: Bounds, whole: Rect) -> Self {
        let span = |axis: usize| figure.axes[axis].range[1] - figure.axes[axis].range[0];
        let aspect = (span(0) / span(1)).clamp(FLATTEST.recip(), FLATTEST);
        let mut caption = wrapped(&figure.caption, whole.size(0) - 8.0);
        let rows = whole.size(1) / 55.0;
        caption.truncate(3);
        if figure.equal_units && figure.has_axes && aspect != span(0) / span(1) {
            caption.push("Not to scale".into());
        }
        let title_room = if figure.title.is_empty() { 0.0 } else { TITLE + 7.0 };
        // The plot's own height, which decides the ticks, is not known yet.
        let tick_room = [0.7, 1.0, 1.4]
            .map(|share| widest(&figure.axes[1].ticks(bounds[1], share * rows)))
            .into_iter()
            .fold(0.0, f32::max);
        let right = figure.colour_bar.as_ref().map_or(16.0, |bar| {
            let label_room = if stands_beside(bar) { LINE } else { 0.0 };
            20.0 + BAR + widest(&bar.axis.ticks(bar.axis.range, rows)).max(24.0) + label_room
        });
        let min =
            [whole.min[0] + LINE + tick_room + 10.0, whole.min[1] + 9.0 + title_room + LINE * caption.len() as f32];
        let mut plot = Rect {
            min,
            max: [(whole.max[0] - right).max(min[0] + 20.0), (whole.max[1] - 2.0 * LINE - 6.0).max(min[1] + 20.0)],
        };
        if !figure.has_axes && figure.colour_bar.is_none() {
            let below_caption = Rect { min: [whole.min[0] + 3.0, min[1] - 3.0], max: whole.max.map(|edge| edge - 3.0) };
            if caption.is_empty() {
                plot = whole;
            } else if below_caption.size(0).min(below_caption.size(1)) > 8.0 {
                plot = below_caption;
            }
        }
        let room = plot;
        if figure.equal_units {
            let excess = plot.size(0) / plot.size(1) / aspect as f32;
            let kept = excess.min(excess.recip());
            plot = plot.slice(usize::from(excess < 1.0), (1.0 - kept) / 2.0, (1.0 + kept) / 2.0);
        }
        let bar_height = if figure.colour_bar.is_some() { SHORTEST_BAR.min(room.size(1)) } else { 0.0 };
        let slack = [room.size(0) - plot.size(0), room.size(1) - plot.size(1).max(bar_height)];
        Self {
            slack,
            bar_height,
            figure,
            bounds,
            plot: Rect { min: plot.min.map(f32::round), max: plot.max.map(f32::round) },
            whole,
            caption,
            tick_room,
        }
    }

    pub fn runs_down(&self, axis: usize) -> bool {
        axis == 0 || self.figure.axes[1].scale == Scale::Rows
    }

    fn position(&self, axis: usize, plotted: f64) -> f64 {
        let share = (plotted - self.bounds[axis][0]) / (self.bounds[axis][1] - self.bounds[axis][0]);
        f64::from(self.plot.min[axis])
            + f64::from(self.plot.size(axis)) * if self.runs_down(axis) { share } else { 1.0 - share }
    }

    /// Zero on a log axis, and anything else beyond reach, goes very far away.
    fn precise(&self, point: Point) -> Point {
        [0, 1].map(|axis| self.position(axis, self.figure.axes[axis].plotted(point[axis])).clamp(-1e12, 1e12))
    }

    pub fn pixel(&self, point: Point) -> Pixel {
        self.precise(point).map(|position| position as f32)
    }

    pub fn point(&self, pixel: Pixel) -> Point {
        [0, 1].map(|axis| {
            let share = f64::from((pixel[axis] - self.plot.min[axis]) / self.plot.size(axis));
            let [low, high] = self.bounds[axis];
            self.figure.axes[axis].value(low + (high - low) * if self.runs_down(axis) { share } else { 1.0 - share })
        })
    }

    /// The part of a segment near the plot. Dashing a line to the far distance would never end.
    fn visible(&self, [from, to]: [Point; 2]) -> Option<[Pixel; 2]> {
        let area = self.plot.grown(8.0);
        let mut enter = 0.0f64;
        let mut leave = 1.0f64;
        for axis in 0..2 {
            let [low, high] =
                [area.min[axis], area.max[axis]].map(|edge| (f64::from(edge) - from[axis]) / (to[axis] - from[axis]));
            enter = enter.max(low.min(high));
            leave = leave.min(low.max(high));
        }
        let along = |share: f64| [0, 1].map(|axis| (from[axis] + share * (to[axis] - from[axis])) as f32);
        (enter <= leave && !from.iter().chain(&to).any(|value| value.is_nan())).then(|| [along(enter), along(leave)])
    }

    pub(super) fn visible_segments(&self, segments: &[[Point; 2]]) -> Vec<[Pixel; 2]> {
        segments.iter().filter_map(|segment| self.visible(segment.map(|point| self.precise(point)))).collect()
    }

    fn stretches(&self, points: &[Point]) -> Vec<Vec<Pixel>> {
        let (points, mut stretches): (Vec<Point>, Vec<Vec<Pixel>>) =
            (points.iter().map(|&point| self.precise(point)).collect(), Vec::new());
        for [from, to] in points.windows(2).filter_map(|pair| self.visible([pair[0], pair[1]])) {
            let near = |a: Pixel, b: Pixel, distance: f32| (a[0] - b[0]).abs().max((a[1] - b[1]).abs()) < distance;
            match stretches.last_mut() {
                Some(stretch) if near(stretch[stretch.len() - 1], from, 0.5) => {
                    stretch.extend((!near(stretch[stretch.len() - 1], to, 0.4)).then_some(to))
                }
                _ => stretches.push(vec![from, to]),
            }
        }
        stretches
    }

    /// Of a filled shape, kept where single precision can draw them.
    fn corners<'p>(&self, outline: impl Iterator<Item = &'p Point>) -> Vec<Pixel> {
        outline.map(|&point| self.pixel(point).map(|at| at.clamp(-1e5, 1e5))).collect()
    }

    pub(super) fn points_of(&self, shape: &Shape) -> Vec<Point> {
        match shape {
            Shape::Curve(points) | Shape::Marks(_, points) => points.clone(),
            Shape::Series(series) => {
                series.decimated(self.bounds[0].map(|end| self.figure.axes[0].value(end)), self.plot.size(0) as usize)
            }
            _ => Vec::new(),
        }
    }

    fn marker(canvas: &mut dyn Canvas, marker: Marker, [x, y]: Pixel, radius: f32, colour: Colour, theme: &Theme) {
        match marker {
            Marker::Dot => canvas.disc([x, y], radius, colour),
            Marker::Ring => canvas.line(&ring([x, y], [radius; 2], 20), Outline { width: 1.3, ..hairline(colour) }),
            Marker::Handle => [(radius, colour), (radius - 2.0, theme.paper)]
                .into_iter()
                .for_each(|(radius, colour)| canvas.disc([x, y], radius, colour)),
            Marker::Triangle => {
                canvas.fill(&[[x, y - radius], [x + radius, y + radius], [x - radius, y + radius]], colour)
            }
        }
    }

    fn stroke(pen: Pen, theme: &Theme) -> Outline {
        let dash = match pen.dash {
            Dash::Solid => None,
            Dash::Dashed => Some([5.0, 3.5]),
            Dash::Dotted => Some([1.5, 2.5]),
        };
        Outline { colour: theme.colour(pen.ink), width: pen.width, dash }
    }

    /// Returns where it drew, for the legend to keep clear of.
    fn layer(&self, canvas: &mut dyn Canvas, layer: &Layer, theme: &Theme) -> Vec<Pixel> {
        let stroke = Self::stroke(layer.pen, theme);
        let mut drawn = Vec::new();
        let mut curve = |points: &[Point]| {
            for stretch in self.stretches(points) {
                canvas.line(&stretch, stroke);
                drawn.extend(stretch.windows(2).flat_map(|pair| {
                    let steps = ((pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]) / 8.0).ceil().max(1.0);
                    (0..steps as usize).map(move |k| {
                        [0, 1].map(|axis| pair[0][axis] + k as f32 / steps * (pair[1][axis] - pair[0][axis]))
                    })
                }));
            }
        };
        match &*layer.shape {
            Shape::Curve(_) | Shape::Series(_) => curve(&self.points_of(&layer.shape)),
            Shape::Marks(marker, points) => {
                // Marks that would coincide are drawn once.
                let mut taken = std::collections::HashSet::new();
                drawn.extend(points.iter().map(|&point| self.pixel(point)).filter(|&pixel| {
                    self.plot.grown(1.0).contains(pixel) && taken.insert(pixel.map(|at| (1.5 * at) as i32))
                }));
                canvas.clip(Some(self.plot.grown(8.0)));
                drawn
                    .iter()
                    .for_each(|&pixel| Self::marker(canvas, *marker, pixel, layer.pen.width, stroke.colour, theme));
                canvas.clip(Some(self.plot));
            }
            Shape::Segments(segments) => canvas.segments(&self.visible_segments(segments), stroke),
            Shape::Contours(contours) => self.draw_contours(canvas, contours, stroke.width),
            Shape::Arrows(arrows) => {
                for [from, to] in self.visible_segments(arrows) {
                    let [dx, dy] = [0, 1].map(|axis| 0.3 * (to[axis] - from[axis]));
                    canvas.line(&[from, [to[0] - dx, to[1] - dy]], stroke);
                    canvas.fill(
                        &[
                            to,
                            [to[0] - 1.3 * dx + 0.5 * dy, to[1] - 1.3 * dy - 0.5 * dx],
                            [to[0] - 1.3 * dx - 0.5 * dy, to[1] - 1.3 * dy + 0.5 * dx],
                        ],
                        stroke.colour,
                    );
                }
            }
            Shape::Rule { axis, at } => {
                let mut ends = [self.plot.min, self.plot.max];
                let position = self.pixel([*at; 2])[*axis];
                ends.iter_mut().for_each(|end| end[*axis] = position);
                if self.plot.contains(ends[0]) {
                    canvas.line(&ends, stroke);
                }
            }
            Shape::Circle { centre, radius, filled } => {
                let outline: Vec<Point> = (0..=180)
                    .map(|k| (2.0 * f64::from(k)).to_radians().sin_cos())
                    .map(|(sin, cos)| [centre[0] + radius * cos, centre[1] + radius * sin])
                    .collect();
                curve(&outline);
                if *filled {
                    canvas.fill(&self.corners(outline[1..].iter().step_by(4)), faded(stroke.colour, 0.06));
                }
            }
            Shape::Area { outline, is_outside } => {
                let tint = faded(stroke.colour, AREA_TINT);
                if *is_outside {
                    canvas.rect(self.plot, tint);
                }
                canvas.fill(&self.corners(outline.iter()), if *is_outside { theme.paper } else { tint });
                let closed: Vec<Point> = outline.iter().chain(outline.first()).copied().collect();
                self.stretches(&closed).iter().for_each(|stretch| canvas.line(stretch, stroke));
            }
            Shape::Label { at, text, offset } => {
                let [x, y] = self.pixel(*at);
                let half = text_width(text, FONT) / 2.0 + 2.0;
                if self.plot.grown(1.0).contains([x, y]) {
                    let side = if offset[0] == 0.0 { 0.0 } else { offset[0] + half.copysign(offset[0]) };
                    let side = if self.plot.contains([x + side + half.copysign(side), y]) { side } else { -side };
                    let x = (x + side).min(self.plot.max[0] - half).max(self.plot.min[0] + half);
                    canvas.text(
                        [x, (y + offset[1]).min(self.plot.max[1] - 7.0).max(self.plot.min[1] + 7.0)],
                        text,
                        style(stroke.colour, Anchor::Middle),
                    );
                    drawn.extend([[x - half, y + offset[1]], [x + half, y + offset[1]]].repeat(10));
                }
            }
            Shape::Image { raster, covers, .. } => canvas.image(
                Rect::between(self.pixel([covers[0][0], covers[1][0]]), self.pixel([covers[0][1], covers[1][1]])),
                raster,
            ),
        }
        drawn
    }

    /// In the corner where it hides least.
    fn legend(&self, canvas: &mut dyn Canvas, drawn: &[Pixel], theme: &Theme) {
        const KEY: f32 = 20.0;
        let mut named: Vec<(&Layer, &str)> =
            self.figure.layers.iter().filter_map(|layer| Some((layer, layer.name.as_deref()?))).collect();
        let size_of = |named: &[(&Layer, &str)]| {
            [
                KEY + 14.0 + named.iter().map(|named| text_width(named.1, FONT)).fold(0.0, f32::max),
                LINE * named.len() as f32 + 4.0,
            ]
        };
        if self.figure.legend_may_go
            && size_of(&named).iter().product::<f32>() > 0.16 * self.plot.size(0) * self.plot.size(1)
        {
            named.retain(|named| named.0.pen.dash != Dash::Solid);
        }
        let size = size_of(&named);
        let inner = self.plot.grown(-3.0);
        let corner = |far: [bool; 2]| {
            let min = [0, 1].map(|axis| if far[axis] { inner.max[axis] - size[axis] } else { inner.min[axis] });
            Rect { min, max: [min[0] + size[0], min[1] + size[1]] }
        };
        // Counted coarsely, so that it does not hop between corners during a drag.
        let hidden = |place: &Rect| drawn.iter().filter(|&&pixel| place.contains(pixel)).count().div_ceil(12).min(40);
        let Some(place) = [[true, false], [true, true], [false, true], [false, false]]
            .map(corner)
            .into_iter()
            .min_by_key(hidden)
            .filter(|_| !named.is_empty())
        else {
            return;
        };
        canvas.rect(place, faded(theme.paper, 0.82));
        for (row, (layer, name)) in named.into_iter().enumerate() {
            let x = place.min[0] + 4.0;
            let y = place.min[1] + 2.0 + LINE * (row as f32 + 0.5);
            match *layer.shape {
                Shape::Marks(marker, _) => Self::marker(
                    canvas,
                    marker,
                    [x + KEY / 2.0, y],
                    layer.pen.width.max(3.0),
                    theme.colour(layer.pen.ink),
                    theme,
                ),
                Shape::Area { .. } => {
                    let swatch = Rect::between([x, y - 5.0], [x + KEY, y + 5.0]);
                    canvas.rect(swatch, faded(theme.colour(layer.pen.ink), 2.0 * AREA_TINT));
                }
                _ => canvas.line(&[[x, y], [x + KEY, y]], Self::stroke(layer.pen, theme)),
            }
            canvas.text([x + KEY + 6.0, y], name, style(theme.text, Anchor::Start));
        }
    }

    fn axes(&self, canvas: &mut dyn Canvas, theme: &Theme) {
        let Rect { min, max } = self.plot;
        let axes = &self.figure.axes;
        let edge = hairline(faded(theme.muted, 0.55));
        let room = widest(&axes[0].ticks(self.bounds[0], self.plot.size(0) / 55.0)) + 22.0;
        for tick in axes[0].ticks(self.bounds[0], self.plot.size(0) / room.max(46.0)) {
            let x = self.position(0, tick.at) as f32;
            canvas.line(&[[x, if self.figure.has_grid { min[1] } else { max[1] }], [x, max[1]]], hairline(theme.grid));
            canvas.line(&[[x, max[1]], [x, max[1] + 4.0]], edge);
            canvas.text(
                [x.min(self.whole.max[0] - text_width(&tick.label, FONT) / 2.0), max[1] + 13.0],
                &tick.label,
                style(theme.muted, Anchor::Middle),
            );
        }
        for tick in axes[1].ticks(self.bounds[1], self.tick_rows()) {
            let y = self.position(1, tick.at) as f32;
            canvas.line(&[[min[0], y], [if self.figure.has_grid { max[0] } else { min[0] }, y]], hairline(theme.grid));
            canvas.line(&[[min[0] - 4.0, y], [min[0], y]], edge);
            canvas.text([min[0] - 7.0, y], &tick.label, style(theme.muted, Anchor::End));
        }
        canvas.line(&[min, [min[0], max[1]], max], edge);
        canvas.text([self.plot.middle(0), max[1] + LINE + 13.0], &axes[0].label, style(theme.muted, Anchor::Middle));
        canvas.text(
            [min[0] - self.tick_room - LINE - 2.0, self.plot.middle(1)],
            &axes[1].label,
            TextStyle { upright: true, ..style(theme.muted, Anchor::Middle) },
        );
    }

    fn tick_rows(&self) -> f32 {
        (self.plot.size(1) / 34.0).min(self.whole.size(1) / 42.0)
    }

    /// From the top of the plot or of its colour bar to the bottom of either.
    fn with_bar(&self) -> Rect {
        let overhang = (self.bar_height - self.plot.size(1)).max(0.0) / 2.0;
        Rect {
            min: [self.plot.min[0], self.plot.min[1] - overhang],
            max: [self.plot.max[0], self.plot.max[1] + overhang],
        }
    }

    fn colour_bar(&self, canvas: &mut dyn Canvas, theme: &Theme) {
        let Rect { min, max } = self.with_bar();
        let edge = hairline(faded(theme.muted, 0.55));
        if let Some(bar) = &self.figure.colour_bar {
            const BANDS: usize = 64;
            let strip = Rect { min: [max[0] + 10.0, min[1]], max: [max[0] + 10.0 + BAR, max[1]] };
            let [low, high] = bar.axis.range;
            for band in 0..BANDS {
                let below = strip.slice(1, band as f32 / BANDS as f32, ((band as f32 + 2.0) / BANDS as f32).min(1.0));
                canvas.rect(below, bar.map.table()[255 - band * 255 / (BANDS - 1)]);
            }
            let ticks = bar.axis.ticks(bar.axis.range, self.tick_rows().max(strip.size(1) / 42.0));
            for tick in &ticks {
                let y = max[1] - strip.size(1) * ((tick.at - low) / (high - low)) as f32;
                canvas.line(&[[strip.max[0], y], [strip.max[0] + 3.0, y]], edge);
                canvas.text([strip.max[0] + 6.0, y], &tick.label, style(theme.muted, Anchor::Start));
            }
            if stands_beside(bar) {
                let x = (strip.max[0] + widest(&ticks) + LINE).min(self.whole.max[0] - LINE / 2.0);
                canvas.text(
                    [x, strip.middle(1)],
                    &bar.axis.label,
                    TextStyle { upright: true, ..style(theme.muted, Anchor::Middle) },
                );
            } else {
                canvas.text(
                    [strip.min[0] + 2.0, max[1] + LINE + 13.0],
                    &bar.axis.label,
                    style(theme.muted, Anchor::Start),
                );
            }
        }
    }

    pub fn draw(&self, canvas: &mut dyn Canvas, theme: &Theme) {
        let top = self.with_bar().min[1];
        if !self.figure.title.is_empty() {
            let size = TITLE * (self.whole.size(0) / text_width(&self.figure.title, TITLE)).min(1.0);
            let half = text_width(&self.figure.title, size) / 2.0;
            let x = self.plot.middle(0).min(self.whole.max[0] - half).max(self.whole.min[0] + half);
            let y = top - 9.0 - LINE * self.caption.len() as f32 - TITLE / 2.0;
            canvas.text([x, y], &self.figure.title, TextStyle { size, ..style(theme.text, Anchor::Middle) });
        }
        for (row, line) in self.caption.iter().enumerate() {
            let y = top - 6.0 - LINE * ((self.caption.len() - row) as f32 - 0.5);
            let half = text_width(line, FONT) / 2.0;
            canvas.text(
                [self.plot.middle(0).min(self.whole.max[0] - half).max(self.whole.min[0] + half), y],
                line,
                style(theme.muted, Anchor::Middle),
            );
        }
        if self.figure.has_axes {
            self.axes(canvas, theme);
        }
        self.colour_bar(canvas, theme);
        canvas.clip(Some(self.plot));
        let drawn: Vec<Pixel> = self.figure.layers.iter().flat_map(|layer| self.layer(canvas, layer, theme)).collect();
        self.legend(canvas, &drawn, theme);
        canvas.clip(None);
    }
}
