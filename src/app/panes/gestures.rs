//! What dragging and clicking on a view change.

use super::canvas::to_egui;
use super::handles::{ShapeHandle, rounded};
use super::{Panes, Reach, handles};
use crate::app::edits;
use crate::app::theme::Palette;
use crate::experiment::{Abscissa, Experiment, Inquiry, View};
use crate::figure::Frame;
use crate::figure::views::{Click, Drag};
use crate::formula::Formula;
use crate::geometry::grid::Dimension;
use crate::geometry::strokes::{Slice, Stroke, Tool};
use crate::schema::{Guess, Parameter, Problem, Span};
use crate::solver::{Knob, Theory};
use crate::support::choice::Choice;
use crate::support::readable::significant;
use eframe::egui::{self, Color32, CursorIcon, Pos2, Response, Ui};
use num_complex::Complex64;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Grip {
    Omega,
    Playhead,
    Time(usize),
    Start,
    Brush,
    ProfileEnd(usize),
    Shape(ShapeHandle),
    Turn,
    Slice(Dimension),
}

/// What a drag from the pointer's place would take hold of.
pub fn grip(ui: &Ui, view: View, frame: &Frame, reach: &Reach) -> Option<Grip> {
    let experiment = &*reach.experiment;
    let pointer = ui.input(|input| input.pointer.press_origin().or(input.pointer.latest_pos()))?;
    let spec = experiment.solver(experiment.selected());
    let spec = if spec.has(Knob::Inner) { spec.inner() } else { spec };
    let possible = |drag: &Drag| match (drag, &experiment.problem) {
        (Drag::Omega, _) => (spec.has_omega() || spec.method.theory == Theory::GaussSeidel).then_some(Grip::Omega),
        (Drag::Playhead, _) => (experiment.view.against == Abscissa::Iterations).then_some(Grip::Playhead),
        (&Drag::Time(axis), _) => Some(Grip::Time(axis)),
        (Drag::Start, _) => Some(Grip::Start),
        (Drag::Turn, _) => Some(Grip::Turn),
        (Drag::Paint, problem) if problem.dimensions() == 2 || handles::slice(experiment).is_some() => {
            reach.desk.brush.tool.map(|_| Grip::Brush)
        }
        (Drag::Shape, _) => handles::shape_under(experiment, frame, pointer).map(Grip::Shape),
        (Drag::Section, _) => handles::camera(experiment)
            .map(|camera| handles::slice_under(&camera, frame, pointer).map_or(Grip::Turn, Grip::Slice)),
        (Drag::ProfileEnd, Problem::Plate(_)) if experiment.view.names(View::Profile) => {
            let distance = |end| pointer.distance(frame.pixel(frame.figure.at_shares(end)).into());
            let [first, second] = experiment.view.profile.map(distance);
            Some(Grip::ProfileEnd(usize::from(second < first)))
        }
        (Drag::Paint | Drag::ProfileEnd, _) => None,
    };
    view.info().drags.iter().find_map(possible)
}

pub fn pick_mode(number: usize, reach: &mut Reach) {
    reach.experiment.view.mode = number;
    reach.desk.timeline.play_from_start();
}

fn seek_time(time: f64, reach: &mut Reach) {
    reach.experiment.time.iter().for_each(|whole| reach.desk.timeline.seek_share(time / whole.end));
}

