//! Items, and what they need, from files. A survey finds what the files hold, `reading` turns that
//! into steps, and `writing` takes them through the same service functions as the form.

pub mod applying;
pub mod deposit;
mod entities;
pub mod job;
pub mod matching;
pub mod reports;
pub mod routes;
pub mod sources;
pub mod steps;
mod store;

use crate::exchange::import::reports::receipt;
use std::path::PathBuf;

pub use crate::exchange::import::reports::receipt::{Note, Receipt};
pub use crate::exchange::import::steps::entry::licence;
use bunko_shared::Text;
use bunko_shared::authors::AuthorImport;
use bunko_shared::bulk::{ImportOptions, ImportSource, NewIndexes, RowReport};
use bunko_shared::history::BatchKind;
use indicatif::ProgressBar;

use crate::app::App;
use crate::exchange::import::applying::desk::Forecast;
use crate::exchange::import::applying::placement::Placement;
use crate::exchange::import::applying::promise::Promises;
use crate::exchange::import::applying::pulled::trial_indexes;
use crate::exchange::import::applying::writing::Writer;
use crate::exchange::import::matching::new_rows::NewRows;
use crate::exchange::import::sources::pulled::Pulled;
use crate::exchange::import::sources::source::{Content, Source};
use crate::exchange::import::sources::survey::Survey;
use crate::exchange::import::steps::loading::Loader;
use crate::exchange::import::steps::pulled::tree::Tree;
use crate::exchange::import::steps::reading::Reader;
use crate::exchange::import::steps::step::{Step, Work};
use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::history::batches;
use crate::site::policy::Actor;

pub struct Plan {
    pub actor: Actor,
    pub options: ImportOptions,
    pub dry_run: bool,
    /// The steps that an earlier, interrupted attempt took.
    pub steps_taken: u64,
    /// What its check promised, if it had one.
    pub promised: Option<Promises>,
}

/// A step's report, with the cells of a header or a wrong row, from which a table to fix is made.
pub struct Reported {
    report: RowReport,
    cells: Vec<Vec<String>>,
    authors: AuthorImport,
}

/// Where reports go.
pub enum ReportSink {
    Command(Box<Receipt>, ProgressBar),
    Stored(Box<store::Log>),
}

impl ReportSink {
    /// Inside the transaction that took the steps.
    async fn keep(&mut self, tx: &WriteTx<'_>, reports: &[Reported]) -> Result<()> {
        match self {
            Self::Command(..) => Ok(()),
            Self::Stored(log) => log.append(tx, reports).await,
        }
    }

    /// After that transaction. A check has none.
    async fn tell(&mut self, app: &App, reports: Vec<Reported>, is_check: bool) -> Result<()> {
        match self {
            Self::Command(receipt, progress) => {
                progress.inc(reports.len() as u64);
                for Reported { report, authors, .. } in reports {
                    receipt.add(report);
                    receipt.add_authors(authors);
                }
            }
            Self::Stored(log) if is_check => {
                let tx = app.db.write().await?;
                log.append(&tx, &reports).await?;
                tx.commit().await?;
            }
            Self::Stored(_) => {}
        }
        Ok(())
    }
}

impl Survey {
    fn steps(&self) -> u64 {
        let others = self.sources.iter().filter_map(Source::pulled).map(Pulled::other_steps);
        let rows: u64 = self.sources.iter().map(|source| source.summary.rows + 1).sum();
        rows + others.sum::<usize>() as u64
    }

    fn summaries(&self) -> Vec<ImportSource> {
        self.sources
            .iter()
            .map(|source| source.summary.clone())
            .filter(|summary| !summary.kind.is_empty())
            .collect()
    }
}

pub async fn from_paths(
    app: &App,
    plan: &Plan,
    paths: &[PathBuf],
    progress: ProgressBar,
) -> Result<Receipt> {
    into_batch(app, plan, paths, progress, None).await
}

