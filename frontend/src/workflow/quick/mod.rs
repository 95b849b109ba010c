//! Deposit in three steps: the work, plain questions, and the terms. None of it speaks the
//! cataloguer's language. It edits the activity's draft, as the full form does.

mod files;
mod filing;
mod manuscript_check;
mod outcome;
mod page;
mod policy;
mod questions;
mod read_over;
mod settings;
mod start;
mod steps;
mod work;

pub use filing::Filing;
pub use manuscript_check::manuscript_check;
pub use outcome::agreements;
pub use page::{is_shown_for, page};
pub use policy::PolicyCheck;
pub use settings::deposit_settings_screen;
pub use start::QuickStartPage;
