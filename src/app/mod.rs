//! The window. Panels edit the experiment and read results; all computing happens on workers.

pub mod documents;
mod edits;
pub mod frame;
mod help;
mod panes;
mod problem;
mod requests;
pub mod results;
mod solvers;
mod theme;
mod timeline;
mod typeset;
mod widgets;

#[cfg(any(test, feature = "benchmarks"))]
pub mod harness;
#[cfg(test)]
mod tests;

use crate::experiment::{Experiment, lessons};
use crate::figure::output::save::FigureOrder;
use crate::schema::FileCache;
use crate::session::live::Live;
use crate::session::workers::Workers;
use documents::background_jobs::BackgroundJobs;
use documents::document::{Beginning, Document};
use documents::settings::Settings;
use documents::tabs::{Tab, Tabs};
use eframe::egui::{self, Context, Ui};
use frame::dialogs::Dialog;
use frame::{dialogs, gallery};
use requests::Command;
use std::path::PathBuf;
use timeline::Timeline;

/// What the panels share beside the experiment: where the user is and what they are doing, never the model.
#[derive(Default)]
pub struct Desk {
    timeline: Timeline,
    brush: problem::Brush,
    settings: Settings,
    /// What the panels have asked for in this frame.
    commands: Vec<Command>,
    /// Set during a drag that would otherwise make the axes move under the hand.
    holds_axes: bool,
    hides_notes: bool,
    /// Set while a field has the focus that takes pasted rows itself.
    takes_lists: bool,
    /// The problem that another solution has been asked for.
    searched: Option<Experiment>,
}

pub struct App {
    tabs: Tabs,
    live: Live,
    desk: Desk,
    dialog: Option<Dialog>,
    jobs: BackgroundJobs,
    gallery: gallery::Gallery,
    /// The figure that a file is being chosen for.
    figure: Option<FigureOrder>,
    /// What goes ahead once the save that the user asked for is done.
    after_saving: Option<dialogs::Next>,
    working_folder: PathBuf,
    /// A file that is named at launch takes the opening example's place.
    is_opening_its_argument: bool,
}

/// Where the app stands in its surroundings.
#[derive(Default)]
pub struct Environment {
    /// For settings and autosaves. Without it, nothing is remembered.
    pub state_folder: Option<PathBuf>,
    pub has_file_dialogs: bool,
    /// Where a typed path starts from. Empty for the process's own folder.
    pub working_folder: PathBuf,
}

impl App {
    pub fn new(ctx: &Context, environment: Environment, file: Option<PathBuf>) -> Self {
        theme::install(ctx);
        let waker = ctx.clone();
        let folder = environment.state_folder;
        let mut desk = Desk { settings: Settings::load(folder.as_deref()), ..Desk::default() };
        let mut first = lessons::PRESETS[0].experiment();
        first.view.show = desk.settings.views.iter().copied().filter(|view| view.info().is_offered(&first)).collect();
        let mut app = Self {
            tabs: Tabs::new(Document::begun_as(Beginning::Example, first), folder, &mut desk),
            live: Live::new(Workers::threaded(move || waker.request_repaint()), FileCache::default()),
            desk,
            dialog: None,
            jobs: BackgroundJobs::new(ctx.clone(), environment.has_file_dialogs),
            gallery: Default::default(),
            figure: None,
            is_opening_its_argument: file.is_some(),
            after_saving: None,
            working_folder: environment.working_folder,
        };
        if app.recover_tabs() > 0 {
            app.jobs.notify("Unsaved work has been restored.");
        } else if app.desk.settings.is_first_run && file.is_none() {
            app.jobs.notify("New here? Lessons, above, has guided experiments.");
        }
        app.desk.commands.extend(file.map(Command::Open));
        app
    }

    fn experiment(&mut self) -> &mut Experiment {
        &mut self.tabs.front.document.experiment
    }

