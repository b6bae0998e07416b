//! A small picture of an experiment, without words.

use super::save::preview;
use crate::experiment::{Experiment, View};
use crate::figure::plot::Shape;
use crate::figure::views::{Moment, Scene};
use crate::figure::{Figure, Theme};
use crate::schema::FileCache;
use crate::session::live::Live;
use crate::session::workers::Workers;
use crate::support::task::Task;
use resvg::tiny_skia::Pixmap;

fn wordless(mut figure: Figure) -> Figure {
    figure.layers.retain(|layer| !matches!(*layer.shape, Shape::Label { .. }));
    figure.layers.iter_mut().for_each(|layer| layer.name = None);
    Figure { has_axes: false, title: String::new(), caption: String::new(), colour_bar: None, ..figure }
}

/// Of the first of its views that has a figure. `scale` is the pixels to a point.
pub fn thumbnail(experiment: &Experiment, size: [f32; 2], scale: f32, theme: &Theme, task: &Task) -> Option<Pixmap> {
    /// Drawn larger and shrunk, so that the lines are thinner.
    const SHRINKAGE: f32 = 1.4;
    let mut live = Live::new(Workers::blocking(task.part()), FileCache::default());
    let mut scene = Scene::new(live.of(experiment), Moment { k: experiment.view.k, ..Moment::default() });
    let mut views = experiment.view.panes.iter().copied().chain([View::Solution]);
    let figure = views.find_map(|view| scene.show(view).sheet.ok()?.figures.into_iter().next())?;
    preview(&wordless(figure).into(), size.map(|side| SHRINKAGE * side), theme, scale / SHRINKAGE).ok()
}
