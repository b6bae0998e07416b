//! A view's own controls, as widgets.

use crate::app::widgets::{self, About};
use crate::figure::views::Controls;
use eframe::egui::Ui;
use std::ops::RangeInclusive;

impl Controls for Ui {
    fn pick(&mut self, name: &str, tip: &str, options: &[&str], current: usize) -> usize {
        let letters = options.iter().map(|option| option.chars().count()).max().unwrap_or(0);
        let numbered: Vec<(usize, &str)> = options.iter().copied().enumerate().collect();
        widgets::pick(self, About(name, tip), options[current], &numbered, 34.0 + 6.0 * letters as f32)
            .unwrap_or(current)
    }

    fn toggle(&mut self, name: &str, tip: &str, is_on: &mut bool) {
        self.checkbox(is_on, name).on_hover_text(tip);
    }

    fn count(&mut self, name: &str, tip: &str, count: &mut usize, range: RangeInclusive<usize>) {
        self.weak(name);
        widgets::number(self, About(name, tip), count, range, 36.0);
    }

    fn words(&mut self, text: &str) {
        self.weak(text);
    }
}
