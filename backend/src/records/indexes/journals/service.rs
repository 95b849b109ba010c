//! An index's journal. A change to it is a change to the index, and raises its revision.

use bunko_shared::indexes::Index;
use bunko_shared::journals::{FIELDS, Form, Journal};
use bunko_shared::{IndexId, Message};
use sea_orm::{EntityTrait, QueryOrder};

use crate::platform::error::{Error, Result};
use crate::records::indexes;
use crate::records::indexes::entities::journal;
use crate::site::audit;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

const PERSONAL: Message = Message::new(
    "personal_tree_journal",
    "個人ツリーのインデックスには雑誌情報を登録できません",
    "An index in a personal tree cannot have journal information",
);

pub async fn find(conn: &Conn, id: IndexId) -> Result<Option<Journal>> {
    let row = journal::Entity::find_by_id(id.0).one(conn).await?;
    row.map(|row| from_json(&row.journal)).transpose()
}

pub async fn all(conn: &Conn) -> Result<Vec<(IndexId, Journal)>> {
    let rows = journal::Entity::find().order_by_asc(journal::Column::IndexId).all(conn).await?;
    rows.into_iter().map(|row| Ok((IndexId(row.index_id), from_json(&row.journal)?))).collect()
}

/// Sets or removes the journal, and gives the index.
pub async fn set(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: IndexId,
    journal: Option<Journal>,
    expected: Option<i64>,
) -> Result<Index> {
    let viewer = tx.viewer(actor);
    let index = indexes::service::changeable(&viewer, id, expected)?;
    if index.owner.is_some() {
        return Err(Error::refused(PERSONAL));
    }
    journal::Entity::delete_by_id(id.0).exec(tx.conn()).await?;
    if let Some(mut journal) = journal {
        let mut findings = journal.tidy();
        for field in FIELDS.iter().filter(|field| field.form == Form::IndexId) {
            if let Ok(other) = journal.get(field.name).parse().map(IndexId)
                && find(tx, other).await?.is_none()
            {
                findings.push(field.complaint());
            }
        }
        Error::unless_valid(findings)?;
        save(tx, id, &journal).await?;
    } else {
        forget_links_to(tx, &[id]).await?;
    }
    audit::record(tx, actor, "index.journal", format!("index:{id}"), "").await?;
    indexes::store::touch(tx, index).await
}

/// Takes journals that are gone out of the others' preceding and parent titles.
pub async fn forget_links_to(tx: &WriteTx<'_>, gone: &[IndexId]) -> Result<()> {
    let is_stale = |name: &String, value: &String| {
        FIELDS.iter().any(|field| field.name == name && field.form == Form::IndexId)
            && value.parse().is_ok_and(|id| gone.contains(&IndexId(id)))
    };
    for (id, mut journal) in all(tx).await? {
        if journal.fields.extract_if(.., |name, value| is_stale(name, value)).count() > 0 {
            save(tx, id, &journal).await?;
        }
    }
    Ok(())
}

async fn save(tx: &WriteTx<'_>, id: IndexId, journal: &Journal) -> Result<()> {
    tx.upsert(journal::Model { index_id: id.0, journal: to_json(journal)? }).await
}
