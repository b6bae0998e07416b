//! A view as an SVG, PNG or GIF file. No display is needed.

use super::svg::svg;
use super::views::{Blocked, Moment, Scene};
use super::{Bounds, Sheet, Theme};
use crate::experiment::live::Live;
use crate::experiment::workers::Workers;
use crate::experiment::{Experiment, View};
use crate::formats::atomic;
use crate::problem::FileCache;
use crate::task::Task;
use resvg::tiny_skia::{Pixmap, Transform};
use resvg::usvg;
use std::path::Path;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct SaveError(String);

fn error(cause: impl ToString) -> SaveError {
    SaveError(cause.to_string())
}

#[derive(Clone, Copy)]
pub struct FigureOrder {
    pub view: View,
    pub moment: Moment,
    /// The user's zoom on the first figure.
    pub window: Option<Bounds>,
    pub size: [f32; 2],
    pub theme: Theme,
}

pub fn rendered(svg: &str, scale: f32) -> Result<Pixmap, SaveError> {
    let fonts = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().into());
        fonts
    });
    let tree =
        usvg::Tree::from_str(svg, &usvg::Options::default(), &usvg::Resolvers { font: &fonts, ..Default::default() })
            .map_err(error)?;
    let mut pixmap = Pixmap::new((tree.size().width() * scale) as u32, (tree.size().height() * scale) as u32)
        .ok_or_else(|| error("the figure has no area"))?;
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixmap.as_mut());
    Ok(pixmap)
}

fn sheet(scene: &mut Scene, request: FigureOrder) -> Result<Sheet, SaveError> {
    let mut sheet = scene.show(request.view).sheet.map_err(|blocked| match blocked {
        Blocked::Because(reason) => error(reason),
        Blocked::Waiting => error("the computation was stopped"),
    })?;
    if let Some((figure, window)) = sheet.figures.first_mut().zip(request.window) {
        figure.axes.iter_mut().zip(window).for_each(|(axis, range)| axis.range = range);
    }
    Ok(sheet)
}

fn animation(scene: &mut Scene, request: FigureOrder, task: &Task) -> Result<Vec<u8>, SaveError> {
    const FRAMES: usize = 60;
    let last = request.moment.k.unwrap_or(usize::MAX).min(scene.selected_length());
    let count = last.min(FRAMES);
    let mut bytes = Vec::new();
    let mut encoder =
        gif::Encoder::new(&mut bytes, request.size[0] as u16, request.size[1] as u16, &[]).map_err(error)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(error)?;
    // Most of the change comes early, so the frames start dense.
    for frame in 0..=count {
        task.advance(frame, count).map_err(error)?;
        scene.moment.k = Some(frame + (last - count) * frame * frame / (count * count).max(1));
        let mut pixmap = rendered(&svg(&sheet(scene, request)?, "", request.size, &request.theme), 1.0)?;
        let image = gif::Frame::from_rgba_speed(pixmap.width() as u16, pixmap.height() as u16, pixmap.data_mut(), 20);
        encoder
            .write_frame(&gif::Frame {
                delay: if frame == count { 150 } else { (400 / count as u16).clamp(8, 60) },
                ..image
            })
            .map_err(error)?;
    }
    drop(encoder);
    Ok(bytes)
}

pub fn save(
    experiment: &Experiment,
    request: FigureOrder,
    to: &Path,
    files: &FileCache,
    task: &Task,
) -> Result<(), SaveError> {
    const PIXELS_A_POINT: f32 = 3.0;
    let mut live = Live::new(Workers::blocking(task.part()), files.clone());
    let mut scene = Scene::new(live.of(experiment), request.moment);
    let mut drawing =
        || Ok::<_, SaveError>(svg(&sheet(&mut scene, request)?, &experiment.title, request.size, &request.theme));
    let bytes = match &to.extension().unwrap_or_default().to_string_lossy().to_lowercase()[..] {
        "svg" => drawing()?.into_bytes(),
        "png" => rendered(&drawing()?, PIXELS_A_POINT)?.encode_png().map_err(error)?,
        "gif" => animation(&mut scene, request, task)?,
        _ => return Err(error(format!("{}: the extension must be .svg, .png or .gif", to.display()))),
    };
    atomic::write(to, &bytes).map_err(|cause| error(format!("{}: not written: {cause}", to.display())))
}
