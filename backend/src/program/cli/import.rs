use std::path::PathBuf;

use anyhow::Context;
use bunko_shared::bulk::{ImportOptions, NewIndexes};
use bunko_shared::files::readable_size;
use bunko_shared::questions::Answers;
use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};

use super::{Common, Report, moving, operator};
use crate::exchange::import::{Note, Plan, Receipt};

/// Import items and what they need. Good rows go in even when others are refused.
#[derive(Args)]
#[command(after_help = "Examples:\n  bunko import articles.xlsx --dry-run\n  \
    bunko import records/ --index '紀要///第1号'\n  bunko import pulled/ --migrate")]
pub struct Import {
    /// Tables (XLSX, CSV, TSV), WEKO packages, RO-Crates, JPCOAR XML, WEKO's item types and tree, folders of them, or a folder that `bunko pull` wrote.
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Where to file XML records, public from today, and rows that name no index. Missing indexes are created, public.
    #[arg(long, value_name = "A///B")]
    index: Option<String>,
    /// Create the indexes that a table names and the site lacks.
    #[arg(long, value_parser = ["public", "private"])]
    new_indexes: Option<String>,
    /// Keep another site's item ids, index ids and identifiers.
    #[arg(long)]
    migrate: bool,
    /// Answer what a row asks. Its error gives the id and the choices. Repeat it for each question.
    #[arg(long = "answer", value_name = "ID=CHOICE", value_parser = answer)]
    answers: Vec<(String, String)>,
    /// Report what would happen, and change nothing.
    #[arg(long)]
    dry_run: bool,
}

impl Import {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let app = common.open().await?;
        let new_indexes = self.new_indexes.map(|chosen| {
            if chosen == "public" { NewIndexes::Public } else { NewIndexes::Private }
        });
        let options = ImportOptions {
            index: self.index,
            new_indexes,
            migrate: self.migrate,
            issue: None,
            answers: Answers(self.answers.into_iter().collect()),
        };
        let plan = Plan {
            actor: operator(&app).await?,
            options,
            dry_run: self.dry_run,
            steps_taken: 0,
            promised: None,
        };
        // The progress bar draws on standard error, and only if that is a terminal.
        let progress = ProgressBar::no_length()
            .with_style(ProgressStyle::with_template("{wide_bar} {pos}/{len} ({eta} left)")?);
        let importing = moving::import(&app, &plan, &self.paths, progress.clone());
        let receipt = tokio::select! {
            biased;
            receipt = importing => Some(receipt),
            Ok(()) = asked_to_stop() => None,
        };
        progress.finish_and_clear();
        let (receipt, moved) = receipt.context(
            "stopped. The rows that went in stay; run the same command again to import the rest",
        )??;
        if !self.dry_run {
            crate::reading::search::indexer::finish(&app).await;
            crate::program::backups::closures::note(&app).await;
            crate::reading::desk::finish(&app).await;
        }
        let report = moving::report(&app, in_words(&receipt, &plan), &receipt, moved);
        Ok(report.refused_if(!receipt.errors.is_empty()))
    }
}

pub(super) async fn asked_to_stop() -> std::io::Result<()> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let mut terminated = signal(SignalKind::terminate())?;
        tokio::select! {
            _ = terminated.recv() => Ok(()),
            interrupted = tokio::signal::ctrl_c() => interrupted,
        }
    }
    #[cfg(not(unix))]
    tokio::signal::ctrl_c().await
}

fn answer(typed: &str) -> Result<(String, String), &'static str> {
    let (id, choice) = typed.rsplit_once('=').ok_or("write it as ID=CHOICE")?;
    Ok((id.to_owned(), choice.to_owned()))
}

fn line(kind: &str, note: &Note) -> String {
    let mut place = note.file.clone();
    place.extend(note.row.map(|row| format!(", row {row}")));
    place.extend(
        (!note.also_in_rows.is_empty()).then(|| format!(" and {} more", note.also_in_rows.len())),
    );
    place.extend(note.column.as_ref().map(|column| format!(", column {column}")));
    place.extend((!place.is_empty()).then_some(": "));
    format!("{kind}: {place}{}\n", note.detail)
}

fn in_words(receipt: &Receipt, plan: &Plan) -> String {
    let mut text = String::new();
    for source in
        receipt.sources.iter().filter(|source| plan.options.migrate || source.encoding.is_some())
    {
        let encoding = source.encoding.as_ref().map(|name| format!(", {name}")).unwrap_or_default();
        text += &format!(
            "read: {}: {} ({} rows{encoding}), SHA-256 {}\n",
            source.file, source.kind, source.rows, source.sha256
        );
    }
    for change in &receipt.changes {
        text += &format!(
            "change: item {}, {}: {:?} -> {:?}\n",
            change.item, change.column, change.before, change.after
        );
    }
    text.extend(receipt.warnings.iter().map(|note| line("warning", note)));
    text.extend(receipt.errors.iter().map(|note| line("error", note)));
    let files = receipt.files;
    if files.count > 0 {
        text += &format!(
            "{} files, {}; {} match a manifest\n",
            files.count,
            readable_size(files.bytes),
            files.verified
        );
    }
    text += &format!(
        "{} created, {} updated, {} unchanged",
        receipt.created.len(),
        receipt.updated.len(),
        receipt.unchanged.len()
    );
    text.extend(receipt.shown_to_guests.map(|shown| format!("; guests see {shown} of them")));
    text + if plan.dry_run { " (a dry run: nothing was changed)" } else { "" }
}
