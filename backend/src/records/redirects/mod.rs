//! Addresses of an earlier site that are printed in papers: WEKO2's query strings, `/r/{id}`, and
//! whatever a site's own table lists.

mod entities;
pub mod renumbering;
pub mod routes;
pub mod service;
pub mod store;
