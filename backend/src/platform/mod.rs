//! What any server needs, with no knowledge of repositories: the operator's settings, the clock, errors,
//! storage, Redis, leases, rate limits, the HTTP client, tables, pictures and XML. It uses no other wing.

pub mod address_range;
pub mod cache;
pub mod circuit_breaker;
pub mod clock;
pub mod config;
pub mod disk;
pub mod error;
pub mod heartbeat;
pub mod http_client;
pub mod leases;
pub mod metrics;
pub mod picture;
pub mod place;
pub mod rate_limit;
pub mod redis;
pub mod registry;
pub mod seal;
pub mod shared_read;
pub mod storage;
pub mod table;
pub mod turns;
pub mod watchdog;
pub mod xml;
pub mod zip_directory;
