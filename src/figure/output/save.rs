//! A view as an SVG, PNG, PDF or GIF file. No display is needed.

use super::pdf::pdf;
use super::svg::svg;
use crate::diagnostics::Warning;
use crate::experiment::{Experiment, Inquiry, View};
use crate::figure::views::info::OF_SOLUTIONS;
use crate::figure::views::{Blocked, Moment, Scene};
use crate::figure::{Sheet, Theme};
use crate::formats::atomic;
use crate::schema::FileCache;
use crate::session::live::Live;
use crate::session::playhead::Playhead;
use crate::session::workers::Workers;
use crate::support::choice::{Choice, choice};
use crate::support::task::Task;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg;
use std::path::Path;
use std::sync::Arc;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SaveError(String);

fn error(cause: impl ToString) -> SaveError {
    SaveError(cause.to_string())
}

choice! {
    PictureFormat {
        Svg = "SVG",
        Png = "PNG",
        Pdf = "PDF",
        Gif = "GIF",
    }
}

impl PictureFormat {
    pub fn extensions(self) -> &'static [&'static str] {
        [&["svg"], &["png"], &["pdf"], &["gif"]][self as usize]
    }
}

pub const PIXELS_A_POINT: f32 = 3.0;

#[derive(Clone)]
pub struct FigureOrder {
    pub view: View,
    pub moment: Moment,
    /// What the screen shows, with its zoom. Without it, and for a GIF's frames, the view is worked out afresh.
    pub seen: Option<Arc<Sheet>>,
    pub size: [f32; 2],
    /// Whether `size` is only the most that it takes. See [`Sheet::cropped`].
    pub is_cropped: bool,
    pub theme: Theme,
}

impl FigureOrder {
    fn size_of(&self, sheet: &Sheet) -> [f32; 2] {
        if self.is_cropped { sheet.cropped(self.size) } else { self.size }
    }
}

pub fn preview(sheet: &Sheet, size: [f32; 2], theme: &Theme, scale: f32) -> Result<Pixmap, SaveError> {
    rendered(&svg(sheet, "", size, theme), scale)
}

fn parsed(svg: &str) -> Result<usvg::Tree, SaveError> {
    // Looking through the system's fonts takes time, so it is left to text in a script that DejaVu lacks.
    let needs_others = svg.contains(|sign| matches!(sign, '\u{530}'..'\u{1d00}' | '\u{2c00}'..));
    let fonts = usvg::FontdbResolver::new(move || {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().into());
        if needs_others {
            fonts.load_system_fonts();
        }
        fonts
    });
    usvg::Tree::from_str(svg, &usvg::Options::default(), &usvg::Resolvers { font: &fonts, ..Default::default() })
        .map_err(error)
}

pub fn rendered(svg: &str, scale: f32) -> Result<Pixmap, SaveError> {
    let tree = parsed(svg)?;
    let mut pixmap = Pixmap::new((tree.size().width() * scale) as u32, (tree.size().height() * scale) as u32)
        .ok_or_else(|| error("the figure has no area"))?;
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    Ok(pixmap)
}

fn sheet(scene: &mut Scene, order: &FigureOrder) -> Result<Sheet, SaveError> {
    let mut sheet = scene.show(order.view).sheet.map_err(|blocked| match blocked {
        Blocked::Because(reason) => error(reason),
        Blocked::Waiting => error("the computation was stopped"),
    })?;
    for (figure, seen) in sheet.figures.iter_mut().zip(order.seen.iter().flat_map(|seen| &seen.figures)) {
        figure.zoom = seen.zoom;
        figure.title.clone_from(&seen.title);
    }
    Ok(sheet)
}

