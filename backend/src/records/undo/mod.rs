//! Undoing a batch. Each feature takes the batch's changes out of its own records, under its own
//! rules; this folder puts those steps in order, previews them and sees them to their end.

pub mod rehearsal;
pub mod routes;
pub mod service;
mod stages;
