//! Records coming and going in numbers, or to and from other services: import, export, bulk edit,
//! researchmap and look-up. It uses `reading` and the wings below that.

pub mod bulk_edit;
pub mod export;
pub mod import;
pub mod lookup;
pub mod missing_papers;
pub mod moving_in;
pub mod researchmap;
pub mod ro_crate;
pub mod sword;
pub mod webhooks;
