//! The row of tabs in the menu bar.

use super::document::Document;
use super::tabs::Tabs;
use crate::app::requests::Command;
use crate::app::theme::Palette;
use crate::app::widgets;
use crate::app::widgets::{About, Icon};
use eframe::egui::{self, Button, Popup, RichText, Ui};

fn title(document: &Document) -> String {
    format!("{}{}", document.name(), if document.is_unsaved() { " •" } else { "" })
}

fn tab(ui: &mut Ui, place: usize, document: &Document, is_in_front: bool, width: f32) -> Option<Command> {
    const CLOSE_BUTTON: f32 = 26.0;
    let palette = Palette::of(ui);
    let name = document.name();
    let letters = ((width - CLOSE_BUTTON - 22.0) / 7.4).max(3.0) as usize;
    let shortened = if name.chars().count() > letters {
        name.chars().take(letters - 1).chain(['…']).collect()
    } else {
        name.clone()
    };
    let text = title(document).replacen(&name, &shortened, 1);
    let file = document.path.as_ref().map_or("Not in a file yet".into(), |path| path.to_string_lossy());
    let frame =
        egui::Frame::new().corner_radius(5.0).fill(if is_in_front { palette.selected_well } else { palette.paper() });
    let contents = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        let label = RichText::new(text).color(if is_in_front { palette.text() } else { palette.muted() });
        let face = About(&format!("Tab {}: {name}", place + 1), &format!("{name}\n{file}"))
            .on(ui.add(Button::new(label).frame_when_inactive(false)));
        let close = widgets::icon_button(ui, Icon::Close, About(&format!("Close tab {}", place + 1), "Close this tab"));
        if close.clicked() || face.middle_clicked() {
            Some(Command::CloseTab(Some(place)))
        } else {
            face.clicked().then_some(Command::SwitchTo(place))
        }
    };
    frame.show(ui, contents).inner
}

/// As many tabs as fit into `room`, around the one in front, and a list of them all if some do not.
pub fn show(ui: &mut Ui, tabs: &Tabs, room: f32, commands: &mut Vec<Command>) {
    const NARROWEST: f32 = 104.0;
    const WIDEST: f32 = 230.0;
    const LIST_BUTTON: f32 = 30.0;
    let fit = (((room - LIST_BUTTON) / NARROWEST) as usize).clamp(1, tabs.count());
    let first = tabs.place.saturating_sub(fit - 1);
    let width = ((room - LIST_BUTTON) / fit as f32 - 2.0).min(WIDEST);
    ui.spacing_mut().item_spacing.x = 2.0;
    for (place, document) in tabs.documents().enumerate().skip(first).take(fit) {
        commands.extend(tab(ui, place, document, place == tabs.place, width));
    }
    if fit < tabs.count() {
        let list = About("All tabs", "All tabs").on(ui.add(Button::new("▾").frame_when_inactive(false)));
        Popup::menu(&list).show(|ui| {
            for (place, document) in tabs.documents().enumerate() {
                let is_picked = ui.selectable_label(place == tabs.place, title(document)).clicked();
                commands.extend(is_picked.then_some(Command::SwitchTo(place)));
            }
        });
    }
}
