//! A pane's tabs, its menu, and the options of the view on show.

use super::{Panes, Stage, home, select};
use crate::app::Command;
use crate::app::files::Pick;
use crate::app::theme::{Palette, bold_font};
use crate::app::widgets::{self, About, Icon};
use crate::choice::Choice;
use crate::experiment::{Experiment, View};
use crate::figure::Sheet;
use crate::problem::Problem;
use eframe::egui::{Align, Button, FontId, Layout, Popup, RichText, Stroke, Ui};

pub fn purpose(view: View) -> &'static str {
    match view {
        View::Iterate => "The selected solver's iterate at the playhead",
        View::Error => "The solution minus the iterate",
        View::Residual => "b − Ax at the playhead",
        View::Plane => "A 2 × 2 system's lines and each method's path. Drag the start.",
        View::Modes => "The error as a sum of sines, beside what one iteration leaves of each",
        View::Matrix => "Where A's entries are. Zoom in for their values.",
        View::Sweep => "One sweep, node by node, on a small grid",
        View::Eigenvector => "The eigenvector of the eigenvalue that you click",
        View::Convergence => "Every solver's residual or error. Drag to move the playhead.",
        View::Table => "The selected solver's iterations as numbers",
        View::GridStudy => "The discretisation error as h is halved",
        View::CostStudy => "How each solver's cost grows with the grid",
        View::Eigenvalues => "The eigenvalues that set the rate. Click one for its eigenvector.",
        View::Pseudospectra => "How far small changes can move the eigenvalues",
        View::Powers => "‖Gᵏ‖: how much an error can grow before it falls",
        View::Gershgorin => "The discs that hold A's eigenvalues",
        View::Omega => "The spectral radius against ω. Drag to set ω.",
        View::Measured => "Iterations against ω, from real runs. Drag to set ω.",
        View::Inspector => "Facts about the matrix and its storage",
        View::Profile => "u along a line that you drag on the plate",
        View::Balance => "Where the heat comes from and goes",
        View::Race => "The methods that fit this system, ranked by time",
    }
}

/// Whether a view earns a tab for this kind of problem. The others stay in the pane's list.
fn suits(view: View, experiment: &Experiment) -> bool {
    let points = experiment.problem.points();
    match view {
        View::Plane => {
            matches!(&experiment.problem, Problem::Matrix(matrix) if matrix.rows.as_ref().is_some_and(|rows| rows.len() == 2))
        }
        View::Sweep => points.is_some_and(|[nx, ny]| nx.saturating_mul(ny) <= 256),
        View::Modes | View::GridStudy | View::CostStudy | View::Balance => points.is_some(),
        View::Profile => matches!(experiment.problem, Problem::Plate(_)),
        View::Eigenvector | View::Race => false,
        _ => true,
    }
}

/// Returns the view that was chosen.
fn tabs(ui: &mut Ui, all: &[View], current: View, experiment: &Experiment) -> Option<View> {
    const PADDING: f32 = 5.0;
    let palette = Palette::of(ui);
    let font = |view: View| if view == current { bold_font(13.0) } else { FontId::proportional(13.0) };
    let width = |view: View| {
        ui.painter().layout_no_wrap(view.label().into(), font(view), palette.text()).size().x + 2.0 * PADDING + 2.0
    };
    let mut room = ui.available_width() - width(current) - 24.0;
    let fits = |&view: &View| {
        room -= if view != current && suits(view, experiment) { width(view) } else { 0.0 };
        view == current || (suits(view, experiment) && room >= 0.0)
    };
    let (shown, mut chosen): (Vec<View>, _) = (all.iter().copied().filter(fits).collect(), None);
    (ui.spacing_mut().button_padding.x, ui.spacing_mut().item_spacing.x) = (PADDING, 1.0);
    for &view in &shown {
        let text = RichText::new(view.label()).font(font(view)).color(if view == current {
            palette.text()
        } else {
            palette.muted()
        });
        let tab = ui
            .add(Button::new(text).frame(true).frame_when_inactive(false).stroke(Stroke::NONE))
            .on_hover_text(purpose(view));
        widgets::focus_ring(ui, &tab);
        if view == current {
            ui.painter().hline(
                tab.rect.x_range().shrink(PADDING),
                tab.rect.max.y + 1.0,
                Stroke::new(2.0, palette.accent()),
            );
        }
        chosen = tab.clicked().then_some(view).or(chosen);
    }
    if shown.len() < all.len() {
        let more = About(&format!("More views beside {}", all[0].label()), "More views")
            .on(ui.add(Button::new(RichText::new("▾").weak()).frame_when_inactive(false)));
        Popup::menu(&more).show(|ui| {
            for &view in all.iter().filter(|view| !shown.contains(view)) {
                chosen = widgets::button(ui, view.label(), purpose(view)).then_some(view).or(chosen);
            }
        });
    }
    chosen
}

