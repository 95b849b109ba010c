//! What every feature of a site stands on: the database, the snapshot, settings, the visibility rule,
//! credentials, HTTP, jobs, plans, the audit log and mail. It uses `platform`.

pub mod credentials;
pub mod db;
pub mod history;
pub mod http;
pub mod idempotency;
pub mod jobs;
pub mod mail;
pub mod markdown;
pub mod plans;
pub mod policy;
pub mod settings;
pub mod snapshot;
