//! The lessons and the classic problems as pictures, by topic. Each picture is worked out when it first comes into view.

use crate::app::theme::{Palette, bold};
use crate::app::widgets::About;
use crate::app::{Command, widgets};
use crate::experiment::lessons::{Lesson, TOPICS};
use crate::figure::output::thumbnail::thumbnail;
use crate::session::lanes::Lane;
use crate::session::workers::{Urgency, Workers};
use eframe::egui::{self, Align, ColorImage, Rect, ScrollArea, Sense, TextureHandle, Ui, Vec2, vec2};
use std::collections::HashMap;

const PICTURE: Vec2 = vec2(160.0, 104.0);
const CARD: Vec2 = vec2(172.0, 166.0);
const GAP: f32 = 8.0;
const SCROLL_BAR: f32 = 12.0;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PictureKey {
    lesson: &'static str,
    is_dark: bool,
}

struct Thumbnail(Option<ColorImage>);

#[derive(Default)]
pub struct Gallery {
    pictures: HashMap<PictureKey, Option<TextureHandle>>,
}

impl Gallery {
    /// That of as many whole cards as fit in the window.
    pub fn width(window: f32) -> f32 {
        let columns = ((window - 70.0) / (CARD.x + GAP)).floor().clamp(2.0, 6.0);
        columns * (CARD.x + GAP) + SCROLL_BAR
    }

    fn key(ui: &Ui, lesson: &Lesson) -> PictureKey {
        PictureKey { lesson: lesson.name, is_dark: ui.visuals().dark_mode }
    }

    fn draw_picture(&mut self, ui: &Ui, lesson: &'static Lesson, workers: &mut Workers) {
        let key = Self::key(ui, lesson);
        let theme = Palette::of(ui).figure;
        let scale = ui.ctx().pixels_per_point();
        let answer = workers.ask(Urgency::Analysis, Lane::Only, key, move |task, _| {
            let pixmap = thumbnail(&lesson.experiment(), PICTURE.into(), scale, &theme, task);
            task.check()?;
            Ok(Thumbnail(pixmap.map(|pixmap| {
                ColorImage::from_rgba_premultiplied([pixmap.width() as usize, pixmap.height() as usize], pixmap.data())
            })))
        });
        if answer.freshness.working.is_none() {
            let image = answer.current().and_then(|thumbnail| thumbnail.0.clone());
            self.pictures.insert(key, image.map(|image| ui.ctx().load_texture(lesson.name, image, Default::default())));
            ui.ctx().request_repaint();
        }
    }

    fn card(&self, ui: &mut Ui, lesson: &Lesson) -> egui::Response {
        let palette = Palette::of(ui);
        let (rect, response) = ui.allocate_exact_size(CARD, Sense::click());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, lesson.title()));
        let fill = if response.hovered() { palette.selected_well } else { palette.well };
        ui.painter().rect_filled(rect, 7.0, fill);
        let frame = Rect::from_min_size(rect.min + (CARD.x - PICTURE.x) / 2.0 * Vec2::ONE, PICTURE);
        match self.pictures.get(&Self::key(ui, lesson)) {
            Some(Some(texture)) => egui::Image::new(texture).corner_radius(4.0).paint_at(ui, frame),
            _ => drop(ui.painter().rect_filled(frame, 4.0, palette.paper())),
        }
        let title =
            ui.painter().layout(lesson.title().into(), egui::FontId::proportional(12.5), palette.text(), PICTURE.x);
        ui.painter().galley(frame.left_bottom() + vec2(0.0, 5.0), title, palette.text());
        widgets::focus_ring(ui, &response);
        if response.gained_focus() {
            response.scroll_to_me(None);
        }
        response.on_hover_text(format!("Opens in a new tab. Also: relaxlab {}", lesson.name))
    }

    /// Returns what opens the lesson that was clicked.
    pub fn show(&mut self, ui: &mut Ui, workers: &mut Workers) -> Option<Command> {
        let links = |ui: &mut Ui| {
            ui.spacing_mut().item_spacing = vec2(2.0, 0.0);
            let clicked = TOPICS.iter().filter(|topic| widgets::link(ui, About(topic.title, "Go to this topic")));
            clicked.last().map(|topic| topic.title)
        };
        let wanted = ui.horizontal_wrapped(links).inner;
        let height = ui.ctx().content_rect().height() - 200.0;
        let mut opened = None;
        let mut undrawn = None;
        ScrollArea::vertical().max_height(height).min_scrolled_height(height).auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing = Vec2::splat(GAP);
            for topic in TOPICS {
                let heading = ui.label(bold(topic.title));
                if wanted == Some(topic.title) {
                    heading.scroll_to_me(Some(Align::TOP));
                }
                ui.horizontal_wrapped(|ui| {
                    for lesson in topic.lessons() {
                        let card = self.card(ui, lesson);
                        if card.clicked() {
                            opened = Some(Command::Open(lesson.name.into()));
                        }
                        if ui.is_rect_visible(card.rect) && !self.pictures.contains_key(&Self::key(ui, lesson)) {
                            undrawn.get_or_insert(lesson);
                        }
                    }
                });
            }
        });
        if let Some(lesson) = undrawn {
            self.draw_picture(ui, lesson, workers);
        }
        opened
    }
}
