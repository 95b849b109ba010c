//! An index's journal. A change to it is a change to the index, and raises its revision.

use bunko_shared::indexes::Index;
use bunko_shared::journals::{FIELDS, Form, Journal};
use bunko_shared::{IndexId, Message};
use sea_orm::FromQueryResult;

use crate::platform::error::{Error, Result};
use crate::records::indexes;
use crate::site::audit;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

const PERSONAL: Message = Message::new(
    "personal_tree_journal",
    "個人ツリーのインデックスには雑誌情報を登録できません",
    "An index in a personal tree cannot have journal information",
);

#[derive(FromQueryResult)]
struct Row {
    index_id: i64,
    journal: String,
}

pub async fn find(conn: &Conn, id: IndexId) -> Result<Option<Journal>> {
    let sql = "SELECT journal FROM journals WHERE index_id = $1";
    conn.column::<String>(sql, [id.0.into()]).await?.pop().map(|json| from_json(&json)).transpose()
}

pub async fn all(conn: &Conn) -> Result<Vec<(IndexId, Journal)>> {
    let rows: Vec<Row> =
        conn.rows("SELECT index_id, journal FROM journals ORDER BY index_id", []).await?;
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
    tx.run("DELETE FROM journals WHERE index_id = $1", [id.0.into()]).await?;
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
        let sql = "INSERT INTO journals (index_id, journal) VALUES ($1, $2)";
        tx.run(sql, [id.0.into(), to_json(&journal)?.into()]).await?;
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
            let sql = "UPDATE journals SET journal = $2 WHERE index_id = $1";
            tx.run(sql, [id.0.into(), to_json(&journal)?.into()]).await?;
        }
    }
    Ok(())
}
