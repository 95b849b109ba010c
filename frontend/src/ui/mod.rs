//! The components that every screen is made of. Each wires up its own accessibility.

mod adder;
mod announce;
pub mod charts;
mod clashes;
mod confirm;
mod dialog;
mod drop_zone;
mod fields;
mod filters;
mod index_picker;
mod kept;
mod load;
pub mod outline;
mod page;
mod pager;
mod place;
mod preview;
mod records;
mod rendered;
mod submit;
mod unsaved;
mod vocabulary;

pub use adder::Adder;
pub use announce::{Announcements, announce, current_news};
pub use confirm::{Confirm, ConfirmButton};
pub use dialog::Dialog;
pub use drop_zone::DropZone;
pub(crate) use fields::bind;
pub use fields::{Bind, CheckField, DateField, FieldGroup, SelectField, TextField, field_id};
pub use filters::{Filter, Filters, filter_query};
pub use index_picker::{IndexField, index_choices, index_marks, index_path};
pub use kept::Kept;
pub use load::{Load, loading};
pub use page::{
    Heading, NotFound, focus_next_heading, focus_soon, query_value, value_in, with_query,
};
pub use pager::Pager;
pub use place::{remember_place, return_to_place};
pub use preview::Preview;
pub use records::{
    IdField, NameFields, Record, name_in, options_of, records, records_and_editor, records_under,
    small_button, table,
};
pub use rendered::Rendered;
pub use submit::{ErrorSummary, Form, Submit, go_to_field};
pub use unsaved::Unsaved;
pub use vocabulary::term_options;
