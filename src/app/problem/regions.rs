//! Regions: placed shapes and formulas, and what holds on their edges.

use super::brush::{picture_bounds, shorter_side};
use super::{Form, brush, sides};
use crate::app::widgets;
use crate::app::widgets::{About, Icon};
use crate::experiment::Section;
use crate::formula::Formula;
use crate::geometry::grid::Dimension;
use crate::geometry::placed::PlacedShape;
use crate::geometry::strokes::{Stroke, Tool};
use crate::schema::{Boundary, Number, Place, Plate, Region, Side, Whereabouts};
use crate::session::live::Results;
use crate::support::choice::{Choice, choice};
use crate::support::readable::significant;
use eframe::egui::Ui;

choice! {
    NewRegion {
        Hole = "Round hole",
        Circle = "Circle",
        Rectangle = "Rectangle",
        Polygon = "Polygon",
        Formula = "Formula",
    }
}

impl NewRegion {
    /// In a box, a placed shape runs through all z.
    fn name(self, is_box: bool) -> &'static str {
        match self {
            Self::Hole if is_box => "Spherical hole",
            Self::Circle if is_box => "Round rod along z",
            Self::Rectangle if is_box => "Square bar along z",
            Self::Polygon if is_box => "Prism along z",
            other => other.label(),
        }
    }

    /// In the middle of the picture.
    fn on(self, plate: &Plate, is_box: bool) -> Region {
        let tidy = |number: f64| significant(number, 4).parse().unwrap_or(number);
        let [x, y] = picture_bounds(plate).map(|[from, to]| (from + to) / 2.0);
        let radius = shorter_side(plate) / 5.0;
        let at = |[across, up]: [f64; 2]| [x + across * radius, y + up * radius].map(tidy);
        let ball = || {
            let ways = &Dimension::ALL[..if is_box { 3 } else { 2 }];
            let shortest = ways.iter().map(|&way| plate.span(way).length).fold(f64::INFINITY, f64::min);
            let square = |&way: &Dimension| {
                let [from, to] = plate.span(way).ends();
                format!("({} - {})^2", way.label(), tidy(from.midpoint(to))).replace("- -", "+ ")
            };
            let squares: Vec<String> = ways.iter().map(square).collect();
            Whereabouts::Formula(Formula(format!("{} < {}^2", squares.join(" + "), tidy(shortest / 5.0))))
        };
        let shape = match self {
            Self::Hole if is_box => ball(),
            Self::Hole | Self::Circle => PlacedShape::Circle { centre: at([0.0; 2]), radius: tidy(radius) }.into(),
            Self::Rectangle => PlacedShape::Rectangle([[-1.0, -0.6], [1.0, 0.6]].map(at)).into(),
            Self::Polygon => PlacedShape::Polygon([[-1.0, -0.8], [1.0, -0.8], [0.0, 1.0]].map(at).into()).into(),
            Self::Formula => ball(),
        };
        Region::new(shape, &if self == Self::Hole { Side::Insulated } else { Side::Dirichlet(Formula::one()) })
    }
}

/// In the middle of the longest side.
fn add_corner(corners: &mut Vec<[Number; 2]>) {
    let side = |index: usize| {
        [index, (index + 1) % corners.len()].map(|corner| corners[corner].each_ref().map(|number| number.value))
    };
    let length = |&index: &usize| {
        let [from, to] = side(index);
        (to[0] - from[0]).hypot(to[1] - from[1])
    };
    let Some(longest) = (0..corners.len()).max_by(|a, b| length(a).total_cmp(&length(b))) else { return };
    let [from, to] = side(longest);
    corners.insert(longest + 1, [0, 1].map(|axis| from[axis].midpoint(to[axis]).into()));
}

