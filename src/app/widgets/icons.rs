//! Buttons with a drawn icon, which no font can lack.

use super::About;
use crate::app::theme::Palette;
use eframe::egui::{Button, Pos2, Response, Shape, Stroke, Ui, vec2};

#[derive(Clone, Copy, PartialEq)]
pub enum Icon {
    First,
    Back,
    Play,
    Pause,
    Forward,
    Last,
    Close,
    Expand,
    Shrink,
    Menu,
}

pub fn icon_button(ui: &mut Ui, icon: Icon, about: About) -> Response {
    let is_small = matches!(icon, Icon::Close | Icon::Expand | Icon::Shrink | Icon::Menu);
    let response = about.on(ui.add(Button::new("").frame_when_inactive(false).min_size(if is_small {
        vec2(22.0, 22.0)
    } else {
        vec2(30.0, 28.0)
    })));
    let palette = Palette::of(ui);
    let centre = response.rect.center();
    let ink = if is_small && !response.hovered() { palette.muted() } else { palette.text() };
    let mirror = if matches!(icon, Icon::First | Icon::Back) { -1.0 } else { 1.0 };
    let points =
        |offsets: &[[f32; 2]]| offsets.iter().map(|[x, y]| centre + vec2(mirror * x, *y)).collect::<Vec<Pos2>>();
    let line =
        |offsets: &[[f32; 2]], width: f32| ui.painter().extend([Shape::line(points(offsets), Stroke::new(width, ink))]);
    let solid = |offsets: &[[f32; 2]]| ui.painter().extend([Shape::convex_polygon(points(offsets), ink, Stroke::NONE)]);
    match icon {
        Icon::Play => solid(&[[-5.0, -7.5], [8.0, 0.0], [-5.0, 7.5]]),
        Icon::Pause => [-3.5, 3.5].into_iter().for_each(|x| line(&[[x, -7.0], [x, 7.0]], 3.6)),
        Icon::Back | Icon::Forward => line(&[[-3.0, -5.5], [3.0, 0.0], [-3.0, 5.5]], 2.0),
        Icon::First | Icon::Last => {
            solid(&[[-5.5, -5.5], [3.5, 0.0], [-5.5, 5.5]]);
            line(&[[5.0, -5.5], [5.0, 5.5]], 1.8);
        }
        Icon::Close => [-4.0, 4.0].into_iter().for_each(|y| line(&[[-4.0, y], [4.0, -y]], 1.3)),
        Icon::Expand => {
            [-1.0, 1.0].into_iter().for_each(|s| line(&[[0.0, -5.0 * s], [5.0 * s, -5.0 * s], [5.0 * s, 0.0]], 1.4))
        }
        Icon::Shrink => [-1.0, 1.0]
            .into_iter()
            .for_each(|s| line(&[[1.5 * s, -6.0 * s], [1.5 * s, -1.5 * s], [6.0 * s, -1.5 * s]], 1.4)),
        Icon::Menu => [-4.0, 0.0, 4.0].into_iter().for_each(|y| line(&[[-5.0, y], [5.0, y]], 1.3)),
    }
    response
}
