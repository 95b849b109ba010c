//! The rows of moves and of their findings.

use std::collections::BTreeSet;
use std::path::PathBuf;

use bunko_shared::UserId;
use bunko_shared::moving_in::{Move, MoveFinding, MoveReceipt};
use bunko_shared::paging::Page;
use bunko_shared::questions::Answers;
use sea_orm::{ColumnTrait, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, Select};
use serde::{Deserialize, Serialize};

use super::campus_files::CampusFiles;
use super::entities::{finding, site_move};
use super::receipt::Findings;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::http::Paging;

#[derive(Clone, Serialize, Deserialize)]
pub struct State {
    /// Without what is worked out when it is read.
    pub shown: Move,
    /// The address as it was first typed.
    pub typed_url: String,
    /// What was pulled: below the data folder, unless a command named it.
    pub folder: PathBuf,
    /// Who last started it.
    pub user: UserId,
    /// Rises at each start and stop. A job works only while it is the one that it was given.
    pub turn: i64,
    pub was_on_copy: bool,
    pub answers: Answers,
    #[serde(default)]
    pub campus_files: CampusFiles,
    /// The receipt of the run under way, as far as its import.
    pub imported: MoveReceipt,
    /// The steps of the checklist that were ticked.
    pub ticked: BTreeSet<String>,
}

pub async fn get(conn: &Conn, id: i64) -> Result<State> {
    let row = site_move::Entity::find_by_id(id).one(conn).await?.ok_or_else(Error::not_found)?;
    from_json(&row.state)
}

pub async fn newest_first(conn: &Conn) -> Result<Vec<State>> {
    let rows = site_move::Entity::find().order_by_desc(site_move::Column::Id).all(conn).await?;
    rows.iter().map(|row| from_json(&row.state)).collect()
}

pub async fn save(tx: &WriteTx<'_>, state: &State) -> Result<()> {
    tx.upsert(site_move::Model { id: state.shown.id, state: to_json(state)? }).await
}

/// Puts `findings` in the place of those whose cause begins with one of `origins`.
pub async fn replace_findings(
    tx: &WriteTx<'_>,
    move_id: i64,
    origins: &[&str],
    findings: Findings,
) -> Result<()> {
    for origin in origins {
        let earlier = finding::Entity::delete_many().filter(finding::Column::MoveId.eq(move_id));
        earlier.filter(finding::Column::Cause.starts_with(*origin)).exec(tx.conn()).await?;
    }
    for (cause, lines) in findings.into_lines() {
        let row = |(position, line)| {
            Ok(finding::Model { move_id, cause: cause.clone(), position, finding: to_json(&line)? })
        };
        let rows = (0..).zip(lines).map(row).collect::<Result<_>>()?;
        tx.insert_all::<finding::ActiveModel>(rows).await?;
    }
    Ok(())
}

fn of_cause(id: i64, cause: &str) -> Select<finding::Entity> {
    finding::Entity::find()
        .filter(finding::Column::MoveId.eq(id))
        .filter(finding::Column::Cause.eq(cause))
        .order_by_asc(finding::Column::Position)
}

async fn read(conn: &Conn, rows: Select<finding::Entity>) -> Result<Vec<MoveFinding>> {
    rows.all(conn).await?.iter().map(|row| from_json(&row.finding)).collect()
}

pub async fn all_findings(conn: &Conn, id: i64, cause: &str) -> Result<Vec<MoveFinding>> {
    read(conn, of_cause(id, cause)).await
}

pub async fn findings(
    conn: &Conn,
    id: i64,
    cause: &str,
    paging: Paging,
) -> Result<Page<MoveFinding>> {
    let total = of_cause(id, cause).count(conn).await?;
    Ok(paging.of(total, read(conn, paging.limit(of_cause(id, cause))).await?))
}
