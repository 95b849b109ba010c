//! The open-access mandate: a researcher's own works, and the library's screens.

mod asking;
mod gathering;
mod manuscript;
mod missing_papers;
mod my_works;
mod report;

pub use manuscript::ManuscriptPage;
pub use missing_papers::missing_papers_screen;
pub use my_works::MyWorksPage;
pub use report::report_screen;