/// The figures of a placed shape, for when dragging is not exact enough.
fn figures(ui: &mut Ui, name: &str, shape: &mut PlacedShape<Number>) {
    let mut numbers = |label: &str, values: &mut [Number]| {
        widgets::row(ui, label, |ui| {
            let width = (ui.available_width() - ui.spacing().item_spacing.x) / 2.0;
            for (value, axis) in values.iter_mut().zip(["x", "y"]) {
                widgets::length(
                    ui,
                    About(&format!("{name} {label} {axis}"), "It can be dragged on the picture too"),
                    value,
                    widgets::ANY,
                    width,
                );
            }
        });
    };
    match shape {
        PlacedShape::Circle { centre, radius } => {
            numbers("Centre", centre);
            numbers("Radius", std::slice::from_mut(radius));
        }
        PlacedShape::Rectangle(_) | PlacedShape::Polygon(_) => shape
            .anchors()
            .iter_mut()
            .zip(1..)
            .for_each(|(corner, number)| numbers(&format!("Corner {number}"), corner)),
    }
    if let PlacedShape::Polygon(corners) = shape {
        ui.horizontal(|ui| {
            if widgets::button(ui, "Add a corner", "In the middle of the longest side") {
                add_corner(corners);
            }
            if corners.len() > 3 && widgets::button(ui, "Drop one", "Remove the last corner") {
                corners.pop();
            }
        });
    }
}

/// Returns whether the region stays.
fn edit(ui: &mut Ui, name: &str, region: &mut Region, unknowns: &[String], form: &Form) -> bool {
    let stays = widgets::row(ui, name, |ui| {
        let about = About(&format!("{name} name"), "For readings such as flow(bore) or max(u, bore)");
        widgets::text_field(ui, about, &mut region.name, ui.available_width() - 108.0, "name");
        ui.checkbox(&mut region.outside, "Outside").on_hover_text("Take all that lies outside the shape");
        !widgets::icon_button(ui, Icon::Close, About(&format!("Remove {name}"), "Remove this region")).clicked()
    });
    match &mut region.shape {
        Whereabouts::Placed(shape) => figures(ui, name, shape),
        Whereabouts::Formula(formula) => {
            let about = About(name, "Wherever this formula is not 0, such as x^2 + y^2 < 0.25");
            widgets::text_field(ui, about, &mut formula.0, ui.available_width(), "where");
        }
    }
    sides::SideRow::of_part(name, unknowns, form).show_exchange(ui, &mut region.exchange);
    stays
}

/// `section` is that of a box.
pub fn show(
    ui: &mut Ui,
    plate: &mut Plate,
    section: Option<&mut Section>,
    unknowns: &[String],
    results: &mut Results,
    form: &mut Form,
) {
    let is_box = section.is_some();
    let had_brush = form.desk.brush.tool.is_some();
    brush::show(ui, plate, results, form);
    if let Some(section) = section.filter(|_| !had_brush && form.desk.brush.tool.is_some()) {
        section.across.get_or_insert(Dimension::Z);
    }
    if !(plate.region.is_empty() && plate.stroke.is_empty()) {
        let tip = |boundary| match boundary {
            Boundary::Fitted => "Follow the true edge between the nodes: second order",
            Boundary::Staircase => "Take whole nodes: first order",
        };
        widgets::segmented(ui, &mut plate.boundary, ui.available_width(), tip);
        let is_paint = |stroke: &Stroke| matches!(stroke.tool, Tool::Source | Tool::Material);
        if plate.boundary == Boundary::Fitted && plate.stroke.iter().any(is_paint) {
            widgets::hint(ui, "Painted sources and materials are never fitted: they take whole nodes.");
        }
    }
    let mut index = 0;
    plate.region.retain_mut(|region| {
        let stays = edit(ui, &format!("Region {}", index + 1), region, unknowns, form);
        form.fault(ui, Place::Region(index));
        index += 1;
        stays
    });
    let options: Vec<_> = NewRegion::ALL.iter().map(|&kind| (kind, kind.name(is_box))).collect();
    let about = About("Add a region", "A part that is held at a value, or a hole");
    if let Some(kind) = widgets::pick(ui, about, about.0, &options, ui.available_width()) {
        plate.region.push(kind.on(plate, is_box));
        // Its controls will stand where this list is now.
        ui.scroll_to_rect(ui.cursor().with_max_y(ui.cursor().min.y + 120.0), None);
    }
}
