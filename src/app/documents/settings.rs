//! What is remembered between launches: `settings.toml`, version 1.

use crate::experiment::View;
use crate::formats::atomic;
use crate::support::choice::choice;
use eframe::egui::{Context, ThemePreference};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

choice! {
    Appearance {
        Light = "Light",
        Dark = "Dark",
        System = "Follow the system",
    }
}

choice! {
    TuningMode {
        Replay = "Replay",
        Steer = "Steer",
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    version: u32,
    pub appearance: Appearance,
    pub large_text: bool,
    pub shows_problem: bool,
    /// The widths of the problem and the solver panel.
    pub panels: [f32; 2],
    /// Where the four views meet, as shares of the width and the height.
    pub split: [f32; 2],
    pub views: Vec<View>,
    pub recent: Vec<PathBuf>,
    /// Until the lessons have been seen, in the launch that found no settings.
    #[serde(skip)]
    pub is_first_run: bool,
    #[serde(skip)]
    file: Option<PathBuf>,
    /// What the file holds.
    #[serde(skip)]
    stored: String,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: 1,
            appearance: Appearance::default(),
            large_text: false,
            shows_problem: true,
            panels: [272.0, 284.0],
            split: [0.5; 2],
            views: Vec::new(),
            recent: Vec::new(),
            is_first_run: false,
            file: None,
            stored: String::new(),
        }
    }
}

impl Settings {
    pub fn load(folder: Option<&Path>) -> Self {
        let file = folder.map(|folder| folder.join("settings.toml"));
        let read = file.as_ref().and_then(|file| toml::from_str::<Self>(&std::fs::read_to_string(file).ok()?).ok());
        let settings =
            read.filter(|read| read.panels.iter().chain(&read.split).all(|size| size.is_finite())).unwrap_or_default();
        let is_first_run = file.as_ref().is_some_and(|file| !file.exists());
        Self { stored: toml::to_string(&settings).unwrap_or_default(), is_first_run, file, ..settings }
    }

    /// Writes the file if anything has changed. Failing to is no reason to interrupt the user.
    pub fn store(&mut self) {
        let Some((file, text)) =
            self.file.clone().zip(toml::to_string(self).ok()).filter(|(_, text)| *text != self.stored)
        else {
            return;
        };
        let _ = file.parent().map(std::fs::create_dir_all);
        let _ = atomic::write(&file, text.as_bytes());
        self.stored = text;
    }

    pub fn remember(&mut self, path: &Path) {
        const MOST: usize = 10;
        let Some(path) = path.canonicalize().ok().filter(|path| path.to_str().is_some()) else { return };
        self.recent.retain(|known| *known != path);
        self.recent.insert(0, path);
        self.recent.truncate(MOST);
    }

    /// Where a file dialog starts. Some dialogs do not open at all in a folder that is gone.
    pub fn last_folder(&self) -> Option<&Path> {
        self.recent.iter().filter_map(|file| file.parent()).find(|folder| folder.is_dir())
    }

    pub fn apply(&self, ctx: &Context) {
        ctx.set_theme(match self.appearance {
            Appearance::Light => ThemePreference::Light,
            Appearance::Dark => ThemePreference::Dark,
            Appearance::System => ThemePreference::System,
        });
        ctx.set_zoom_factor(self.zoom());
    }

    pub fn zoom(&self) -> f32 {
        if self.large_text { 1.3 } else { 1.0 }
    }
}
