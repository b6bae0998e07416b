//! The placeholder that analysis replaces with a fitting method before a run starts.

use super::prelude::*;

pub const AUTO: MethodId = MethodId(&Description {
    name: "auto",
    title: "Automatic",
    short: "Auto",
    family: Family::Other,
    theory: Theory::Undecided,
    knobs: &[],
    takes_nonlinear: true,
    update: "Picks a method from the facts about the matrix, and says which.",
    converges: "When one of its candidates does: it falls back on the next after a failure.",
    cost: "That of the chosen method.",
    peers: Peers::DIRECT,
    inverse: Preconditioner::none,
    prepare: |_| Err(Refusal::not_applicable("No method has been chosen yet. Pick one.")),
});
