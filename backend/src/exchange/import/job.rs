//! An import made in the browser: a check, and then a run, each as a job that survives a restart.

use std::collections::HashMap;
use std::sync::Arc;

use bunko_shared::bulk::{ImportFile, ImportRequest, ImportStage, ImportView};
use bunko_shared::files::ItemFile;
use bunko_shared::history::BatchKind;
use bunko_shared::{Finding, Message, Text};
use chrono::TimeDelta;
use futures_util::FutureExt;
use tokio_util::io::StreamReader;

use super::store::{self, Log};
use super::{Plan, ReportSink};
use crate::app::App;
use crate::exchange::import::applying::journal_issue;
use crate::exchange::import::applying::promise::Promises;
use crate::exchange::import::sources::members::{is_candidate, likeliest};
use crate::exchange::import::sources::package::folded;
use crate::exchange::import::sources::survey::Survey;
use crate::platform::error::{Error, Result};
use crate::platform::storage::Blob;
use crate::platform::table;
use crate::records::accounts::users;
use crate::records::files;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history::batches;
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::policy::Actor;
use crate::site::{history, plans};

pub const KIND: &str = "import";
pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: false,
    retries: 3,
    run: |app, job| work(app, job).boxed_local(),
};
const WAIT_FOR_TURN: TimeDelta = TimeDelta::milliseconds(500);

const NO_FILES: Message = Message::new("required", "ファイルを選んでください", "Choose a file");
const SAME_NAME: Message = Message::new(
    "same_file_name",
    "「{name}」という名前のファイルが2つあります",
    "Two files are named “{name}”",
);
const NOT_CHECKED: Message = Message::new(
    "import_not_checked",
    "この取り込みは確認中か、既に実行されています",
    "This import is still being checked, or has already been run",
);

/// Stores the request, and has it checked.
pub async fn begin(tx: &WriteTx<'_>, actor: &Actor, request: ImportRequest) -> Result<ImportView> {
    let ImportRequest { files, options } = request;
    let user = if options.migrate { actor.require_administrator() } else { actor.require_staff() }?;
    let mut findings: Vec<Finding> = options
        .issue
        .iter()
        .flat_map(|issue| journal_issue::check(&tx.viewer(actor), issue))
        .collect();
    findings.extend(files.is_empty().then(|| NO_FILES.at("/files")));
    let mut names = std::collections::HashSet::new();
    findings.extend(
        files
            .iter()
            .filter(|file| !names.insert(folded(&file.name)))
            .map(|file| SAME_NAME.with("name", &file.name).at("/files")),
    );
    Error::unless_valid(findings)?;
    uploads(tx, actor, &files).await?;
    let main = likeliest(files.iter().map(|file| file.name.as_str())).first().copied();
    let name = match &options.issue {
        Some(issue) => {
            format!("{} {}", issue.journal.get(Default::default()), journal_issue::name(issue).ja)
        }
        None => main.unwrap_or(&files[0].name).to_owned(),
    };
    let view = ImportView {
        id: tx.next_id(store::COUNTER).await?,
        name,
        options,
        stage: ImportStage::Checking,
        total: 0,
        done: 0,
        counts: Default::default(),
        sources: Vec::new(),
        questions: Vec::new(),
        failure: None,
        batch: None,
        created_at: tx.now,
    };
    store::insert(tx, user, &view, &files).await?;
    enqueue(tx, &view).await?;
    Ok(view)
}

/// Runs an import that has been checked, or takes up one whose job has failed.
pub async fn proceed(tx: &WriteTx<'_>, actor: &Actor, mut view: ImportView) -> Result<ImportView> {
    if view.failure.take().is_none() {
        if view.stage != ImportStage::Checked {
            return Err(Error::conflict(NOT_CHECKED));
        }
        promised(tx, &view).await?.ok_or_else(|| Error::conflict(plans::OUTDATED))?;
        let kind = if view.options.issue.is_some() { BatchKind::Issue } else { BatchKind::Import };
        view.batch =
            Some(batches::begin(tx, actor, kind, &Text::new(&view.name, &view.name)).await?);
        store::restart(tx, &mut view, ImportStage::Running).await?;
        history::record(tx, actor, "import.run", format!("import:{}", view.id), &view.name).await?;
    }
    enqueue(tx, &view).await?;
    Ok(view)
}

/// The plan of its check, which is tied to its maker, its files' checksums and its options.
async fn promised(tx: &ReadTx<'_>, view: &ImportView) -> Result<Option<Promises>> {
    let Some((user, token)) = store::plan(tx, view.id).await? else { return Ok(None) };
    let (maker, files) = (users::get(tx, user).await?.actor()?, store::files(tx, view.id).await?);
    plans::load(tx, &maker, &token, &(&files, &view.options), tx.now).await.map(Some)
}

