//! The changes of the tree that can be previewed. Each is first decided, which only reads, and then
//! either looked at or written.

use bunko_shared::IndexId;
use bunko_shared::indexes::{Index, IndexChange, IndexChildren, IndexPlace};
use serde::Serialize;

use super::consequences::Forecast;
use super::{copying, deletion, service};
use crate::platform::error::Result;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

#[derive(Serialize)]
pub enum Operation {
    Change(IndexId, Box<IndexChange>),
    Copy(IndexId, IndexPlace),
    Delete(IndexId, Option<IndexChildren>),
}

pub enum Decided {
    Change(service::Change),
    Copy(copying::Duplicate),
    Delete(Box<deletion::Deletion>),
}

impl Operation {
    pub async fn decide(
        &self,
        tx: &ReadTx<'_>,
        actor: &Actor,
        expected: Option<i64>,
    ) -> Result<Decided> {
        Ok(match self {
            Self::Change(id, change) => {
                let change = IndexChange::clone(change);
                Decided::Change(service::decide_change(tx, actor, *id, change, expected).await?)
            }
            Self::Copy(id, place) => {
                Decided::Copy(copying::decide(tx, actor, *id, place, expected).await?)
            }
            Self::Delete(id, children) => {
                Decided::Delete(deletion::decide(tx, actor, *id, *children, expected).await?.into())
            }
        })
    }
}

impl Decided {
    pub fn forecast(&self, site: &Site) -> Forecast<'_> {
        match self {
            Self::Change(change) => change.forecast(site),
            Self::Copy(copy) => copy.forecast(site),
            Self::Delete(deletion) => deletion.forecast(site),
        }
    }

    /// Gives the index that was changed or made.
    pub async fn write(self, tx: &WriteTx<'_>, actor: &Actor) -> Result<Option<Index>> {
        match self {
            Self::Change(change) => change.write(tx, actor).await.map(Some),
            Self::Copy(copy) => copy.write(tx, actor).await.map(Some),
            Self::Delete(deletion) => deletion.write(tx, actor).await.map(|()| None),
        }
    }
}
