//! OAI-PMH 2.0, by which IRDB collects records and passes DOIs on to JaLC.

pub mod entities;
pub mod former_base;
pub mod harvests;
mod page;
pub mod request;
pub mod routes;
mod verbs;
