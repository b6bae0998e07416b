//! Which view is in which pane, and which views each pane has tabs for.

use crate::experiment::{Experiment, Inquiry, View, ViewSettings};
use crate::figure::views::Group;

const GROUPS: [Group; 4] = [Group::Fields, Group::Progress, Group::Spectra, Group::Tuning];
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

/// In the order in which they get the room that there is. It does not depend on the view on show, so tabs stay put.
pub fn tabs(pane: usize, count: usize, experiment: &Experiment) -> Vec<View> {
    let of_group = |group: Group| View::ALL.iter().copied().filter(move |view| view.info().group == group);
    let leaders: &[View] = match (count, pane) {
        (1, _) if experiment.inquiry() != Inquiry::Steady => {
            &[View::Solution, View::Mode, View::Shapes, View::Ladder, View::History, View::Waterfall, View::Stability]
        }
        (2, 1) if experiment.time.is_some() => &[View::History, View::Waterfall, View::Stability, View::Effort],
        (1, _) => &[View::Solution, View::Iterate, View::Values, View::Convergence, View::Eigenvalues, View::Omega],
        (2, 0) => &[View::Solution, View::Iterate, View::WorkedSweep, View::Error],
        (2, 1) => {
            &[View::Values, View::Convergence, View::Branch, View::Eigenvalues, View::IterationMatrix, View::Omega]
        }
        _ => &[],
    };
    let rest = of_group(GROUPS[pane]).filter(|view| !leaders.contains(view));
    let mut tabs: Vec<View> = leaders.iter().copied().chain(rest).collect();
    tabs.retain(|view| view.info().earns_a_tab && view.info().is_offered(experiment));
    tabs
}

/// Every view that applies, by kind.
pub fn offered(experiment: &Experiment) -> [Vec<View>; 4] {
    GROUPS.map(|group| {
        View::ALL
            .iter()
            .copied()
            .filter(|view| view.info().group == group && view.info().is_offered(experiment))
            .collect()
    })
}
