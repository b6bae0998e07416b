//! Exporting a view: a preview of the file itself, its size and its format.

use super::dialogs::Dialog;
use crate::app::requests::Pick;
use crate::app::theme::Palette;
use crate::app::widgets::About;
use crate::app::{App, widgets};
use crate::experiment::View;
use crate::figure::Theme;
use crate::figure::output::save;
use crate::figure::output::save::{FigureOrder, PIXELS_A_POINT, PictureFormat};
use crate::session::lanes::Lane;
use crate::session::workers::{Failure, Same, Urgency};
use eframe::egui::{self, ColorImage, Context, Rect, Sense, TextureHandle, Ui, Vec2, vec2};
use std::sync::Arc;

const SIDES: std::ops::RangeInclusive<f32> = 160.0..=2000.0;

pub struct ExportDialog {
    pub order: FigureOrder,
    format: PictureFormat,
    is_dark: bool,
    preview: Option<(Arc<ColorImage>, TextureHandle)>,
}

impl App {
    pub fn begin_figure(&mut self, view: View, ctx: &Context) {
        let panes = &self.tabs.front.panes;
        let Some(seen) = panes.seen(view) else { return self.jobs.notify("That view has nothing to export yet.") };
        let size = seen.sheet.cropped(seen.size).map(|side| side.round().clamp(*SIDES.start(), *SIDES.end()));
        let order = FigureOrder {
            view,
            moment: panes.moment(&self.desk, &self.tabs.front.document.experiment),
            seen: Some(seen.sheet.clone()),
            size,
            is_cropped: false,
            theme: Theme::LIGHT,
        };
        let is_dark = ctx.global_style().visuals.dark_mode;
        self.dialog =
            Some(Dialog::Figure(Box::new(ExportDialog { order, format: PictureFormat::Svg, is_dark, preview: None })));
    }

    fn show_preview(&mut self, ui: &mut Ui, dialog: &mut ExportDialog) {
        let room = vec2(ui.available_width(), (ui.ctx().content_rect().height() - 340.0).clamp(100.0, 360.0));
        let (area, response) = ui.allocate_exact_size(room, Sense::hover());
        About("Preview", "The file as it will be written").on(response);
        let FigureOrder { seen: Some(sheet), size, theme, .. } = dialog.order.clone() else { return };
        let fit = (room / Vec2::from(size)).min_elem();
        let scale = fit * ui.ctx().pixels_per_point();
        let key = (Same(sheet.clone()), size, dialog.is_dark, scale);
        let answer = self.live.workers.ask(Urgency::Live, Lane::Only, key, move |_, _| {
            let pixmap =
                save::preview(&sheet, size, &theme, scale).map_err(|error| Failure::Message(error.to_string()))?;
            Ok(ColorImage::from_rgba_premultiplied([pixmap.width() as usize, pixmap.height() as usize], pixmap.data()))
        });
        if let Some(image) =
            answer.current().filter(|&image| dialog.preview.as_ref().is_none_or(|shown| !Arc::ptr_eq(&shown.0, image)))
        {
            dialog.preview =
                Some((image.clone(), ui.ctx().load_texture("export preview", image.clone(), Default::default())));
        }
        let palette = Palette::of(ui);
        ui.painter().rect_filled(area, 4.0, palette.well);
        if let Some((_, texture)) = &dialog.preview {
            let page = Rect::from_center_size(area.center(), fit * Vec2::from(size));
            egui::Image::new(texture).paint_at(ui, page);
            ui.painter().rect_stroke(page, 0.0, (1.0, palette.border), egui::StrokeKind::Outside);
        }
    }

    /// Returns the dialog if it stays open.
    pub fn ask_figure(&mut self, ui: &mut Ui, mut dialog: Box<ExportDialog>) -> Option<Box<ExportDialog>> {
        dialog.order.theme = if dialog.is_dark { Theme::DARK } else { Theme::LIGHT };
        self.show_preview(ui, &mut dialog);
        widgets::row(ui, "Format", |ui| {
            widgets::segmented(ui, &mut dialog.format, 280.0, |format| match format {
                PictureFormat::Svg => "Vectors, for the web and for drawing programs",
                PictureFormat::Png => "Pixels, for slides and word processors",
                PictureFormat::Pdf => "Vectors, for LaTeX",
                PictureFormat::Gif => "An animation of the whole timeline",
            });
            ui.checkbox(&mut dialog.is_dark, "Dark").on_hover_text("Light on dark");
        });
        if let Some(sheet) = dialog.order.seen.as_mut().filter(|sheet| sheet.figures.len() == 1) {
            let mut title = sheet.figures[0].title.clone();
            let about = About("Figure title", "Stands above the figure in this file");
            if widgets::row(ui, "Title", |ui| widgets::text_field(ui, about, &mut title, ui.available_width(), "none"))
                .changed()
            {
                Arc::make_mut(sheet).figures[0].title = title;
            }
        }
        widgets::row(ui, "Size", |ui| {
            let [width, height] = &mut dialog.order.size;
            widgets::number(ui, About("Figure width", "In points, of which an inch has 72"), width, SIDES, 64.0);
            ui.weak("×");
            widgets::number(ui, About("Figure height", "In points, of which an inch has 72"), height, SIDES, 64.0);
            widgets::hint(
                ui,
                match dialog.format {
                    PictureFormat::Png => {
                        format!("points: {:.0} × {:.0} pixels", PIXELS_A_POINT * *width, PIXELS_A_POINT * *height)
                    }
                    PictureFormat::Gif => "pixels; it plays the whole timeline".into(),
                    PictureFormat::Svg | PictureFormat::Pdf => "points".into(),
                },
            );
        });
        let buttons = |ui: &mut Ui| {
            [
                widgets::primary_button(ui, "Save the figure…", "Choose a file"),
                widgets::button(ui, "Cancel", "Do nothing"),
            ]
        };
        let [is_accepted, is_cancelled] = ui.horizontal(buttons).inner;
        if is_accepted {
            dialog.order.moment.k.take_if(|_| dialog.format == PictureFormat::Gif);
            self.figure = Some(dialog.order.clone());
            self.pick(Pick::Figure(dialog.format));
        }
        (!is_accepted && !is_cancelled).then_some(dialog)
    }
}
