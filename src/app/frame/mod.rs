//! What surrounds the panels: menus, keys, dialogs and the layout.

pub mod commands;
pub mod dialogs;
pub mod export_dialog;
pub mod gallery;
pub mod layout;
pub mod menu;
mod status_line;