fn options(ui: &mut Ui, view: View, sheet: Option<&Sheet>, experiment: &mut Experiment) {
    let settings = &mut experiment.view;
    (ui.spacing_mut().interact_size.y, ui.spacing_mut().button_padding.y) = (19.0, 1.0);
    ui.style_mut().override_text_style = Some(eframe::egui::TextStyle::Small);
    ui.add_space(4.0);
    match view {
        View::Convergence => {
            widgets::choose(
                ui,
                About("Measure", "The residual, the error, or each residual over the one before"),
                &mut settings.measure,
                84.0,
            );
            ui.weak("by");
            widgets::choose(
                ui,
                About("Against", "Work counts products with A, so it compares unlike methods fairly"),
                &mut settings.against,
                92.0,
            );
        }
        View::CostStudy => widgets::choose(ui, About("Cost", "What to count"), &mut settings.cost, 92.0),
        View::Matrix => drop(
            ui.checkbox(&mut settings.fill, "LU fill")
                .on_hover_text("Lay the entries that elimination creates over the pattern"),
        ),
        View::GridStudy => {
            ui.weak("Levels");
            widgets::number(
                ui,
                About("Levels", "How many grids, each with half the spacing"),
                &mut settings.levels,
                2..=14,
                36.0,
            );
        }
        View::Race => drop(ui.weak("Click a row to add that solver.")),
        _ => {}
    }
    if let Some(table) =
        sheet.and_then(|sheet| sheet.table.as_ref()).filter(|_| matches!(view, View::Table | View::GridStudy))
    {
        if widgets::button(ui, "Copy CSV", "Copy the table, with every digit") {
            ui.ctx().copy_text(table.to_csv());
        }
        if widgets::button(ui, "LaTeX", "Copy the table as a LaTeX tabular") {
            ui.ctx().copy_text(table.to_latex());
        }
    }
}

impl Panes {
    fn menu(&mut self, ui: &mut Ui, view: View, stage: &mut Stage) {
        let is_zoomed = self.viewports.iter().any(|(key, viewport)| key.0 == view && viewport.zoom.is_some());
        if ui
            .add_enabled_ui(is_zoomed, |ui| {
                widgets::button(ui, "Reset the zoom", "A double click on the plot does the same")
            })
            .inner
        {
            self.viewports.retain(|key, _| key.0 != view);
        }
        if view == View::Iterate && matches!(stage.experiment.problem, Problem::Plate(_)) {
            ui.checkbox(&mut stage.experiment.view.flux, "Heat-flux arrows").on_hover_text("Draw −p∇u");
        }
        for (label, tip, is_animated) in [
            ("Export the figure…", "As SVG or PNG", false),
            ("Export an animation…", "From k = 0 to the end, as a GIF", true),
        ] {
            stage
                .desk
                .commands
                .extend(widgets::button(ui, label, tip).then_some(Command::Pick(Pick::Figure { view, is_animated })));
        }
    }

    pub(super) fn header(
        &mut self,
        ui: &mut Ui,
        homes: &[usize],
        view: View,
        sheet: Option<&Sheet>,
        stage: &mut Stage,
    ) {
        let all: Vec<View> = View::ALL.iter().copied().filter(|&view| homes.contains(&home(view))).collect();
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                let (icon, name) = if self.is_maximised() {
                    (Icon::Shrink, "Show all views".into())
                } else {
                    (Icon::Expand, format!("Enlarge {}", view.label()))
                };
                if widgets::icon_button(ui, icon, About(&name, "Let this view fill the window, or go back (Escape)"))
                    .clicked()
                {
                    self.maximised = (!self.is_maximised()).then_some(home(view));
                }
                let menu = widgets::icon_button(
                    ui,
                    Icon::Menu,
                    About(&format!("{} menu", view.label()), "Export, or reset the zoom"),
                );
                Popup::menu(&menu).show(|ui| self.menu(ui, view, stage));
                if let Some(chosen) = ui
                    .with_layout(Layout::left_to_right(Align::Center), |ui| tabs(ui, &all, view, stage.experiment))
                    .inner
                {
                    select(&mut stage.experiment.view, chosen);
                    stage.desk.commands.extend((chosen == View::Profile).then_some(Command::Show(View::Iterate)));
                }
            });
        });
        if matches!(
            view,
            View::Convergence | View::CostStudy | View::Matrix | View::GridStudy | View::Table | View::Race
        ) {
            ui.horizontal(|ui| options(ui, view, sheet, stage.experiment));
        }
        ui.add_space(-4.0);
    }
}
