//! What `cargo bench` runs. It needs the inner types, so it lives here behind a feature, and is no part of the interface.

pub mod kernels;
pub mod window;
