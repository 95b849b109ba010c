use clap::Args;
use sea_orm::PaginatorTrait;
use serde_json::json;

use super::{Common, Report};
use crate::reading::fulltext::extractor;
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
        search::item_file::discard(&app);
        search::indexer::rebuild(&app).await?;
        crate::reading::desk::finish(&app).await;
        let items = selection::live().count(app.db.read()).await?;
        Ok(Report::new(format!("Indexed {items} items."), json!({"items": items})))
    }
}

/// Print the text of the PDF on standard input, within limits. Bunko runs this itself.
#[derive(Args)]
pub struct ReadPdf {
    seconds: u64,
    megabytes: u64,
    /// How many pages to pass over.
    #[arg(long, default_value_t = 0)]
    skip: usize,
    /// Print a PNG of the first page instead.
    #[arg(long)]
    draw: bool,
}

impl ReadPdf {
    pub(super) fn run(self) -> anyhow::Result<()> {
        extractor::limit_self(self.seconds, self.megabytes)?;
        if self.draw { extractor::print_thumbnail() } else { extractor::print_text(self.skip) }
    }
}