/// The moments that an animation shows.
fn frames(scene: &mut Scene, last: Moment) -> Vec<Moment> {
    const FRAMES: usize = 60;
    const FRAMES_A_SWING: u32 = 24;
    match scene.results.experiment.inquiry() {
        Inquiry::Steady => {
            let end = last.k.unwrap_or(usize::MAX).min(scene.selected_length());
            let count = end.min(FRAMES);
            // Most of the change comes early, so the frames start dense.
            (0..=count)
                .map(|frame| Moment { k: Some(frame + (end - count) * frame * frame / (count * count).max(1)), ..last })
                .collect()
        }
        Inquiry::InTime => {
            let Some(march) = scene.results.selected_march().value else { return vec![last] };
            let end = march.log[march.place_of(last.k.map_or(Playhead::End, Playhead::Step))];
            let count = end.k.clamp(1, FRAMES);
            (0..=count)
                .map(|frame| Moment { playhead: Some(Playhead::Time(end.time * frame as f64 / count as f64)), ..last })
                .collect()
        }
        Inquiry::Modes => (0..FRAMES_A_SWING)
            .map(|frame| Moment { phase: f64::from(frame) / f64::from(FRAMES_A_SWING), ..last })
            .collect(),
    }
}

fn animation(live: &mut Live, experiment: &Experiment, order: &FigureOrder, task: &Task) -> Result<Vec<u8>, SaveError> {
    let moments = frames(&mut Scene::new(live.of(experiment), order.moment), order.moment);
    let count = moments.len() - 1;
    let has_an_end = experiment.inquiry() != Inquiry::Modes;
    let size = order.size_of(&sheet(&mut Scene::new(live.of(experiment), moments[count]), order)?);
    let mut bytes = Vec::new();
    let mut encoder = gif::Encoder::new(&mut bytes, size[0] as u16, size[1] as u16, &[]).map_err(error)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(error)?;
    for (frame, moment) in moments.into_iter().enumerate() {
        task.advance(frame, count).map_err(error)?;
        let sheet = sheet(&mut Scene::new(live.of(experiment), moment), order)?;
        let mut pixmap = preview(&sheet, size, &order.theme, 1.0)?;
        let image = gif::Frame::from_rgba_speed(pixmap.width() as u16, pixmap.height() as u16, pixmap.data_mut(), 20);
        encoder
            .write_frame(&gif::Frame {
                delay: match has_an_end {
                    true if frame == count => 150,
                    true => (400 / count as u16).clamp(8, 60),
                    false => 8,
                },
                ..image
            })
            .map_err(error)?;
    }
    drop(encoder);
    Ok(bytes)
}

/// Returns the reasons to distrust what the figure shows.
pub fn save(
    experiment: &Experiment,
    order: &FigureOrder,
    to: &Path,
    files: &FileCache,
    task: &Task,
) -> Result<Vec<Warning>, SaveError> {
    let extension = to.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let format = PictureFormat::ALL.iter().find(|format| format.extensions().contains(&&extension[..]));
    let format =
        format.ok_or_else(|| error(format!("{}: the extension must be .svg, .png, .pdf or .gif", to.display())))?;
    let mut live = Live::new(Workers::blocking(task.part()), files.clone());
    let mut drawing = || {
        let mut afresh = || sheet(&mut Scene::new(live.of(experiment), order.moment), order).map(Arc::new);
        let sheet = order.seen.clone().map_or_else(&mut afresh, Ok)?;
        Ok::<_, SaveError>(svg(&sheet, &experiment.title, order.size_of(&sheet), &order.theme))
    };
    let bytes = match format {
        PictureFormat::Svg => drawing()?.into_bytes(),
        PictureFormat::Png => rendered(&drawing()?, PIXELS_A_POINT)?.encode_png().map_err(error)?,
        PictureFormat::Pdf => pdf(&parsed(&drawing()?)?),
        PictureFormat::Gif => animation(&mut live, experiment, order, task)?,
    };
    atomic::write(to, &bytes).map_err(|cause| error(format!("{}: not written: {cause}", to.display())))?;
    Ok(if order.seen.is_some() {
        Vec::new()
    } else {
        live.of(experiment).warnings(order.view.info().serves == OF_SOLUTIONS)
    })
}