pub fn row_clicked(view: View, row: usize, reach: &mut Reach) {
    if view.info().click == Some(Click::Mode) {
        pick_mode(row, reach);
    } else if view.info().click == Some(Click::Iteration) {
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
    for stroke in
        unerased.filter(|stroke| matches!(stroke.tool, Tool::Source | Tool::Material) && stroke.slice == next.slice)
    {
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

fn reading_at(frame: &Frame, pointer: Pos2, experiment: &Experiment) -> Formula {
    const STEPS_ACROSS: f64 = 40.0;
    let at = frame.point(pointer.into());
    let Some(domain) = experiment.problem.domain() else {
        return Formula(format!("u({})", at[0].round().min(frame.figure.axes[0].range[1].floor()).max(1.0)));
    };
    let slice = handles::slice(experiment).unwrap_or(Slice::FLAT);
    let first_angle = domain.spans.get(1).map_or(0.0, |span| span.from);
    let position = domain.coordinates.of_grid().undrawn(slice.position(at), first_angle);
    let coordinate = |(span, &way): (_, &Dimension)| {
        let [from, to] = Span::ends(span);
        let [low, high] = frame.bounds[usize::from(way == slice.across.others()[1])];
        let step = 10f64.powf(((high - low).min(to - from) / STEPS_ACROSS).log10().floor());
        let value = if way == slice.across { slice.at } else { (position[way] / step).round() * step };
        significant(value.min(to).max(from), 12)
    };
    let point: Vec<String> = domain.spans.iter().zip(Dimension::ALL).map(coordinate).collect();
    Formula(format!("{}({})", experiment.shown_unknown(), point.join(", ")))
}

impl Panes {
    /// `is_taken` says that a gesture other than a click has the pointer.
    pub(super) fn click(
        &mut self,
        pane: usize,
        view: View,
        frame: &Frame,
        response: &Response,
        is_taken: bool,
        reach: &mut Reach,
    ) {
        let Some(pointer) = response.interact_pointer_pos().filter(|_| response.clicked() && !is_taken) else { return };
        let reading = reading_at(frame, pointer, reach.experiment);
        let probes = &mut reach.experiment.probes;
        match view.info().click {
            Some(Click::Eigenvalue) if let Some([re, im]) = frame.probe(pointer.into()).point => {
                self.eigenvalue = Some(Complex64::new(re, if frame.figure.equal_units { im } else { 0.0 }));
                self.show_beside(pane, View::Eigenvector, &mut reach.experiment.view);
            }
            Some(Click::BranchPoint)
                if let Some((name, point)) =
                    frame.probe(pointer.into()).point.and_then(|place| reach.scene.branch_point_at(place)) =>
            {
                if let Some(parameter) = reach.experiment.parameters.get_mut(&name) {
                    let [min, max] = parameter.ends().map(Some);
                    *parameter = Parameter { value: point.parameter, min, max, ..*parameter };
                }
                reach.experiment.start.near = point.sketch;
            }
            Some(Click::Step) => {
                seek_time(frame.point(pointer.into())[0], reach);
                self.show_beside(pane, View::Step, &mut reach.experiment.view);
            }
            // A double click only resets the zoom.
            Some(Click::Point) if response.double_clicked() => {
                probes.pop_if(|last| self.clicked_reading.take().as_ref() == Some(last));
            }
            Some(Click::Point) => {
                self.clicked_reading = Some(reading).filter(|new| !probes.contains(new));
                probes.extend(self.clicked_reading.clone());
            }
            _ => {}
        }
    }

    pub(super) fn gesture(&mut self, ui: &Ui, view: View, frame: &Frame, response: &Response, reach: &mut Reach) {
        let offered = grip(ui, view, frame, reach);
        let slice = handles::slice(reach.experiment);
        if view.info().drags.contains(&Drag::Shape) {
            handles::draw_shapes(ui, reach.experiment, frame, Palette::of(ui).accent());
        }
        if response.hovered() && matches!(offered, Some(Grip::Shape(_) | Grip::Slice(_))) {
            ui.ctx().set_cursor_icon(CursorIcon::Grab);
        }
        if let (Some(Grip::Brush), Some(plate)) = (offered, reach.experiment.problem.body())
            && let Some(next) = reach.desk.brush.stroke(plate, slice)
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
        let is_pressed = (response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down()))
            || response.clicked();
        let begins = self.grip.is_none();
        let Some(grip) = self.grip.or(offered).filter(|grip| {
            is_pressed
                && (offered.is_some() || matches!(grip, Grip::Shape(_)))
                && at.iter().all(|value| value.is_finite())
        }) else {
            return;
        };
        self.grip = Some(grip);
        reach.desk.holds_axes = true;
        let is_steady = reach.experiment.inquiry() == Inquiry::Steady;
        let timeline = &mut reach.desk.timeline;
        match (grip, &mut reach.experiment.problem) {
            (Grip::Omega, _) => edits::tune(reach.experiment, rounded(at[0], 5), timeline),
            (Grip::Playhead, _) => timeline.seek(at[0].round()),
            (Grip::Time(axis), _) => seek_time(at[axis], reach),
            (Grip::Start, _) => reach.experiment.start.guess = Guess::Values(at.map(|x| rounded(x, 4)).to_vec().into()),
            (Grip::ProfileEnd(end), _) => {
                reach.experiment.view.profile[end] = [0, 1].map(|axis| {
                    let [from, to] = frame.figure.axes[axis].range;
                    rounded(((at[axis] - from) / (to - from)).clamp(0.0, 1.0), 3)
                })
            }
            (Grip::Shape(handle), problem) => handle.drag_to(problem, at),
            (Grip::Turn, _) => handles::turn(&mut reach.experiment.view.section, response.drag_delta()),
            (Grip::Slice(way), _) => handles::slide(reach.experiment, way, at),
            (Grip::Brush, Problem::Plate(plate) | Problem::Box(plate)) => {
                let fresh = reach.desk.brush.stroke(plate, slice).filter(|_| begins);
                plate.stroke.extend(fresh);
                let Some(stroke) = plate.stroke.last_mut() else { return };
                if stroke
                    .points
                    .last()
                    .is_none_or(|last| (last[0] - at[0]).hypot(last[1] - at[1]) > stroke.radius / 4.0)
                {
                    stroke.points.push(at.map(|x| rounded(x, 4)));
                }
                if is_steady {
                    timeline.follows_end = true;
                    timeline.is_playing = false;
                }
            }
            _ => {}
        }
    }
}
