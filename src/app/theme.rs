//! Fonts, colours and spacing.

use crate::figure;
use crate::figure::Colour;
use eframe::egui::{
    self, Color32, Context, FontData, FontDefinitions, FontFamily, FontId, RichText, Stroke, TextStyle, Ui, vec2,
};

#[derive(Clone, Copy)]
pub struct Palette {
    pub figure: figure::Theme,
    /// Behind the cards.
    pub desk: Color32,
    /// A quiet area inside a card.
    pub well: Color32,
    pub selected_well: Color32,
    pub border: Color32,
    pub error: Color32,
    pub warning: Color32,
}

pub fn colour([r, g, b, a]: Colour) -> Color32 {
    Color32::from_rgba_unmultiplied(r, g, b, a)
}

impl Palette {
    fn new(is_dark: bool) -> Self {
        let pick = |light: u32, dark: u32| colour((if is_dark { dark } else { light } << 8 | 0xff).to_be_bytes());
        Self {
            figure: if is_dark { figure::Theme::DARK } else { figure::Theme::LIGHT },
            desk: pick(0xeceef3, 0x101319),
            well: pick(0xf2f4f8, 0x252a36),
            selected_well: pick(0xecf3fe, 0x222c40),
            border: pick(0xcdd3de, 0x424a5c),
            error: pick(0xc0262d, 0xff8585),
            warning: pick(0x9a5b00, 0xf0b95a),
        }
    }

    pub fn of(ui: &Ui) -> Self {
        Self::new(ui.visuals().dark_mode)
    }

    pub fn paper(&self) -> Color32 {
        colour(self.figure.paper)
    }

    pub fn text(&self) -> Color32 {
        colour(self.figure.text)
    }

    pub fn muted(&self) -> Color32 {
        colour(self.figure.muted)
    }

    pub fn accent(&self) -> Color32 {
        colour(self.figure.accent)
    }
}

pub fn bold_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("bold".into()))
}

pub fn italic_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name("italic".into()))
}

pub fn bold(text: impl Into<String>) -> RichText {
    RichText::new(text).font(bold_font(13.0))
}

fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::empty();
    let faces = [
        (FontFamily::Proportional, dejavu::sans::regular()),
        (bold_font(0.0).family, dejavu::sans::bold()),
        (italic_font(0.0).family, dejavu::sans::oblique()),
        (FontFamily::Monospace, dejavu::sans_mono::regular()),
    ];
    for (family, data) in faces {
        fonts.font_data.insert(family.to_string(), FontData::from_static(data).into());
        fonts.families.insert(family.clone(), vec![family.to_string(), FontFamily::Proportional.to_string()]);
    }
    fonts
}

pub fn install(ctx: &Context) {
    ctx.set_fonts(fonts());
    // Larger text is a setting of ours, which the keyboard's zoom would fight.
    ctx.options_mut(|options| options.zoom_with_keyboard = false);
    ctx.all_styles_mut(|style| {
        let palette = Palette::new(style.visuals.dark_mode);
        let sizes = [(TextStyle::Body, 13.0), (TextStyle::Button, 13.0), (TextStyle::Small, 12.0)]
            .map(|(style, size)| (style, FontId::proportional(size)));
        style.text_styles.extend(
            sizes
                .into_iter()
                .chain([(TextStyle::Heading, bold_font(14.5)), (TextStyle::Monospace, FontId::monospace(12.0))]),
        );
        style.spacing.item_spacing = vec2(6.0, 6.0);
        style.spacing.button_padding = vec2(7.0, 3.0);
        style.spacing.interact_size = vec2(30.0, 23.0);
        style.spacing.tooltip_width = 340.0;
        style.spacing.combo_height = 420.0;
        style.spacing.indent = 16.0;
        style.interaction.selectable_labels = false;
        let visuals = &mut style.visuals;
        visuals.panel_fill = palette.paper();
        visuals.window_fill = palette.paper();
        visuals.extreme_bg_color = palette.paper();
        visuals.faint_bg_color = palette.well;
        visuals.weak_text_color = Some(palette.muted());
        visuals.hyperlink_color = palette.accent();
        visuals.error_fg_color = palette.error;
        visuals.warn_fg_color = palette.warning;
        visuals.window_stroke = Stroke::new(1.0, palette.border);
        visuals.indent_has_left_vline = false;
        visuals.selection.bg_fill = palette.accent().gamma_multiply(0.22);
        visuals.selection.stroke = Stroke::new(1.0, palette.accent());
        let egui::style::Widgets { noninteractive, inactive, hovered, active, open } = &mut visuals.widgets;
        let looks = [
            (noninteractive, palette.paper(), palette.border),
            (inactive, palette.paper(), palette.border),
            (hovered, palette.well, palette.muted()),
            (active, palette.selected_well, palette.accent()),
            (open, palette.well, palette.border),
        ];
        for (widget, fill, border) in looks {
            widget.bg_fill = palette.border.gamma_multiply(0.5);
            widget.weak_bg_fill = fill;
            widget.bg_stroke = Stroke::new(1.0, border);
            widget.fg_stroke = Stroke::new(1.2, palette.text());
            widget.corner_radius = 5.into();
            widget.expansion = 0.0;
        }
        style.spacing.scroll.foreground_color = true;
        // A bar shows whenever something is hidden, and not only under the pointer.
        style.spacing.scroll.dormant_handle_opacity = 0.45;
    });
}
