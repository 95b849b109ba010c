//! What the old site last said of each part that is no item, so that a later pull can tell the
//! old site's changes from those that staff have made here.

use bunko_shared::{Finding, Message, Text};
use sea_orm::EntityTrait;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::exchange::import::entities::pulled_part::{Entity, Model};
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::history::batches;

pub const INDEX: &str = "index";
pub const ASSET: &str = "asset";

pub const PART_CHANGED_HERE: Message = Message::new(
    "part_changed_here",
    "{name} は、このサイトで設定または変更されているため、元のサイトの内容で置き換えません",
    "{name} has been set or changed here, so it is not replaced by what the old site has",
);

#[derive(PartialEq)]
pub enum Verdict {
    Write,
    /// The old site has not changed it.
    Leave,
    /// Both sites have.
    Clash,
}

impl Verdict {
    /// For a part that is not written.
    pub fn told(&self, name: &Text) -> Vec<Finding> {
        Vec::from_iter(
            (*self == Self::Clash).then(|| PART_CHANGED_HERE.with_text("name", name).warning()),
        )
    }
}

pub struct Part {
    name: String,
    said: i64,
    last: Option<Model>,
    /// The import that wrote it last has been undone.
    is_undone: bool,
}

/// Keys come from the old site, and may be of any length.
fn name(kind: &str, key: &str) -> String {
    format!("{kind}:{}", hex::encode(&Sha256::digest(key)[..16]))
}

/// The id that the part got here.
pub async fn local_id(conn: &Conn, kind: &str, key: &str) -> Result<Option<i64>> {
    Ok(Entity::find_by_id(name(kind, key)).one(conn).await?.and_then(|row| row.local_id))
}

impl Part {
    pub async fn open(conn: &Conn, kind: &str, key: &str, said: &impl Serialize) -> Result<Self> {
        let name = name(kind, key);
        let last = Entity::find_by_id(&name).one(conn).await?;
        let is_undone = match last.as_ref().and_then(|last| last.batch_id) {
            Some(batch) => batches::get(conn, batch).await.is_ok_and(|it| it.undone_by.is_some()),
            None => false,
        };
        Ok(Self { name, said: fingerprint(said)?, last, is_undone })
    }

    pub fn local_id(&self) -> Option<i64> {
        self.last.as_ref()?.local_id
    }

    /// `here` is the part as it is now, and `is_blank` whether nobody has set it yet.
    pub fn verdict(&self, here: &impl Serialize, is_blank: bool) -> Result<Verdict> {
        Ok(match &self.last {
            Some(_) if self.is_undone && is_blank => Verdict::Write,
            Some(last) if last.said == self.said && !self.is_undone => Verdict::Leave,
            Some(last) if last.became == fingerprint(here)? => Verdict::Write,
            None if is_blank => Verdict::Write,
            _ => Verdict::Clash,
        })
    }

    pub async fn remember(
        self,
        tx: &WriteTx<'_>,
        local_id: Option<i64>,
        here: &impl Serialize,
    ) -> Result<()> {
        let (became, batch_id) = (fingerprint(here)?, tx.batch());
        tx.upsert(Model { name: self.name, local_id, said: self.said, became, batch_id }).await
    }
}
