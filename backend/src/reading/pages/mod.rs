//! HTML for browsers and crawlers: the client's shell, filled with what can be read before it loads.

mod articles;
mod browse;
pub mod client;
mod consent;
mod details;
mod file_contents;
mod frames;
mod guide;
mod item;
mod kept;
pub mod refusal;
pub mod routes;
pub mod shell;
mod signposts;
mod top;
mod unfinished;

pub use frames::Frames;
pub use item::ItemPages;
pub use kept::KeptContents;
