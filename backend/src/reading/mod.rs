//! What readers and harvesters are given: pages, lists, search and full text, downloads, feeds,
//! OAI-PMH, usage, the IRDB report and the desk. It uses `records` and the wings below that.

pub mod changes;
pub mod covers;
pub mod desk;
pub mod downloads;
pub mod feeds;
pub mod file_contents;
pub mod fulltext;
pub mod irdb;
pub mod listings;
pub mod mandate;
pub mod oai;
pub mod pages;
pub mod search;
pub mod sharing;
pub mod usage;
pub mod weko_api;
