//! The three stages of a move: pull, import and prove. A command takes the last two.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use bunko_shared::bulk::{ImportFile, ImportOptions};
use bunko_shared::moving_in::{Move, MoveProgress, MoveReceipt, MoveStage};
use bunko_shared::{Finding, Label, Message};
use indicatif::ProgressBar;
use parking_lot::Mutex;
use tokio_util::io::StreamReader;

use super::folder::{self, Folder};
use super::pull::{self, Failure, Reason};
use super::store::{self, State};
use super::{proof, receipt, service, token};
use crate::app::App;
use crate::exchange::import::{self, Plan, Receipt};
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const TAKEN_OVER: Message = Message::new(
    "move_taken_over",
    "この移行は止められたか、別の場所で再開されました",
    "This move was stopped, or was started again elsewhere",
);
const FOLDER_UNREADABLE: Message = Message::new(
    "pulled_folder_unreadable",
    "取得したフォルダー {folder} を読めません ({cause})。もう一度取得してください",
    "The pulled folder {folder} cannot be read ({cause}). Pull the site again",
);

/// One turn of a move. Once the move has another, it writes nothing more to it.
pub struct Run<'a> {
    pub app: &'a Arc<App>,
    id: i64,
    turn: i64,
    /// Of the import and the proof.
    bar: ProgressBar,
    pulling: Mutex<Option<pull::Progress>>,
}

/// Imports paths among which is a pulled folder, and proves the move.
pub async fn by_command(
    app: &Arc<App>,
    plan: &Plan,
    (folder, paths): (&Folder, &[PathBuf]),
    bar: ProgressBar,
) -> Result<(Receipt, Move)> {
    let tx = app.db.write().await?;
    let state = service::adopt(&tx, &plan.actor, folder).await?;
    tx.commit().await?;
    let run = Run { bar, ..Run::new(app, state.shown.id, state.turn) };
    let receipt = Box::pin(run.import(&state, &plan.actor, &plan.options, paths, &[])).await?;
    Box::pin(run.prove(&state)).await?;
    let tx = app.db.preview().await?;
    Ok((receipt, service::describe(&tx, store::get(&tx, run.id).await?).await?))
}

impl<'a> Run<'a> {
    pub fn new(app: &'a Arc<App>, id: i64, turn: i64) -> Self {
        Self { app, id, turn, bar: ProgressBar::hidden(), pulling: Mutex::default() }
    }

    /// None once it has been stopped.
    pub async fn state(&self) -> Result<Option<State>> {
        let state = store::get(self.app.db.read(), self.id).await?;
        Ok((state.turn == self.turn).then_some(state))
    }

