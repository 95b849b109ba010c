//! Closed files for chosen readers: what a refused reader is told, share links and requests.

mod links;
mod refusal;
mod requests;

pub use links::{draft_button, item_panel};
pub use refusal::file_refusal;
pub use requests::{RequestsPage, requests_screen};
