//! The cells of a table, before anything is known about its layout.

use crate::formats::{Decimal, number};

#[derive(Debug, Clone, PartialEq)]
pub enum Cell {
    Empty,
    Number(f64),
    Text(Box<str>),
    /// Meant as a number, so never a label, but no finite real one.
    Faulty(Box<str>),
}

impl Cell {
    pub fn parse(text: &str, decimal: Decimal) -> Self {
        let text = text.trim().trim_matches('"').trim_end_matches('\\').trim();
        match number::cell(text, decimal) {
            _ if text.is_empty() => Self::Empty,
            Some(value) if value.is_finite() => Self::Number(value),
            None if !number::looks_complex(text) && !text.starts_with('#') && text != "NA" => Self::Text(text.into()),
            _ => Self::Faulty(text.into()),
        }
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(value) = self { Some(*value) } else { None }
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }

    pub fn is_one_of(&self, names: &[&str]) -> bool {
        matches!(self, Self::Text(text) if names.iter().any(|name| text.eq_ignore_ascii_case(name)))
    }
}

#[derive(Debug, Clone)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<Cell>,
}