/// With no `batch`, it begins one of its own.
pub async fn into_batch(
    app: &App,
    plan: &Plan,
    paths: &[PathBuf],
    progress: ProgressBar,
    mut batch: Option<i64>,
) -> Result<Receipt> {
    let mut survey = Survey::new(&app.config.data, &plan.options)?;
    paths.iter().for_each(|path| survey.add_path(path));
    survey.finish();
    progress.set_length(survey.steps());
    let sources = survey.summaries();
    let mut sink = ReportSink::Command(Box::default(), progress);
    if !plan.dry_run && batch.is_none() {
        let name =
            |path: &PathBuf| path.file_name().unwrap_or(path.as_os_str()).display().to_string();
        let (names, tx) =
            (Vec::from_iter(paths.iter().take(3).map(name)).join(", "), app.db.write().await?);
        batch = Some(
            batches::begin(&tx, &plan.actor, BatchKind::Import, &Text::new(&names, &names)).await?,
        );
        tx.commit().await?;
    }
    let (files, _) = run(app, plan, survey, &mut sink, batch).await?;
    let mut receipt =
        if let ReportSink::Command(receipt, _) = sink { *receipt } else { Receipt::default() };
    if sources.iter().all(|source| source.kind == "authors") {
        let ids = |authors: &[i64]| authors.iter().copied().map(bunko_shared::ItemId).collect();
        let AuthorImport { created, updated, unchanged, .. } = &receipt.authors;
        (receipt.created, receipt.updated, receipt.unchanged) =
            (ids(created), ids(updated), ids(unchanged));
    }
    (receipt.sources, receipt.files) = (sources, files);
    Ok(receipt)
}

async fn run(
    app: &App,
    plan: &Plan,
    mut survey: Survey,
    sink: &mut ReportSink,
    batch: Option<i64>,
) -> Result<(receipt::FileTotals, Promises)> {
    // Not for an uploaded import, which must do just what its check promised.
    let mut renumbered = Vec::new();
    if plan.options.migrate && !plan.dry_run && matches!(sink, ReportSink::Command(..)) {
        renumbered = Box::pin(trial_indexes::give_way(&app.db, &plan.actor, &survey)).await?;
    }
    let names = &survey.facts.index_names;
    let mut options = plan.options.clone();
    if survey.sources.iter().any(|source| source.pulled().is_some()) {
        // The pull has every index that guests saw.
        options.new_indexes.get_or_insert(NewIndexes::Private);
    }
    let mut placement = Placement::new(&options, names);
    // What gets a new id must not take one that a later row brings.
    let mut highest = (0, 0);
    if plan.options.migrate {
        highest = (survey.facts.highest_item, names.keys().map(|id| id.0).max().unwrap_or(0));
    }
    for source in &mut survey.sources {
        let branches = match &mut source.content {
            Content::Tree(branches, _) => branches.clone(),
            Content::Pulled(pulled) => {
                pulled.tree = Tree::plan(&app.db.preview().await?, pulled, highest.1).await?;
                pulled.tree.planned()
            }
            _ => continue,
        };
        placement.plan(&branches, names);
        highest.1 = branches.iter().fold(highest.1, |highest, (id, _)| highest.max(id.0));
    }
    let forecast = if plan.dry_run { Some(Forecast::new(app.db.preview().await?)) } else { None };
    let mut writer = Writer::new(app, plan, sink, placement, forecast.as_ref(), highest, batch);
    if !renumbered.is_empty() {
        writer.push(Step { findings: renumbered, ..Step::new("", Work::Nothing) }).await?;
    }
    let reader = Reader {
        writer: &mut writer,
        sources: &survey.sources,
        loader: Loader::new(std::mem::take(&mut survey.packages), &plan.options, &survey.facts),
        new_rows: NewRows::new(&app.db, &plan.actor, &plan.options).await?,
        mappings: app.db.site().await?.settings.get()?,
        withdrawn_dois: &survey.facts.withdrawn_dois,
        type_name: Default::default(),
        claims: Default::default(),
    };
    Ok((reader.read_all().await?, writer.finish().await?))
}
