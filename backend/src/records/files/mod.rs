//! Files from their upload until nothing names them. Their bytes are in `storage`.

pub mod download;
pub mod entities;
pub mod orphans;
pub mod ownership;
pub mod partial;
pub mod quota;
pub mod routes;
pub mod service;
pub mod under_way;

pub use under_way::UnderWay;
