//! Formulas as a book prints them. They are set from what the parser has understood, so a misreading shows at once.

mod boxes;
pub mod editor;
mod rules;

pub use rules::letter;

use super::theme::Palette;
use crate::formula::{AxisName, Formula, Notation, Setting, Written};
use boxes::{MathBox, Type};
use eframe::egui::{self, Painter, Rect, Response, Sense, Ui, Vec2, vec2};
use rules::Style;

/// The names and the setting that a text is read with.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub notation: &'a Notation,
    pub setting: Setting,
}

/// For text whose problem has not been understood, or that belongs to none.
pub fn usual_notation() -> Notation {
    let axes = ["x", "y", "z"].into_iter().zip(0..).map(|(name, number)| AxisName { name: name.into(), number });
    Notation { unknowns: vec!["u".into()], axes: axes.collect(), dimensions: 3, ..Notation::default() }
}

/// In the largest type, up to `largest`, in which it fits the room, on several lines if need be.
fn fitted(painter: &Painter, formula: &Written, room: Vec2, largest: f32) -> Option<MathBox> {
    const SIZES: [f32; 8] = [24.0, 21.0, 19.0, 17.0, 15.0, 13.5, 12.0, 11.0];
    let set = |size: f32, stacks: bool| {
        MathBox::lines(Style { face: Type { painter, size }, stacks }.pieces(formula), room.x)
    };
    let tries = [true, false].into_iter().flat_map(|stacks| SIZES.map(|size| (size, stacks)));
    tries
        .filter(|&(size, _)| size <= largest)
        .map(|(size, stacks)| set(size, stacks))
        .find(|set| set.width <= room.x && set.height() <= room.y)
}

impl Reader<'_> {
    fn read(self, text: &str) -> Option<Written> {
        Written::read(&Formula(text.into()), self.notation, self.setting).ok()
    }

    /// Centred in a place of this size, which it takes whatever the text is, so that nothing moves as the user types.
    pub fn display(self, ui: &mut Ui, text: &str, size: Vec2, largest: f32) -> Response {
        let palette = Palette::of(ui);
        let (rect, response) = ui.allocate_exact_size(size, Sense::hover());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, "The formula as it is understood"));
        let formula = self.read(text);
        if let Some(set) = formula.as_ref().and_then(|formula| fitted(ui.painter(), formula, size, largest)) {
            set.paint(ui.painter(), rect.center() - vec2(set.width, set.height()) / 2.0, palette.text());
        } else {
            let words = if formula.is_some() { "Too long to show here" } else { "…" };
            let font = egui::TextStyle::Small.resolve(ui.style());
            ui.painter().text(rect.center(), egui::Align2::CENTER_CENTER, words, font, palette.muted());
        }
        response
    }

    /// Covers a one-line field with its typeset text, until the pointer or the keyboard comes to it.
    pub fn cover(self, ui: &Ui, field: &Response, text: &str) {
        const MARGIN: f32 = 6.0;
        if field.has_focus() || field.hovered() || text.trim().parse::<f64>().is_ok() {
            return;
        }
        let Some(formula) = self.read(text) else { return };
        let set = Style { face: Type { painter: ui.painter(), size: 13.0 }, stacks: false }.set(&formula);
        let inside: Rect = field.rect.shrink(1.5);
        if set.width + MARGIN <= inside.width() && set.height() <= inside.height() + 2.0 {
            let palette = Palette::of(ui);
            ui.painter().rect_filled(inside, 4.0, palette.paper());
            set.paint(ui.painter(), inside.left_center() + vec2(MARGIN - 1.5, -set.height() / 2.0), palette.text());
        }
    }

    /// Wrapped text in which each formula between dollar signs is typeset.
    pub fn prose(self, ui: &mut Ui, text: &str) {
        ui.spacing_mut().item_spacing = Vec2::ZERO;
        ui.spacing_mut().interact_size.y = 16.0;
        for line in text.lines() {
            ui.horizontal_wrapped(|ui| {
                for part in self.parts(line) {
                    match part {
                        Part::Words(words) => drop(ui.label(words)),
                        Part::Maths(formula) => {
                            let face = Type { painter: ui.painter(), size: 13.0 };
                            let set = Style { face, stacks: false }.set(&formula);
                            let (rect, _) = ui.allocate_exact_size(vec2(set.width, 16.0), Sense::hover());
                            let baseline = rect.center().y + 4.5;
                            set.paint(
                                ui.painter(),
                                egui::pos2(rect.min.x, baseline - set.ascent),
                                Palette::of(ui).text(),
                            );
                        }
                    }
                }
            });
        }
    }

    /// A dollar sign with a space on its inner side, or around text that is no formula, stays a dollar sign.
    fn parts<'t>(self, line: &'t str) -> Vec<Part<'t>> {
        let mut parts = Vec::new();
        let mut done = 0;
        let signs: Vec<usize> = line.match_indices('$').map(|(place, _)| place).collect();
        for &[open, close] in signs.array_windows() {
            let inside = &line[open + 1..close];
            if open >= done
                && inside.trim() == inside
                && let Some(formula) = self.read(inside)
            {
                parts.extend([Part::Words(&line[done..open]), Part::Maths(formula)]);
                done = close + 1;
            }
        }
        parts.push(Part::Words(&line[done..]));
        parts
    }
}

