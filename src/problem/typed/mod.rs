//! Equations as the user types them: what they say, and their way to and from the heat form.

mod conditions;
mod estimate;
mod matching;
mod printed_line;
mod recognition;
mod side_form;
mod singular_ends;
mod sketch;
mod statement;
mod transcription;
mod warnings;

pub use estimate::{Estimate, seed_shapes};
pub use side_form::SideForm;
pub use sketch::Sketch;
pub use statement::{Claim, Statement};
