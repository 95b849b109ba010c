//! OAI-PMH 2.0, by which IRDB collects records and passes DOIs on to JaLC.

mod entities;
pub mod harvests;
pub mod ledger;
pub mod request;
pub mod routes;
mod verbs;
