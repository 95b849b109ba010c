use std::path::PathBuf;

use clap::Args;

use super::{Common, Report, operator};
use crate::import::{self, Note, Options};

/// Import JPCOAR XML records. Good records go in even when others are refused.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko import records/ --index '紀要///第1号' --dry-run")]
pub struct Import {
    /// Files, or folders of them.
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Where to file XML records, public from today. Missing indexes are created, public.
    #[arg(long, value_name = "A///B")]
    index: Option<String>,
    /// Report what would happen, and change nothing.
    #[arg(long)]
    dry_run: bool,
}

impl Import {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let app = common.open().await?;
        let receipt = import::run(
            &app,
            &operator(&app).await?,
            &self.paths,
            &Options { index: self.index, dry_run: self.dry_run },
        )
        .await?;
        if !self.dry_run {
            crate::search::indexer::finish(&app).await;
        }
        let line = |kind: &str, note: &Note| format!("{kind}: {}: {}\n", note.file, note.detail);
        let mut text: String = receipt
            .warnings
            .iter()
            .map(|note| line("warning", note))
            .chain(receipt.errors.iter().map(|note| line("error", note)))
            .collect();
        text += &format!(
            "{} created, {} updated, {} unchanged",
            receipt.created.len(),
            receipt.updated.len(),
            receipt.unchanged.len()
        );
        text += if self.dry_run { " (a dry run: nothing was changed)" } else { "" };
        Ok(Report::new(text, &receipt).refused_if(!receipt.errors.is_empty()))
    }
}
