//! The change log, an item's history, and undoing a batch.

mod actions;
mod batches;
mod item_history;
mod log;
mod undo;

pub use batches::BatchesScreen;
pub use item_history::ItemHistoryPage;
use leptos::prelude::*;
pub use log::ChangeLog;

use crate::i18n::{t, tf};

/// The way from a bulk change that has just ended to undoing it.
pub fn undo_link(batch: i64) -> AnyView {
    view! { <a href=batch_path(batch)>{t("この操作を取り消す…", "Undo this…")}</a> }.into_any()
}

fn batch_path(batch: i64) -> String {
    format!("/admin/batches?batch={batch}")
}

fn batch_link(batch: i64) -> AnyView {
    view! { <a href=batch_path(batch)>{tf(format!("一括操作 {batch}"), format!("Batch {batch}"))}</a> }.into_any()
}
