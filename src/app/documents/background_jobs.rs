//! One-off background jobs, such as reading or writing a file, and the line of news about them.

use super::files::Done;
use crate::app::widgets;
use crate::app::widgets::cards::floating;
use crate::app::widgets::freshness::PATIENCE;
use crate::app::widgets::{About, Icon};
use crate::support::task::Task;
use eframe::egui::{Context, Label, Pos2, Sense, Ui, vec2};

use std::time::{Duration, Instant};

struct BackgroundJob {
    /// What to say while it runs. A file dialog says nothing.
    doing: Option<String>,
    task: Task,
    began: Instant,
    result: std::sync::mpsc::Receiver<Done>,
}

pub struct BackgroundJobs {
    ctx: Context,
    running: Vec<BackgroundJob>,
    news: Option<(String, Instant)>,
    pub has_file_dialogs: bool,
}

impl BackgroundJobs {
    pub fn new(ctx: Context, has_file_dialogs: bool) -> Self {
        Self { ctx, running: Vec::new(), news: None, has_file_dialogs }
    }

    pub fn start(&mut self, doing: Option<String>, job: impl FnOnce(&Task) -> Done + Send + 'static) {
        let task = Task::default();
        let ctx = self.ctx.clone();
        let (sender, result) = std::sync::mpsc::channel();
        let own_task = task.clone();
        let work = move || {
            let done = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job(&own_task)));
            let _ = sender.send(
                done.unwrap_or_else(|_| Done::Failed("An internal error ended that. Your work is as it was.".into())),
            );
            ctx.request_repaint();
        };
        match std::thread::Builder::new().stack_size(16 << 20).spawn(work) {
            Ok(_) => self.running.push(BackgroundJob { doing, task, began: Instant::now(), result }),
            Err(error) => self.notify(&format!("That could not be started: {error}")),
        }
    }

    pub fn take_finished(&mut self) -> Option<Done> {
        let (index, done) = self
            .running
            .iter()
            .enumerate()
            .find_map(|(index, errand)| Some((index, errand.result.try_recv().ok()?)))?;
        self.running.remove(index);
        self.ctx.request_repaint();
        Some(done)
    }

    pub fn is_picking(&self) -> bool {
        self.running.iter().any(|errand| errand.doing.is_none())
    }

    #[cfg(any(test, feature = "benchmarks"))]
    pub fn is_busy(&self) -> bool {
        !self.running.is_empty()
    }

    pub fn notify(&mut self, news: &str) {
        self.news = Some((news.into(), Instant::now()));
    }

    /// Returns whether the user cancelled it.
    fn show_progress(ui: &mut Ui, errand: &BackgroundJob) -> bool {
        ui.weak(errand.doing.clone().unwrap_or_default());
        let (bar, _) = ui.allocate_exact_size(vec2(120.0, 5.0), Sense::hover());
        widgets::progress_bar(ui, bar, errand.task.progress());
        widgets::icon_button(ui, Icon::Close, About("Cancel", "Stop, and leave everything as it was")).clicked()
    }

    /// Floats above `foot`, so that it moves nothing.
    pub fn show_news(&mut self, foot: Pos2) {
        const LINGER: Duration = Duration::from_secs(6);
        self.news.take_if(|news| news.1.elapsed() >= LINGER);
        if let Some(index) = self.running.iter().position(|errand| errand.doing.is_some()) {
            self.ctx.request_repaint_after(PATIENCE / 2);
            let errand = &self.running[index];
            if errand.began.elapsed() >= PATIENCE
                && floating(&self.ctx, "progress", foot, true, |ui| Self::show_progress(ui, errand))
            {
                self.running.remove(index).task.cancel();
            }
        } else if let Some((news, since)) = &self.news {
            floating(&self.ctx, "news", foot, false, |ui| ui.add(Label::new(news.trim()).wrap()));
            self.ctx.request_repaint_after(LINGER.saturating_sub(since.elapsed()));
        }
    }
}
