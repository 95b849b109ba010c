use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::{Common, Report};
use crate::reading::{fulltext, search};

/// Build the search index again. A running server goes on answering meanwhile.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko reindex --data /var/lib/bunko")]
pub struct Reindex {}

impl Reindex {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let app = common.open().await?;
        fulltext::finish_waiting(&app).await?;
        search::indexer::rebuild(&app).await?;
        let items: i64 =
            app.db.read().value("SELECT COUNT(*) FROM items WHERE deleted_at IS NULL", []).await?;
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
