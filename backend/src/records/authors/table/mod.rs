//! WEKO's author table, in and out.

mod columns;
mod export;
mod import;
mod row;

pub use columns::{Header, is_author_header};
pub use export::export;
pub use import::{Table, open};
pub use row::{Action, Decided, RowReader};
