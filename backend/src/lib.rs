//! Bunko's server and commands. They lie in six wings, each of which uses only those below it:
//! `program`, `exchange`, `reading`, `records`, `site` and `platform`. `docs/architecture.md` is the map.

pub mod app;
pub mod exchange;
pub mod platform;
pub mod program;
pub mod reading;
pub mod records;
pub mod site;
