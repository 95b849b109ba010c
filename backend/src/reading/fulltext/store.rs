//! The table `file_texts`: a row for each PDF that has been read, or found unreadable.

use bunko_shared::files::ItemFile;
use bunko_shared::{Finding, ItemId};
use sea_orm::sea_query::OnConflict;
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QuerySelect};

use super::entities::file_text::{self, Column};
use super::passages;
use crate::platform::error::Result;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};

pub fn is_pdf(file: &ItemFile) -> bool {
    file.media_type == "application/pdf"
}

/// The checksums of the item's files that have been tried, each with what went wrong.
pub async fn outcomes(conn: &Conn, item: ItemId) -> Result<Vec<(String, Option<Finding>)>> {
    let rows: Vec<(String, Option<String>)> = file_text::Entity::find()
        .select_only()
        .columns([Column::Sha256, Column::Problem])
        .filter(Column::ItemId.eq(item.0))
        .into_tuple()
        .all(conn)
        .await?;
    rows.into_iter()
        .map(|(sha256, problem)| Ok((sha256, problem.as_deref().map(from_json).transpose()?)))
        .collect()
}

pub(super) async fn save(
    tx: &WriteTx<'_>,
    item: ItemId,
    sha256: &str,
    outcome: Result<String, Finding>,
) -> Result<()> {
    let row = file_text::Model {
        item_id: item.0,
        sha256: sha256.to_owned(),
        revision: tx.revision,
        problem: outcome.as_ref().err().map(to_json).transpose()?,
    };
    let replace = OnConflict::columns([Column::ItemId, Column::Sha256])
        .update_columns([Column::Revision, Column::Problem])
        .to_owned();
    file_text::Entity::insert(row.into_active_model())
        .on_conflict(replace)
        .exec_without_returning(tx.conn())
        .await?;
    passages::replace(tx, item, sha256, passages::cut(&[outcome.unwrap_or_default()])).await
}