async fn enqueue(tx: &WriteTx<'_>, view: &ImportView) -> Result<()> {
    jobs::enqueue(tx, KIND, &view.id.to_string(), &view.id, TimeDelta::zero()).await
}

/// Refuses a checksum that is not one of the actor's uploads.
async fn uploads(tx: &ReadTx<'_>, actor: &Actor, named: &[ImportFile]) -> Result<Vec<ItemFile>> {
    let file = |named: &ImportFile| ItemFile {
        name: named.name.clone(),
        sha256: named.sha256.clone(),
        ..ItemFile::default()
    };
    let mut found: Vec<ItemFile> = named.iter().map(file).collect();
    files::service::attach(tx, actor, &mut found, &[]).await?;
    Ok(found)
}

async fn work(app: Arc<App>, job: Job) -> Result<Outcome> {
    let (user, mut view) = store::get(app.db.read(), serde_json::from_str(&job.payload)?).await?;
    let (dry_run, next) = match view.stage {
        ImportStage::Checking => (true, ImportStage::Checked),
        ImportStage::Running => (false, ImportStage::Done),
        ImportStage::Checked | ImportStage::Done => return Ok(Outcome::Done),
    };
    let is_in_the_way = |earlier: &ImportView| is_about_the_same_works(earlier, &view);
    if dry_run && store::ahead_of(app.db.read(), &job).await?.iter().any(is_in_the_way) {
        return Ok(Outcome::Continue { after: WAIT_FOR_TURN, payload: job.payload });
    }
    let actor = users::get(app.db.read(), user).await?.actor()?;
    let named = store::files(app.db.read(), view.id).await?;
    let files = uploads(&app.db.preview().await?, &actor, &named).await?;
    let survey = survey(&app, &view, files).await?;
    (view.total, view.sources) = (survey.steps(), survey.summaries());
    let mut promises = None;
    if dry_run {
        let tx = app.db.write().await?;
        store::restart(&tx, &mut view, ImportStage::Checking).await?;
        tx.commit().await?;
    } else {
        promises = promised(&app.db.preview().await?, &view).await?;
    }
    store::drop_old_reports(&app.db, view.id).await?;
    let (id, options, steps_taken, batch) = (view.id, view.options.clone(), view.done, view.batch);
    let plan = Plan { actor, options, dry_run, steps_taken, promised: promises };
    let sink = &mut ReportSink::Stored(Box::new(Log(view)));
    let (_, promises) = super::run(&app, &plan, survey, sink, batch).await?;
    let token = match dry_run {
        true => {
            Some(plans::store(&app.db, &plan.actor, &(&named, &plan.options), &promises).await?)
        }
        false => None,
    };
    let tx = app.db.write().await?;
    store::set_plan(&tx, id, token).await?;
    store::save(&tx, &ImportView { stage: next, ..store::get(&tx, id).await?.1 }).await?;
    tx.commit().await?;
    Ok(Outcome::Done)
}

/// Whether both are of one issue, or of tables with one name. Such checks take turns, so that the
/// later one finds the ids that the earlier holds, and shows the same DOIs.
fn is_about_the_same_works(one: &ImportView, other: &ImportView) -> bool {
    match (&one.options.issue, &other.options.issue) {
        (Some(one), Some(other)) => journal_issue::place(one) == journal_issue::place(other),
        _ => one.name == other.name,
    }
}

/// Tables and zips are read from local copies, since the file store may be S3.
async fn survey(app: &App, view: &ImportView, files: Vec<ItemFile>) -> Result<Survey> {
    let mut survey = Survey::new(&app.config.data, &view.options)?;
    let (mut uploads, mut fetched) = (Vec::new(), HashMap::new());
    for ItemFile { name, sha256, size, media_type, .. } in files {
        if is_candidate(&name) {
            let path = survey.scratch_file();
            let mut copy = tokio::fs::File::create(&path).await?;
            tokio::io::copy_buf(
                &mut StreamReader::new(app.blobs.read(&sha256, 0..size).await?),
                &mut copy,
            )
            .await?;
            fetched.insert(name.clone(), path);
        }
        uploads.push((name, Blob { sha256, size, sniffed_type: media_type }));
    }
    let looking = move || {
        survey.add_uploads(uploads, fetched);
        survey.finish();
        survey
    };
    Ok(table::READING.run(&app.config.data, looking).await?)
}
