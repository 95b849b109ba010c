//! RSS, OpenSearch, sitemaps and `robots.txt`, at WEKO's addresses. All show what a guest may see.

mod entry;
mod news;
pub mod routes;
pub mod sitemaps;
mod syndication;
