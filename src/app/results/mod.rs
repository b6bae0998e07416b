//! The cards beside the panes that show what was found.

pub mod mode_list;
pub mod readings;
pub mod slow;
pub mod time_steps;
