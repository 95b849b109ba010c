use std::path::PathBuf;

use clap::Args;
use sea_orm::PaginatorTrait;
use serde_json::json;

use super::{Common, Report};
use crate::reading::{fulltext, search};
use crate::records::items::selection;

/// Build the search index again. A running server goes on answering meanwhile.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko reindex --data /var/lib/bunko")]
pub struct Reindex {}

impl Reindex {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let app = common.open().await?;
        fulltext::finish_waiting(&app).await?;
        search::indexer::rebuild(&app).await?;
        let items = selection::live().count(app.db.read()).await?;
        Ok(Report::new(format!("Indexed {items} items."), json!({"items": items})))
    }
}

/// Print the text of a PDF, within limits. Bunko runs this itself.
#[derive(Args)]
pub struct ExtractText {
    file: PathBuf,
    seconds: u64,
    megabytes: u64,
}

impl ExtractText {
    pub(super) fn run(self) -> anyhow::Result<()> {
        fulltext::extractor::run(&self.file, self.seconds, self.megabytes)
    }
}
