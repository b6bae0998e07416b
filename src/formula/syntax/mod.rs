//! Lexes and parses a formula's text, and resolves its names, into an expression graph.

pub mod inference;
pub mod language;
pub mod lexer;
pub mod notation;
pub mod operators;
pub mod parser;
pub mod relations;
pub mod written;
