//! An index's journal. A change to it is a change to the index, and raises its revision.

use bunko_shared::indexes::Index;
use bunko_shared::indexes::journals::{FIELDS, Form, Journal};
use bunko_shared::{IndexId, Message};
use sea_orm::{EntityTrait, QueryOrder};

use crate::platform::error::{Error, Result};
use crate::records::indexes;
use crate::records::indexes::entities::journal;
use crate::records::indexes::state::Recording;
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
    let recording = Recording::begin(tx, actor, index, linking_to(tx, &[id]).await?).await?;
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
    let index = indexes::store::touch(tx, index).await?;
    recording.log(tx, actor, "index.journal", "").await.map(|()| index)
}

fn links_to(indexes: &[IndexId], name: &str, value: &str) -> bool {
    FIELDS.iter().any(|field| field.name == name && field.form == Form::IndexId)
        && value.parse().is_ok_and(|id| indexes.contains(&IndexId(id)))
}

/// The indexes whose journals name one of these as their preceding or parent title.
pub async fn linking_to(conn: &Conn, indexes: &[IndexId]) -> Result<Vec<IndexId>> {
    let links = |journal: &Journal| {
        journal.fields.iter().any(|(name, value)| links_to(indexes, name, value))
    };
    Ok(all(conn)
        .await?
        .into_iter()
        .filter(|(_, journal)| links(journal))
        .map(|(id, _)| id)
        .collect())
}

/// Takes journals that are gone out of the others' preceding and parent titles.
pub async fn forget_links_to(tx: &WriteTx<'_>, gone: &[IndexId]) -> Result<()> {
    for (id, mut journal) in all(tx).await? {
        if journal.fields.extract_if(.., |name, value| links_to(gone, name, value)).count() > 0 {
            save(tx, id, &journal).await?;
        }
    }
    Ok(())
}

/// The others' preceding and parent titles follow a journal whose index gets a new id.
pub async fn follow_renumbering(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    for (id, mut journal) in all(tx).await? {
        let links = journal.fields.iter_mut().filter(|(name, value)| links_to(&[old], name, value));
        let mut is_changed = false;
        for (_, value) in links {
            (*value, is_changed) = (new.to_string(), true);
        }
        if is_changed {
            save(tx, id, &journal).await?;
        }
    }
    Ok(())
}

async fn save(tx: &WriteTx<'_>, id: IndexId, journal: &Journal) -> Result<()> {
    tx.upsert(journal::Model { index_id: id.0, journal: to_json(journal)? }).await
}
