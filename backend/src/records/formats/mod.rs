//! Records as other programs read and write them. Each format is a pure function of the JPCOAR record.

pub mod bibtex;
pub mod citation;
pub mod dublin_core;
mod flat_record;
pub mod harvested;
pub mod jpcoar;
pub mod jpcoar_1;
pub mod jpcoar_reader;
pub mod ris;
pub mod schema_org;
pub mod scholar;
pub mod weko;
pub mod work;
