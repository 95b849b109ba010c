//! Fills in the deposit form from a DOI or from researchmap. Each reader turns one service's
//! answer into JPCOAR elements, and takes every field as optional and all text as untrusted.

mod achievement;
mod crossref;
mod datacite;
mod doi;
mod elements;
mod jalc;
pub mod listing;
mod manuscript_check;
mod markup;
mod pace;
mod printed_doi;
mod quick_deposit;
mod researcher;
pub mod routes;
mod scpj;

pub use doi::Paces;
