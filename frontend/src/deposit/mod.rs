//! The deposit form.
