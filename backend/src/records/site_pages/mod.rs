//! The site's own pages and news, its menu, introduction and footer, and the files that they link.

pub mod closure;
pub mod entities;
pub mod file_routes;
pub mod files;
pub mod news;
pub mod pages;
pub mod routes;
pub mod starters;
pub mod store;
pub mod texts;
pub mod undoing;
pub mod wording;
