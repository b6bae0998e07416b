//! The keys of the heat form.

use crate::schema::Diffusion;

/// −∇·(p∇u) + c·∇u + qu = f with its sides, whatever the dimension. `F` and `S` are references to the keys.
pub struct HeatForm<F, S> {
    pub diffusion: Diffusion<F>,
    /// One for each dimension.
    pub convection: Vec<F>,
    pub reaction: F,
    pub source: F,
    /// In the order of [`Edge`](crate::geometry::grid::Edge).
    pub sides: Vec<S>,
}
