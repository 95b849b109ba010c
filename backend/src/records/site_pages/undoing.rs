//! Taking out the pages and news that a batch added.

use bunko_shared::history::{UndoOutcome, UndoRow};

use super::{news, pages};
use crate::platform::error::Result;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history::queries;
use crate::site::history::rewinding::EDITED_SINCE;
use crate::site::policy::Actor;

/// One that was edited since stays. With no `writing`, it only tells.
pub async fn remove_added(
    tx: &ReadTx<'_>,
    writing: Option<&WriteTx<'_>>,
    actor: &Actor,
    batch: i64,
) -> Result<Vec<UndoRow>> {
    let mut rows = Vec::new();
    for subject in queries::subjects_in_batch(tx, batch, &["page.create", "news.create"]).await? {
        let Some((kind, id)) = subject.split_once(':') else { continue };
        let (site, is_page, id) = (tx.site(), kind == "page", id.parse().unwrap_or_default());
        let title = match is_page {
            true => site.writings.page(id).map(|page| page.source.title.clone()),
            false => site.writings.news_entry(id).map(|entry| entry.source.title.clone()),
        };
        let Some(title) = title else { continue };
        let last = queries::last_about(tx, &subject).await?;
        if last.is_some_and(|last| last.batch_id != Some(batch)) {
            rows.push(UndoRow::kept(subject, title, vec![EDITED_SINCE.into()]));
            continue;
        }
        match writing {
            Some(tx) if is_page => pages::delete(tx, actor, id, None).await?,
            Some(tx) => news::delete(tx, actor, id, None).await?,
            None => {}
        }
        let row = UndoRow::kept(subject, title, Vec::new());
        rows.push(UndoRow { outcome: UndoOutcome::Removed, ..row });
    }
    Ok(rows)
}
