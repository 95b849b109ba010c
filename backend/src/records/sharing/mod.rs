//! Closed files for chosen readers: share links, and the requests whose approval makes one.
//! A link only becomes a grant on the `Viewer`, whose one rule then decides.

pub mod confirmation;
mod entities;
pub mod erasure;
pub mod links;
pub mod listing;
pub mod mails;
pub mod opening;
mod renumbering;
pub mod requests;
pub mod routes;
mod subject;
pub mod uses;

pub use renumbering::follow_renumbering;
pub use subject::Subject;
