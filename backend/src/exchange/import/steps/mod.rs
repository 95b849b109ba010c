//! The second stage: reads each source, in whichever format, into steps.

pub mod crates;
pub mod embargo;
pub mod entry;
pub mod headings;
pub mod html;
pub mod loading;
pub mod pulled;
pub mod reading;
pub mod sheet;
pub mod step;
pub mod unmapped;
pub mod weko;
pub mod xml_versions;