#[derive(Debug, PartialEq)]
enum Part<'a> {
    Words(&'a str),
    Maths(Written),
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::samples::experiment;

    fn notation_of(keys: &str) -> Notation {
        experiment(keys).understanding().unwrap().notation
    }

    fn set(text: &str, notation: &Notation, setting: Setting, stacks: bool) -> MathBox {
        let ctx = egui::Context::default();
        crate::app::theme::install(&ctx);
        let formula = Reader { notation, setting }.read(text).unwrap();
        let mut set = MathBox::default();
        let output = ctx.run_ui(Default::default(), |ui| {
            set = Style { face: Type { painter: ui.painter(), size: 16.0 }, stacks }.set(&formula);
        });
        output.drop_without_applying_deltas();
        set
    }

    #[test]
    fn brackets_show_how_a_formula_is_read() {
        let notation = notation_of("kind = 'bvp'\nn = 3\nequation = \"y'' = y\"");
        for (text, glyphs) in [
            ("1/2x = (x + 1)^2", "(1/2)x=(x+1)2"),
            ("-x^2 = (-x)^2", "−x2=(−x)2"),
            ("x - (y - 1) = x - y - 1", "x−(y−1)=x−y−1"),
            ("y(x) = y(1 - y)", "y=y·(1−y)"),
            ("eps*y'' + xy' = lam/(2x)", "εy″+xy′=λ/(2x)"),
            ("2*3 = -(x + 1)*y", "2·3=−(x+1)y"),
            ("(x*y')' = d²y/dx²", "(xy′)′=∂2y/∂x2"),
        ] {
            assert_eq!(set(text, &notation, Setting::Equation, false).glyphs(), glyphs, "{text}");
        }
        assert_eq!(set("y'(0) = y(1)^4", &notation, Setting::Condition, false).glyphs(), "y′(0)=y(1)4");
    }

    #[test]
    fn operators_get_their_signs_and_a_fraction_stacks() {
        let notation = notation_of("kind = 'plate'\nnx = 3\nny = 3\nequation = 'laplace(T) = 0'");
        let whole = |text| set(text, &notation, Setting::Equation, true);
        assert_eq!(whole("-div(x*grad(T)) = laplace(T) + T_inf").glyphs(), "−∇·(x∇T)=∇2T+T∞");
        let [stacked, plain] = [whole("(x + 1)/(y + 1)"), whole("x + 1")];
        assert!(stacked.height() > 1.9 * plain.height() && stacked.width < 1.3 * plain.width);
    }

    #[test]
    fn prices_in_notes_stay_text() {
        let notation = usual_notation();
        let parts = Reader { notation: &notation, setting: Setting::Equation }.parts("From $5 to $6, with $x$.");
        let x = Part::Maths(Written::Name("x".into()));
        assert_eq!(parts, [Part::Words("From $5 to $6, with "), x, Part::Words(".")]);
    }
}
