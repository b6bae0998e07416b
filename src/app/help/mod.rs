//! The manual inside the window. Its pages are the files in `docs/`, built into the program.

mod markdown;
pub mod search;

use super::theme::{Palette, bold_font, italic_font};
use eframe::egui::{self, Align, Layout, RichText, ScrollArea, Ui, vec2};
use markdown::{Block, Text, anchor, plain};
use std::sync::LazyLock;

struct Page {
    file: &'static str,
    blocks: Vec<Block>,
}

macro_rules! pages {
    ($($file:literal),+) => {
        vec![$(Page { file: $file, blocks: markdown::blocks(include_str!(concat!("../../../docs/", $file))) }),+]
    };
}

static PAGES: LazyLock<Vec<Page>> = LazyLock::new(|| {
    pages![
        "tour.md",
        "syntax.md",
        "from-book-to-table.md",
        "problems.md",
        "equations.md",
        "grids.md",
        "readings.md",
        "figures.md",
        "time-and-modes.md",
        "methods.md",
        "verdicts.md",
        "files.md",
        "experiment-format.md",
        "command-line.md"
    ]
});

/// A place in the manual.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bookmark {
    page: usize,
    block: usize,
}

impl Bookmark {
    pub const START: Self = Self { page: 0, block: 0 };
    pub const SYNTAX: Self = Self { page: 1, block: 0 };

    /// Where a link on `page` leads, if that is within the manual.
    fn of_link(link: &str, page: usize) -> Option<Self> {
        let (file, heading) = link.split_once('#').unwrap_or((link, ""));
        let page = if file.is_empty() { page } else { PAGES.iter().position(|page| page.file == file)? };
        let is_meant =
            |block: &Block| matches!(block, Block::Heading(own) if heading.is_empty() || anchor(own) == heading);
        Some(Self { page, block: PAGES[page].blocks.iter().position(is_meant)? })
    }
}

pub struct Manual {
    page: usize,
    /// The block to scroll to in the next frame.
    wanted: Option<usize>,
}

impl From<Bookmark> for Manual {
    fn from(Bookmark { page, block }: Bookmark) -> Self {
        Self { page, wanted: Some(block) }
    }
}

impl Manual {
    fn text(&mut self, ui: &mut Ui, text: &Text) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = vec2(0.0, 2.0);
            for span in text {
                let words = RichText::new(&span.text);
                let words = match span {
                    _ if span.is_code => words.monospace().background_color(Palette::of(ui).well),
                    _ if span.is_strong => words.font(bold_font(13.0)),
                    _ if span.is_emphasised => words.font(italic_font(13.0)),
                    _ => words,
                };
                match span.link.as_ref().and_then(|link| Bookmark::of_link(link, self.page)) {
                    Some(target) if ui.link(words.clone()).on_hover_text("Go to that page").clicked() => {
                        *self = target.into()
                    }
                    Some(_) => {}
                    None => drop(ui.add(egui::Label::new(words).selectable(span.is_code))),
                }
            }
        });
    }

    /// The columns share the width by the root of their longest text, which leaves the short ones enough.
    fn table(&mut self, ui: &mut Ui, rows: &[Vec<Text>]) {
        let longest = |column: usize| rows.iter().map(|row| plain(&row[column]).chars().count()).fold(4, usize::max);
        let weights: Vec<f32> = (0..rows[0].len()).map(|column| (longest(column) as f32).sqrt()).collect();
        let unit = (ui.available_width() - 10.0 * weights.len() as f32) / weights.iter().sum::<f32>();
        for row in rows.iter().filter(|row| row.iter().any(|cell| !cell.is_empty())) {
            ui.horizontal_top(|ui| {
                ui.spacing_mut().item_spacing.x = 10.0;
                for (cell, weight) in row.iter().zip(&weights) {
                    ui.allocate_ui_with_layout(vec2(unit * weight, 0.0), Layout::top_down(Align::Min), |ui| {
                        ui.set_width(unit * weight);
                        self.text(ui, cell);
                    });
                }
            });
            ui.painter().hline(ui.max_rect().x_range(), ui.cursor().min.y - 4.0, (1.0, Palette::of(ui).desk));
        }
    }

    fn block(&mut self, ui: &mut Ui, block: &Block, is_title: bool) {
        match block {
            Block::Heading(heading) => {
                ui.add_space(if is_title { 0.0 } else { 8.0 });
                ui.label(RichText::new(heading).font(bold_font(if is_title { 18.0 } else { 14.5 })));
            }
            Block::Paragraph(text) => self.text(ui, text),
            Block::Item(text) => drop(ui.horizontal_top(|ui| {
                ui.label("•");
                ui.vertical(|ui| self.text(ui, text));
            })),
            Block::Code(code) => drop(egui::Frame::new().fill(Palette::of(ui).well).inner_margin(8.0).show(ui, |ui| {
                ui.set_width(ui.available_width());
                ui.add(egui::Label::new(RichText::new(code.trim_end()).monospace()).wrap().selectable(true));
            })),
            Block::Table(rows) => self.table(ui, rows),
        }
    }

    pub fn show(&mut self, ui: &mut Ui) {
        let height = ui.ctx().content_rect().height() - 150.0;
        let (page, wanted) = (self.page, self.wanted.take());
        ui.allocate_ui_with_layout(vec2(ui.available_width(), height), Layout::left_to_right(Align::Min), |ui| {
            ui.allocate_ui_with_layout(vec2(180.0, height), Layout::top_down_justified(Align::Min), |ui| {
                ui.spacing_mut().item_spacing.y = 1.0;
                for (number, other) in PAGES.iter().enumerate() {
                    let entry = egui::Button::selectable(number == page, other.blocks[0].words()).truncate();
                    if ui.add(entry).on_hover_text("Open this page").clicked() {
                        *self = Bookmark { page: number, block: 0 }.into();
                    }
                }
            });
            ui.add_space(10.0);
            ui.vertical(|ui| {
                ScrollArea::vertical().id_salt(page).auto_shrink(false).animated(false).show(ui, |ui| {
                    ui.spacing_mut().interact_size.y = 16.0;
                    ui.spacing_mut().item_spacing.y = 8.0;
                    ui.set_max_width(ui.available_width() - 12.0);
                    for (number, block) in PAGES[page].blocks.iter().enumerate() {
                        if wanted == Some(number) && ui.is_sizing_pass() {
                            self.wanted = wanted;
                        } else if wanted == Some(number) {
                            ui.scroll_to_cursor(Some(Align::TOP));
                        }
                        self.block(ui, block, number == 0);
                    }
                });
            });
        });
    }
}
