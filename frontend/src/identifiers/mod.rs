//! DOIs and Handles, for staff: their list, their settings, direct grants and withdrawal.

mod grants;
mod lost;
mod register;
mod settings;
mod withdraw;

pub use grants::grants_screen;
pub use register::register_screen;
pub use settings::{PrefixFields, SETTINGS_PATH, settings_screen};
pub use withdraw::WithdrawDialog;
