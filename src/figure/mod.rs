#[derive(Clone, Copy)]
pub struct Theme;
impl Theme {
    pub const DARK: Self = Self;
    pub const LIGHT: Self = Self;
}
pub mod save {
    pub struct Request {
        pub view: crate::experiment::View,
        pub k: Option<usize>,
        pub size: [f32; 2],
        pub theme: super::Theme,
    }
    pub fn save(
        _: &crate::experiment::Experiment,
        _: Request,
        _: &std::path::Path,
        _: &crate::problem::FileCache,
        _: &crate::linalg::Task,
    ) -> std::io::Result<()> {
        Err(std::io::Error::other("figures are not available"))
    }
}
