//! The backend through HTTP, on a real database: SQLite, or PostgreSQL when
//! `BUNKO_TEST_POSTGRES_URL` is set. `./dev test` runs it on both.

mod support;

mod access;
mod accounts;
mod authors;
mod basics;
mod browse;
mod bulk_export;
mod bulk_import;
mod bulk_migration;
mod commands;
mod crashes;
mod deposit;
mod documented;
mod doi_grant;
mod doi_promise;
mod files;
mod handles;
mod hidden;
mod housekeeping;
mod import_guards;
mod indexes;
mod irdb;
mod item_page;
mod item_types;
mod item_versions;
mod jobs;
mod leases;
mod limits;
mod lookup;
mod mail;
mod migration_conflicts;
mod oai;
mod openapi;
mod operations;
mod people;
mod queries;
mod released;
mod researchmap;
mod search;
mod search_upkeep;
mod takedowns;
mod traffic;
mod usage;
mod workflow;
