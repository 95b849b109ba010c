//! The backend through HTTP, on a real database: SQLite, or PostgreSQL when
//! `BUNKO_TEST_POSTGRES_URL` is set. `./dev test` runs it on both.

mod support;

mod access;
mod accounts;
mod authors;
mod basics;
mod commands;
mod crashes;
mod deposit;
mod documented;
mod doi_grant;
mod doi_promise;
mod handles;
mod leases;
mod mail;
mod people;
mod workflow;

mod bulk_export;
mod bulk_import;
mod bulk_migration;
mod indexes;

mod files;
mod item_page;
mod item_types;
mod item_versions;
mod items;
mod lookup;
mod usage;

mod browse;
mod hidden;
mod irdb;
mod oai;
mod search;
mod search_upkeep;

mod openapi;
mod operations;
mod researchmap;
mod traffic;
