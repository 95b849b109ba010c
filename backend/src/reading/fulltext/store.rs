//! The table `file_texts`: a row for each PDF that has been read, or found unreadable.

use bunko_shared::files::ItemFile;
use bunko_shared::{Finding, ItemId};
use chrono::NaiveDate;
use sea_orm::FromQueryResult;

use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx, in_list};

pub fn is_pdf(file: &ItemFile) -> bool {
    file.media_type == "application/pdf"
}

#[derive(FromQueryResult)]
struct TextRow {
    item_id: i64,
    sha256: String,
    text: String,
}

/// For each item, the text of its files that are open to everyone today.
pub async fn open_texts(
    conn: &Conn,
    items: &[&Item],
    today: NaiveDate,
) -> Result<Vec<Vec<String>>> {
    let with_pdfs = items.iter().filter(|item| item.version.files.iter().any(is_pdf));
    let ids: Vec<i64> = with_pdfs.map(|item| item.id().0).collect();
    let mut rows: Vec<TextRow> = Vec::new();
    if !ids.is_empty() {
        let sql = "SELECT item_id, sha256, text FROM file_texts WHERE item_id IN";
        rows = conn.rows(&format!("{sql} {}", in_list(ids)), []).await?;
    }
    let texts_of = |item: &&Item| {
        let is_open = |row: &mut TextRow| {
            let mut files = item.version.files.iter();
            row.item_id == item.id().0
                && files.any(|file| file.sha256 == row.sha256 && file.is_open(today))
        };
        rows.extract_if(.., is_open).map(|row| row.text).collect()
    };
    Ok(items.iter().map(texts_of).collect())
}

#[derive(FromQueryResult)]
struct OutcomeRow {
    sha256: String,
    problem: Option<String>,
}

/// The checksums of the item's files that have been tried, each with what went wrong.
pub async fn outcomes(conn: &Conn, item: ItemId) -> Result<Vec<(String, Option<Finding>)>> {
    let sql = "SELECT sha256, problem FROM file_texts WHERE item_id = $1";
    let rows: Vec<OutcomeRow> = conn.rows(sql, [item.0.into()]).await?;
    let read =
        |row: OutcomeRow| Ok((row.sha256, row.problem.as_deref().map(from_json).transpose()?));
    rows.into_iter().map(read).collect()
}

pub(super) async fn save(
    tx: &WriteTx<'_>,
    item: ItemId,
    sha256: &str,
    outcome: Result<String, Finding>,
) -> Result<()> {
    let problem = outcome.as_ref().err().map(to_json).transpose()?;
    let sql = "INSERT INTO file_texts (item_id, sha256, revision, problem, text) VALUES ($1, $2, $3, $4, $5) \
               ON CONFLICT (item_id, sha256) DO UPDATE SET revision = $3, problem = $4, text = $5";
    let text = outcome.unwrap_or_default();
    let values = [item.0.into(), sha256.into(), tx.revision.into(), problem.into(), text.into()];
    tx.run(sql, values).await.map(drop)
}
