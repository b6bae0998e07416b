//! The open experiments and their files.

pub mod autosave;
pub mod background_jobs;
pub mod document;
pub mod files;
pub mod settings;
pub mod tab_strip;
pub mod tabs;
