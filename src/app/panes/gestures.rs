//! What dragging and clicking on a view change.

use super::canvas::to_egui;
use super::{Panes, Reach, select};
use crate::app::edits;
use crate::app::theme::Palette;
use crate::experiment::{Abscissa, View};
use crate::figure::Frame;
use crate::figure::views::{Click, Drag};
use crate::problem::{Guess, Problem, Stroke, Tool};
use crate::readable::significant;
use crate::solver::Theory;
use eframe::egui::{self, Color32, CursorIcon, Pos2, Response, Ui};
use num_complex::Complex64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Grip {
    Omega,
    Playhead,
    Start,
    Brush,
    ProfileEnd(usize),
}

/// Finer than a pixel, and still short in a file.
fn rounded(value: f64, digits: usize) -> f64 {
    significant(value, digits).parse().unwrap_or(value)
}

/// What a drag from the pointer's place would take hold of.
pub fn grip(ui: &Ui, view: View, frame: &Frame, reach: &Reach) -> Option<Grip> {
    let experiment = &*reach.experiment;
    let pointer = ui.input(|input| input.pointer.press_origin().or(input.pointer.latest_pos()))?;
    let spec = &experiment.solvers[experiment.selected()];
    let possible = |drag: &Drag| match (drag, &experiment.problem) {
        (Drag::Omega, _) => (spec.has_omega() || spec.method.theory == Theory::GaussSeidel).then_some(Grip::Omega),
        (Drag::Playhead, _) => (experiment.view.against == Abscissa::Iterations).then_some(Grip::Playhead),
        (Drag::Start, _) => Some(Grip::Start),
        (Drag::Paint, Problem::Plate(_)) => reach.desk.brush.tool.map(|_| Grip::Brush),
        (Drag::ProfileEnd, Problem::Plate(plate)) if experiment.view.show.contains(&View::Profile) => {
            let distance = |[x, y]: [f64; 2]| pointer.distance(frame.pixel([x * plate.width, y * plate.height]).into());
            let [first, second] = experiment.view.profile.map(distance);
            Some(Grip::ProfileEnd(usize::from(second < first)))
        }
        (Drag::Paint | Drag::ProfileEnd, _) => None,
    };
    view.info().drags.iter().find_map(possible)
}

pub fn row_clicked(view: View, row: usize, reach: &mut Reach) {
    if view.info().click == Some(Click::Iteration) {
        reach.desk.timeline.seek(row as f64);
    } else if let Some(entrant) = reach.scene.race().value.as_ref().and_then(|ranking| ranking.get(row)) {
        match reach
            .experiment
            .solvers
            .iter()
            .position(|spec| spec.untuned() == entrant.spec.untuned() && spec.omega == entrant.spec.omega)
        {
            Some(index) => reach.experiment.view.solver = index + 1,
            None => edits::add(reach.experiment, entrant.spec.clone()),
        }
    }
}

/// Sources and materials leave no mark of their own on the field, so their strokes show while the brush is out.
fn outline_strokes(ui: &Ui, frame: &Frame, strokes: &[Stroke], next: &Stroke, pointer: Option<Pos2>) {
    let painter = ui.painter().with_clip_rect(to_egui(frame.plot));
    let unerased = strokes.iter().rev().take_while(|stroke| stroke.tool != Tool::Erase);
    for stroke in unerased.filter(|stroke| matches!(stroke.tool, Tool::Source | Tool::Material)) {
        let points: Vec<Pos2> = stroke
            .points
            .iter()
            .map(|&point| frame.pixel(point).into())
            .filter(|point: &Pos2| point.to_vec2().length() < 1e5)
            .collect();
        painter.extend(egui::Shape::dotted_line(&points, Color32::from_rgb(120, 220, 255), 6.0, 1.2));
    }
    if let Some(pointer) = pointer {
        let radius = (frame.pixel([next.radius, 0.0])[0] - frame.pixel([0.0; 2])[0]).min(1e4);
        painter.circle_stroke(pointer, radius, (2.5, Color32::from_black_alpha(120)));
        painter.circle_stroke(pointer, radius + 0.5, (1.2, Color32::WHITE));
    }
}

impl Panes {
    pub(super) fn gesture(&mut self, ui: &Ui, view: View, frame: &Frame, response: &Response, reach: &mut Reach) {
        let offered = grip(ui, view, frame, reach);
        if let (Some(Grip::Brush), Problem::Plate(plate)) = (offered, &reach.experiment.problem)
            && let Some(next) = reach.desk.brush.stroke(plate)
        {
            outline_strokes(ui, frame, &plate.stroke, &next, response.hover_pos());
        }
        if response.hovered() && matches!(offered, Some(Grip::Omega | Grip::Playhead)) {
            ui.ctx().set_cursor_icon(CursorIcon::ResizeHorizontal);
        }
        if response.has_focus() {
            ui.painter().rect_stroke(response.rect, 0.0, (1.0, Palette::of(ui).accent()), egui::StrokeKind::Outside);
        }
        let Some(pointer) = response.interact_pointer_pos() else { return };
        let at = frame.point(pointer.clamp(to_egui(frame.plot).min, to_egui(frame.plot).max).into());
        if view.info().click == Some(Click::Eigenvalue)
            && response.clicked()
            && let Some([re, im]) = frame.probe(pointer.into()).point
        {
            self.eigenvalue = Some(Complex64::new(re, if frame.figure.equal_units { im } else { 0.0 }));
            select(&mut reach.experiment.view, View::Eigenvector);
        }
        let is_pressed = (response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down()))
            || response.clicked();
        let begins = self.grip.is_none();
        let Some(grip) = self
            .grip
            .or(offered)
            .filter(|_| is_pressed && offered.is_some() && at.iter().all(|value| value.is_finite()))
        else {
            return;
        };
        self.grip = Some(grip);
        reach.desk.holds_axes = true;
        let selected = reach.experiment.selected();
        let timeline = &mut reach.desk.timeline;
        match (grip, &mut reach.experiment.problem) {
            (Grip::Omega, _) => edits::set_omega(&mut reach.experiment.solvers[selected], rounded(at[0], 5), timeline),
            (Grip::Playhead, _) => timeline.seek(at[0].round()),
            (Grip::Start, _) => reach.experiment.start.guess = Guess::Values(at.map(|x| rounded(x, 4)).to_vec().into()),
            (Grip::ProfileEnd(end), Problem::Plate(plate)) => {
                reach.experiment.view.profile[end] =
                    [at[0] / plate.width, at[1] / plate.height].map(|share| rounded(share.clamp(0.0, 1.0), 3))
            }
            (Grip::Brush, Problem::Plate(plate)) => {
                let fresh = reach.desk.brush.stroke(plate).filter(|_| begins);
                plate.stroke.extend(fresh);
                let Some(stroke) = plate.stroke.last_mut() else { return };
                if stroke
                    .points
                    .last()
                    .is_none_or(|last| (last[0] - at[0]).hypot(last[1] - at[1]) > stroke.radius / 4.0)
                {
                    stroke.points.push(at.map(|x| rounded(x, 4)));
                }
                timeline.follows_end = true;
                timeline.is_playing = false;
            }
            _ => {}
        }
    }
}
