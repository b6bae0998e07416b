//! From text to a graph.

pub mod inference;
pub mod language;
pub mod lexer;
pub mod notation;
pub mod operators;
pub mod parser;
pub mod relations;
