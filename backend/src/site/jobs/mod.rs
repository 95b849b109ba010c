//! Outside calls and slow work. A job is a row written in the transaction that causes it; it is
//! claimed by an expiring lease, retried with back-off, and must be safe to run twice.

pub mod entities;
mod failures;
mod queue;
pub mod routes;
pub mod sweep;
pub mod unclaimed;
mod worker;

pub use queue::{
    FAILED, Job, WAITING, about, any_in_hand, cancel, count, enqueue, under_way, with_status,
};
pub use worker::{Handler, Outcome, run_due, work};