    pub async fn change(
        &self,
        change: impl AsyncFnOnce(&WriteTx<'_>, &mut State) -> Result<()>,
    ) -> Result<State> {
        let tx = self.app.db.write().await?;
        let mut state = store::get(&tx, self.id).await?;
        if state.turn != self.turn {
            return Err(Error::conflict(TAKEN_OVER));
        }
        change(&tx, &mut state).await?;
        store::save(&tx, &state).await?;
        tx.commit().await?;
        Ok(state)
    }

    pub async fn fail(&self, error: &Error) -> Result<()> {
        if !error.is_refusal() {
            tracing::error!("move {} failed: {error}", self.id);
        }
        if self.state().await?.is_none() {
            return Ok(());
        }
        let has_token = token::read(&self.app.config, self.id).is_some();
        self.change(async |_, State { shown, .. }| {
            (shown.is_running, shown.has_token) = (false, has_token);
            shown.failure = Some(error.cause().clone());
            Ok(())
        })
        .await
        .map(drop)
    }

    pub fn progress(&self) -> MoveProgress {
        if let Some(pull::Progress { done, total, seconds_left, .. }) = *self.pulling.lock() {
            return MoveProgress { done, total, seconds_left };
        }
        let (done, total) = (self.bar.position(), self.bar.length().unwrap_or_default());
        // An import's total leaves out a few steps that are only found on the way.
        let total = total.max(done);
        let left = || self.bar.elapsed().as_secs() * (total - done) / done;
        MoveProgress { done, total, seconds_left: (done > 0).then(left) }
    }

    fn enter(&self, state: &mut State, stage: MoveStage) {
        self.bar.reset();
        self.bar.set_length(0);
        *self.pulling.lock() = None;
        (state.shown.stage, state.shown.progress) = (stage, MoveProgress::default());
    }

    fn folder(&self, state: &State) -> PathBuf {
        self.app.config.data.join(&state.folder)
    }

    async fn read(&self, state: &State) -> Result<(Folder, Vec<folder::Item>)> {
        let root = self.folder(state);
        let reading = move || {
            let read = Folder::open(&root).and_then(|folder| Ok((folder.items()?, folder)));
            let (items, folder) = read.map_err(|cause: io::Error| {
                let finding = FOLDER_UNREADABLE.with("folder", root.display());
                Error::conflict(finding.with("cause", cause))
            })?;
            Ok((folder, items))
        };
        tokio::task::spawn_blocking(reading).await?
    }

    pub async fn pull(&self, state: &State) -> Result<()> {
        let (config, site) = (&self.app.config, self.app.db.site().await?);
        let token = token::read(config, self.id);
        // The token lies in the data folder of the node that was given it.
        if state.shown.has_token && token.is_none() {
            return Err(Error::refused(service::NEEDS_TOKEN));
        }
        let with_token = token.is_some();
        let request = pull::Request {
            url: state.typed_url.clone(),
            dir: self.folder(state),
            token,
            pause: Duration::from_secs_f64(state.shown.pause),
            contact: Some(site.profile.contact_email.clone()).filter(|email| !email.is_empty()),
        };
        let pulling = &self.pulling;
        let summary = match pull::run(request, &|now| *pulling.lock() = Some(now)).await {
            Ok(summary) => summary,
            Err(failure) => {
                if failure.reason == Reason::WrongToken {
                    token::forget(config, self.id)?;
                }
                return Err(Error::refused(explained(failure)));
            }
        };
        self.change(async |_, state| {
            (state.shown.url, state.shown.name) = (summary.url, summary.name);
            (state.shown.has_token, state.shown.needs_token) = (false, with_token);
            self.enter(state, MoveStage::Importing);
            Ok(())
        })
        .await?;
        Ok(token::forget(config, self.id)?)
    }

    pub async fn import_pulled(&self, state: &State) -> Result<()> {
        let actor = users::get(self.app.db.read(), state.user).await?.actor()?;
        let joined = self.app.config.data.join(service::FOLDER).join(format!("{}-joined", self.id));
        let mut paths = vec![self.folder(state)];
        if !state.shown.files.is_empty() {
            self.fetch_joined(&actor, state, &joined).await?;
            paths.push(joined.clone());
        }
        let options =
            ImportOptions { migrate: true, answers: state.answers.clone(), ..Default::default() };
        let outcome = self.import(state, &actor, &options, &paths, &state.shown.files).await;
        let _ = tokio::fs::remove_dir_all(joined).await;
        outcome.map(drop)
    }

    /// The importer reads local files, and the file store may be S3.
    async fn fetch_joined(&self, actor: &Actor, state: &State, folder: &Path) -> Result<()> {
        let files = &state.shown.files;
        let files = service::uploads(&self.app.db.preview().await?, actor, files).await?;
        let _ = tokio::fs::remove_dir_all(folder).await;
        crate::platform::disk::make_folder(&self.app.config, folder)?;
        for file in files {
            let mut bytes =
                StreamReader::new(self.app.blobs.read(&file.sha256, 0..file.size).await?);
            let mut copy = tokio::fs::File::create(folder.join(&file.name)).await?;
            tokio::io::copy_buf(&mut bytes, &mut copy).await?;
        }
        Ok(())
    }

    async fn import(
        &self,
        state: &State,
        actor: &Actor,
        options: &ImportOptions,
        paths: &[PathBuf],
        joined: &[ImportFile],
    ) -> Result<Receipt> {
        let (_, items) = self.read(state).await?;
        let (actor, mut followed) = (actor.clone(), options.clone());
        let opening = async |tx: &WriteTx<'_>, state: &mut State| {
            let is_copy = tx.site().is_copy()?;
            followed.answers = state.campus_files.begin(&items, &options.answers, is_copy);
            service::open_batch(tx, &actor, state).await
        };
        let batch = self.change(opening).await?.shown.batch;
        // The importer reads them for itself, and a large site's take much memory.
        drop(items);
        let plan =
            Plan { actor, options: followed, dry_run: false, steps_taken: 0, promised: None };
        let imported = import::into_batch(self.app, &plan, paths, self.bar.clone(), batch).await?;
        let (folder, items) = self.read(state).await?;
        let (draft, findings) = receipt::of_import(&folder, &items, joined, &imported);
        self.change(async |tx, state| {
            store::replace_findings(tx, self.id, &receipt::WARNING_ORIGINS, findings).await?;
            (state.imported, state.answers) = (draft, Default::default());
            state.campus_files.end(tx, &items, &options.answers).await?;
            state.shown.runs += 1;
            self.enter(state, MoveStage::Proving);
            Ok(())
        })
        .await?;
        Ok(imported)
    }

    pub async fn prove(&self, state: &State) -> Result<()> {
        let (folder, items) = self.read(state).await?;
        let proved = proof::run(self.app, &folder, &items, &self.bar).await?;
        self.change(async |tx, state| {
            let warnings = [proved.made_here.causes(), state.imported.warnings.clone()].concat();
            state.shown.receipt = Some(MoveReceipt {
                proved_at: tx.now,
                before: proved.before,
                now: proved.now,
                asked: proved.asked,
                differences: proved.findings.causes(),
                warnings,
                ..state.imported.clone()
            });
            state.shown.is_running = false;
            self.enter(state, MoveStage::Done);
            store::replace_findings(tx, self.id, &[proof::ORIGIN], proved.findings).await?;
            store::replace_findings(tx, self.id, &[], proved.made_here).await
        })
        .await
        .map(drop)
    }
}

fn explained(Failure { reason, mut message }: Failure) -> Finding {
    let code = match reason {
        Reason::BadAddress => "bad_site_address",
        Reason::NoRepository => "no_repository",
        Reason::WrongToken => "wrong_site_token",
        Reason::NoAnswer => "site_does_not_answer",
        Reason::Blocked => "site_blocks",
        Reason::Folder => "pulled_folder_unusable",
    };
    if reason == Reason::NoAnswer {
        message.ja += "アドレスを確かめ、時間をおいて再開してください。";
        message.en += " Check the address, and go on later.";
    }
    Finding { message, ..Finding::from(Message { code, text: Label::new("", "") }) }
}