    fn frame(&mut self, ui: &mut Ui) {
        let ctx = ui.ctx().clone();
        self.desk.settings.apply(&ctx);
        self.live.workers.begin_frame(ctx.input(|input| !input.events.is_empty() || input.pointer.any_down()));
        self.take_errands();
        self.take_input(&ctx);
        let before = self.tabs.front.document.experiment.clone();
        self.run_commands(&ctx);
        let Tab { paused_at, document, .. } = &mut self.tabs.front;
        paused_at.take_if(|paused| document.differs_from(paused));
        self.live.workers.is_paused = paused_at.is_some();
        self.lay_out(ui);
        self.show_dialog(&ctx);
        let is_pressed = ctx.input(|input| input.pointer.any_down());
        self.desk.holds_axes &= is_pressed;
        self.tabs
            .front
            .document
            .settle(is_pressed, ctx.memory(|memory| memory.focused()).filter(|_| ctx.text_edit_focused()));
        let computing = self.live.workers.is_busy().then_some(self.tabs.front.id);
        for tab in self.tabs.all_mut() {
            tab.autosave.update(&tab.document, &ctx);
            tab.autosave.mark_busy(computing == Some(tab.id) || tab.paused_at.is_some());
        }
        if !is_pressed {
            // The opening example comes back with the views that it was left on.
            let Document { experiment, beginning, .. } = &self.tabs.front.document;
            if *beginning == Beginning::Example && experiment.title == lessons::PRESETS[0].title() {
                self.desk.settings.views = panes::on_show(&experiment.view);
            }
            self.desk.settings.store();
        }
        self.live.workers.end_frame();
        if !self.desk.commands.is_empty() || self.tabs.front.document.experiment != before {
            ctx.request_repaint();
        }
    }
}

impl eframe::App for App {
    /// Unlike `ui`, this runs while the window is minimised too.
    fn logic(&mut self, ctx: &Context, _: &mut eframe::Frame) {
        self.guard_unsaved_work(ctx);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.frame(ui);
    }

    fn persist_egui_memory(&self) -> bool {
        false
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        for tab in self.tabs.all_mut() {
            tab.autosave.finish(Some(&tab.document).filter(|document| document.is_unsaved()));
        }
    }
}

fn icon() -> Option<egui::IconData> {
    let pixmap = crate::figure::output::save::rendered(include_str!("../../assets/relaxlab.svg"), 2.0).ok()?;
    let rgba = pixmap
        .pixels()
        .iter()
        .map(|pixel| pixel.demultiply())
        .flat_map(|pixel| [pixel.red(), pixel.green(), pixel.blue(), pixel.alpha()]);
    Some(egui::IconData { rgba: rgba.collect(), width: pixmap.width(), height: pixmap.height() })
}

pub fn run(file: Option<PathBuf>) -> Result<(), String> {
    let has_display = ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"]
        .iter()
        .any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    if cfg!(all(unix, not(target_os = "macos"))) && !has_display {
        return Err("there is no display to open the window on".into());
    }
    let state_folder =
        std::env::var_os("RELAXLAB_STATE_DIR").map(PathBuf::from).or_else(|| eframe::storage_dir("relaxlab"));
    // The window's size is stored in points, so the zoom must be known before the window is made from it.
    let zoom = Settings::load(state_folder.as_deref()).zoom();
    let ctx = Context::default();
    ctx.options_mut(|options| options.zoom_factor = zoom);
    let file = file
        .map(|path| path.to_str().filter(|text| text.starts_with("file://")).map_or(path.clone(), dialogs::typed_path));
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("relaxlab")
        .with_inner_size(egui::vec2(1440.0, 900.0) / zoom)
        .with_min_inner_size(egui::vec2(900.0, 600.0) / zoom)
        .with_drag_and_drop(true);
    let options = eframe::NativeOptions {
        viewport: viewport.with_icon(icon().unwrap_or_default()),
        persistence_path: state_folder.as_ref().map(|folder| folder.join("window.ron")),
        ..Default::default()
    };
    let environment = Environment { state_folder, has_file_dialogs: true, working_folder: PathBuf::new() };
    eframe::run_native_ext(
        "relaxlab",
        options,
        Some(ctx),
        Box::new(|creation| Ok(Box::new(App::new(&creation.egui_ctx, environment, file)))),
    )
    .map_err(|error| format!("the window could not be opened on this display: {error}"))
}
