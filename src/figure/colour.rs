//! Themes, the solvers' palette and the maps for fields.

use std::sync::LazyLock;

/// Red, green, blue and opacity.
pub type Colour = [u8; 4];

const fn rgb(hex: u32) -> Colour {
    [(hex >> 16) as u8, (hex >> 8) as u8, hex as u8, 255]
}

/// A colour by its role, so that one figure serves both themes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ink {
    /// A place in the palette.
    Solver(usize),
    Text,
    Muted,
    Accent,
    /// For lines on top of a field.
    Fixed(Colour),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Theme {
    pub paper: Colour,
    pub text: Colour,
    pub muted: Colour,
    pub grid: Colour,
    pub accent: Colour,
    /// After Okabe and Ito, whose colours stay distinct under the common kinds of colour blindness.
    palette: [Colour; 8],
}

impl Theme {
    pub const LIGHT: Self = Self {
        paper: rgb(0xffffff),
        text: rgb(0x1c2333),
        muted: rgb(0x626c80),
        grid: rgb(0xe4e7ed),
        accent: rgb(0x2563eb),
        palette: [
            rgb(0xe69f00),
            rgb(0x009e73),
            rgb(0x0072b2),
            rgb(0xcc79a7),
            rgb(0xd55e00),
            rgb(0x56b4e9),
            rgb(0x444444),
            rgb(0xa8a032),
        ],
    };
    pub const DARK: Self = Self {
        paper: rgb(0x1b1f28),
        text: rgb(0xe6e9f0),
        muted: rgb(0x98a2b5),
        grid: rgb(0x303644),
        accent: rgb(0x5b92f7),
        palette: [
            rgb(0xe69f00),
            rgb(0x14b88a),
            rgb(0x2f93d6),
            rgb(0xd98bb6),
            rgb(0xe8702a),
            rgb(0x96d4f7),
            rgb(0xcccccc),
            rgb(0xf0e442),
        ],
    };

    pub fn colour(&self, ink: Ink) -> Colour {
        match ink {
            Ink::Solver(place) => self.palette[place % self.palette.len()],
            Ink::Text => self.text,
            Ink::Muted => self.muted,
            Ink::Accent => self.accent,
            Ink::Fixed(colour) => colour,
        }
    }
}

pub fn faded([r, g, b, a]: Colour, opacity: f32) -> Colour {
    [r, g, b, (f32::from(a) * opacity) as u8]
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ColourMap {
    Heat,
    /// Blue through white to red, for values centred on 0.
    Signed,
    Size,
    /// From black to white, for print.
    Greys,
}

impl ColourMap {
    pub fn table(self) -> &'static [Colour; 256] {
        fn sampled(gradient: colorous::Gradient, reversed: bool) -> [Colour; 256] {
            std::array::from_fn(|k| gradient.eval_rational(if reversed { 255 - k } else { k }, 256))
                .map(|colour| [colour.r, colour.g, colour.b, 255])
        }
        static TABLES: LazyLock<[[Colour; 256]; 4]> = LazyLock::new(|| {
            [
                sampled(colorous::INFERNO, false),
                sampled(colorous::RED_BLUE, true),
                sampled(colorous::VIRIDIS, false),
                sampled(colorous::GREYS, true),
            ]
        });
        &TABLES[self as usize]
    }
}
