//! The site's own pages and news, its menu, introduction and footer, and the files that they link.

pub mod entities;
pub mod store;
