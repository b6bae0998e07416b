//! Figures as files.

pub mod pdf;
pub mod save;
pub mod svg;
pub mod thumbnail;
