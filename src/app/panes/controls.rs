//! A view's own controls, as widgets.

use crate::app::widgets;
use crate::app::widgets::{About, lists};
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

    fn length(&mut self, name: &str, tip: &str, length: &mut Option<f64>, usual: &str) {
        let parse = |text: &str| match text.trim() {
            text if text.is_empty() || text == usual => Ok(None),
            text => match lists::vector_in(&text.replace(',', "."))?[..] {
                [length] if length > 0.0 => Ok(Some(length)),
                _ => Err("a length is one number above 0".to_owned()),
            },
        };
        let current = length.map_or(usual.into(), |length| lists::spelled_row(&[length]));
        self.weak(name);
        let typed =
            self.allocate_ui([52.0, 19.0].into(), |ui| lists::field(ui, About(name, tip), current, 1, parse)).inner;
        *length = typed.value.unwrap_or(*length);
    }

    fn words(&mut self, text: &str) {
        self.weak(text);
    }
}
