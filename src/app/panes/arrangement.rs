//! Which view is in which pane.

use crate::experiment::{View, ViewSettings};

/// What each of four panes shows unless it is told otherwise.
const USUAL: [View; 4] = [View::Iterate, View::Convergence, View::Eigenvalues, View::Omega];

pub fn on_show(settings: &ViewSettings) -> Vec<View> {
    if !settings.panes.is_empty() {
        return settings.panes.clone();
    }
    let latest = |usual: View| {
        settings.show.iter().copied().rfind(|view| view.info().group == usual.info().group).unwrap_or(usual)
    };
    USUAL.map(latest).into()
}

pub fn set(settings: &mut ViewSettings, panes: Vec<View>) {
    settings.panes = panes;
    settings.show.clear();
}

/// A view that is on show elsewhere changes places.
pub fn put(settings: &mut ViewSettings, pane: usize, view: View) {
    let mut panes = on_show(settings);
    match panes.iter().position(|&other| other == view) {
        Some(elsewhere) => panes.swap(pane, elsewhere),
        None => panes[pane] = view,
    }
    set(settings, panes);
}

/// The pane that a view goes to when no pane asked for it.
pub fn home(view: View, count: usize) -> usize {
    (view.info().group as usize).min(count - 1)
}

/// The first `count` of those on show, then of those that were `hidden`, then of the usual ones.
pub fn resized(panes: &[View], hidden: &[View], count: usize) -> Vec<View> {
    let mut all = Vec::new();
    let has_kind = |usual: &View| panes.iter().chain(hidden).any(|view| view.info().group == usual.info().group);
    let missing_kinds = USUAL.iter().filter(|usual| !has_kind(usual));
    for &view in panes.iter().chain(hidden).chain(missing_kinds).chain(&USUAL) {
        if !all.contains(&view) {
            all.push(view);
        }
    }
    all.truncate(count);
    all
}
