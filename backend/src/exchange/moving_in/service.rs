//! Starting and stopping a move, and telling how it stands.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::Path;

use bunko_shared::bulk::ImportFile;
use bunko_shared::files::ItemFile;
use bunko_shared::history::BatchKind;
use bunko_shared::moving_in::{Move, MoveProgress, MoveReceipt, MoveRequest, MoveStage};
use bunko_shared::questions::Answers;
use bunko_shared::{Finding, Message, Text, UserId};
use sea_orm::SelectExt;
use url::Url;

use super::folder::Folder;
use super::receipt::after_switch;
use super::store::{self, State};
use super::{checklist, job, pull, token};
use crate::platform::error::{Error, Result};
use crate::records::files;
use crate::records::items::selection;
use crate::records::undo::rehearsal;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::history::{self, batches};
use crate::site::policy::Actor;
use crate::site::settings::{self, Standing};

/// In the data folder.
pub const FOLDER: &str = "moving-in";
const LONGEST_PAUSE: f64 = 60.0;
const LONGEST_TEXT: usize = 2000;
const LONGEST_FILE_NAME: usize = 250;

const BAD_ADDRESS: Message = Message::new(
    "bad_site_address",
    "旧サイトのアドレスを https://example.repo.nii.ac.jp の形式で入力してください。ユーザー名やパスワードは含めません",
    "Enter the old site's address like https://example.repo.nii.ac.jp, with no user name or password",
);
const BAD_TOKEN: Message = Message::new(
    "bad_site_token",
    "トークンに使えない文字があります。旧サイトに表示されたものを、そのまま貼り付けてください",
    "The token has characters that no token has. Paste it just as the old site showed it",
);
pub(super) const NEEDS_TOKEN: Message = Message::new(
    "site_token_needed",
    "このサイトはトークンを使って取得しています。非公開のものが抜け落ちないよう、トークンをもう一度入力してください",
    "This site was pulled with a token. Enter one again, so that what is closed is not left behind",
);
const BAD_PAUSE: Message = Message::new(
    "bad_pause",
    "間隔は 0 から 60 までの秒数で入力してください",
    "Enter the pause as a number of seconds from 0 to 60",
);
const BAD_FILE_NAME: Message = Message::new(
    "bad_file_name",
    "「{name}」はファイル名に使えないか、重複しています",
    "“{name}” cannot be a file name, or is there twice",
);
const UNDER_WAY: Message = Message::new(
    "move_under_way",
    "{url} からの移行を実行中です。終わるのを待つか、先に止めてください",
    "The move from {url} is under way. Wait for its end, or stop it first",
);
const SWITCHED: Message = Message::new(
    "move_switched",
    "切り替えが済んでいるため、旧サイトからはもう取得しません",
    "The switch has been made, so the old site is not pulled again",
);
const NOTHING_TO_PROVE: Message = Message::new(
    "move_not_imported",
    "取り込みが終わっていないか、取り消されているため、検証できません",
    "There is nothing to prove: the move has not been imported, or has been undone",
);
const NOTHING_TO_ANSWER: Message = Message::new(
    "move_not_imported",
    "まだ取り込んでいないか、取り消されているため、答える質問がありません",
    "There is nothing to answer: the move has not been imported, or has been undone",
);
const FOLDER_MISSING: Message = Message::new(
    "pulled_folder_missing",
    "取得したフォルダー {folder} がないため、取り込み直せません。フォルダーを戻すか、もう一度取得してから答えてください",
    "The pulled folder {folder} is not there, so it cannot be imported again. Put it back or pull the site again, and then answer",
);

fn site_address(typed: &str) -> Option<String> {
    let mut url = Url::parse(typed.trim()).ok().filter(|_| typed.len() <= LONGEST_TEXT)?;
    url.set_fragment(None);
    let is_plain = url.username().is_empty() && url.password().is_none();
    (is_plain && matches!(url.scheme(), "http" | "https"))
        .then(|| url.as_str().trim_end_matches('/').to_owned())
}

fn faults(request: &MoveRequest, token: Option<&str>) -> Vec<Finding> {
    let is_token = |token: &str| {
        token.len() <= LONGEST_TEXT && token.bytes().all(|byte| byte.is_ascii_graphic())
    };
    let is_pause = |pause: f64| (0.0..=LONGEST_PAUSE).contains(&pause);
    let mut names = HashSet::new();
    let mut is_name = |name: &str| {
        (1..=LONGEST_FILE_NAME).contains(&name.len())
            && !name.starts_with('.')
            && !name.contains(|c: char| c.is_control() || matches!(c, '/' | '\\' | ':'))
            && names.insert(name.to_lowercase())
    };
    let misnamed = request.files.iter().flatten().filter(|file| !is_name(&file.name));
    let others = [
        site_address(&request.from).is_none().then(|| BAD_ADDRESS.at("/from")),
        (!token.is_none_or(is_token)).then(|| BAD_TOKEN.at("/token")),
        (!request.pause.is_none_or(is_pause)).then(|| BAD_PAUSE.at("/pause")),
    ];
    let misnamed = misnamed.map(|file| BAD_FILE_NAME.with("name", &file.name).at("/files"));
    others.into_iter().flatten().chain(misnamed).collect()
}

/// Refuses a checksum that is not that of an upload.
pub(super) async fn uploads(
    tx: &ReadTx<'_>,
    actor: &Actor,
    named: &[ImportFile],
) -> Result<Vec<ItemFile>> {
    let file = |ImportFile { name, sha256 }| ItemFile { name, sha256, ..ItemFile::default() };
    let mut found = Vec::from_iter(named.iter().cloned().map(file));
    files::service::attach(tx, actor, &mut found, &[]).await?;
    Ok(found)
}

async fn require_none_running(tx: &WriteTx<'_>) -> Result<Vec<State>> {
    let all = store::newest_first(tx).await?;
    match all.iter().find(|state| state.shown.is_running) {
        Some(running) => Err(Error::conflict(UNDER_WAY.with("url", &running.shown.url))),
        None => Ok(all),
    }
}

/// How much an address says of where its site begins.
#[derive(Clone, Copy, PartialEq)]
enum Address {
    /// That of any page.
    Typed,
    /// The root that a pull has found.
    Root,
}

/// The move from the site that this address is of, however it is spelt.
fn earlier_move(mut all: Vec<State>, data: &Path, url: &str, kind: Address) -> Option<State> {
    if let Some(at) = all.iter().position(|one| one.shown.url == url || one.typed_url == url) {
        return Some(all.swap_remove(at));
    }
    // Of two sites on one host, a page belongs to the deeper.
    all.sort_by_key(|one| Reverse(one.shown.url.matches('/').count()));
    all.into_iter().find_map(|mut state| {
        let pulled = Folder::open(&data.join(&state.folder)).ok().map(|folder| folder.manifest);
        let is_of_site = |known: &str| pull::is_same_site(known, url);
        let is_root_known = pulled.is_some() || state.shown.batch.is_some();
        let root = pulled.as_ref().map_or(&state.shown.url, |it| &it.url);
        let is_known = kind == Address::Typed && is_root_known && pull::is_under(root, url)
            || is_of_site(&state.shown.url)
            || is_of_site(&state.typed_url)
            || pulled.as_ref().is_some_and(|it| is_of_site(&it.url));
        let base = pulled.as_ref().and_then(|it| it.oai_url.as_deref());
        if !is_known || base.is_some_and(|base| pull::is_other_provider(url, base)) {
            return None;
        }
        // An address that has led to the site stays in use, but for a change to HTTPS.
        if !is_root_known {
            (state.shown.url, state.typed_url) = (url.to_owned(), url.to_owned());
        } else if url.starts_with("https:")
            && let Some(rest) = state.typed_url.strip_prefix("http:")
        {
            state.typed_url = format!("https:{rest}");
        }
        Some(state)
    })
}

/// The move from this site, or else a new one. It makes the site a copy, unless that is in service.
async fn take_up(tx: &WriteTx<'_>, user: UserId, url: String, kind: Address) -> Result<State> {
    let (all, site) = (require_none_running(tx).await?, tx.site());
    let is_known = site.lasting_address()?.is_some() || all.iter().any(|one| one.was_on_copy);
    let is_in_service = is_known && selection::live().exists(tx.conn()).await?;
    if !site.is_copy()? && !is_in_service {
        settings::store(tx, &Standing::MovingIn).await?;
    }
    let is_empty = |one: &&State| {
        one.shown.batch.is_none() && !Folder::is_at(&site.config.data.join(&one.folder))
    };
    // A move that never found its site had a mistyped address, and gives its place to the next.
    let mistyped = all.iter().find(is_empty).map(|one| (one.shown.id, one.turn));
    let mut state = match earlier_move(all, &site.config.data, &url, kind) {
        Some(state) => state,
        None => {
            let (id, turn) = match mistyped {
                // Its token was given for another host.
                Some((id, turn)) => token::forget(&site.config, id).map(|()| (id, turn))?,
                None => (tx.next_id("moves").await?, 0),
            };
            let pause = pull::DEFAULT_PAUSE.as_secs_f64();
            State {
                shown: Move { id, url: url.clone(), pause, ..Move::default() },
                typed_url: url,
                folder: Path::new(FOLDER).join(id.to_string()),
                user,
                turn,
                was_on_copy: false,
                answers: Default::default(),
                campus_files: Default::default(),
                imported: MoveReceipt::default(),
                ticked: Default::default(),
            }
        }
    };
    state.was_on_copy |= tx.site().is_copy()?;
    if is_switched(tx, &state)? {
        return Err(Error::conflict(SWITCHED));
    }
    (state.user, state.turn) = (user, state.turn + 1);
    (state.shown.failure, state.shown.progress) = (None, MoveProgress::default());
    Ok(state)
}

fn is_switched(tx: &ReadTx<'_>, state: &State) -> Result<bool> {
    Ok(state.was_on_copy && !tx.site().is_copy()?)
}

pub(super) async fn is_undone(tx: &ReadTx<'_>, state: &State) -> Result<bool> {
    match state.shown.batch {
        Some(batch) => Ok(batches::get(tx, batch).await?.undone_by.is_some()),
        None => Ok(false),
    }
}

/// Starts a move, goes on with one that has stopped, or runs one again.
pub async fn start(
    tx: &WriteTx<'_>,
    actor: &Actor,
    request: MoveRequest,
    tenant: String,
) -> Result<State> {
    let user = actor.require_system_administrator()?;
    let given = request.token.as_deref().map(str::trim).filter(|token| !token.is_empty());
    Error::unless_valid(faults(&request, given))?;
    let mut state =
        take_up(tx, user, site_address(&request.from).unwrap_or_default(), Address::Typed).await?;
    let (config, id) = (tx.site().config.clone(), state.shown.id);
    let is_pulled = Folder::is_at(&config.data.join(&state.folder));
    let shown = &mut state.shown;
    let has_other_files = request.files.as_ref().is_some_and(|files| *files != shown.files);
    shown.files = request.files.clone().unwrap_or(shown.files.clone());
    uploads(tx, actor, &shown.files).await?;
    shown.stage = match shown.stage {
        _ if given.is_some() || !is_pulled => MoveStage::Pulling,
        MoveStage::Done => MoveStage::Pulling,
        MoveStage::Proving if has_other_files => MoveStage::Importing,
        stage => stage,
    };
    shown.has_token = given.is_some() || token::read(&config, id).is_some();
    if shown.stage == MoveStage::Pulling && shown.needs_token && !shown.has_token {
        return Err(Error::refused(NEEDS_TOKEN.at("/token")));
    }
    shown.pause = request.pause.unwrap_or(shown.pause);
    if state.shown.stage == MoveStage::Proving && is_undone(tx, &state).await? {
        state.shown.stage = MoveStage::Importing;
    }
    state.answers = request.answers.clone();
    if let Some(token) = given {
        token::keep(&config, id, token)?;
    }
    history::record(tx, actor, "move.start", format!("move:{id}"), &state.shown.url).await?;
    job::enqueue(tx, state, tenant).await
}

/// Proves a move again, after something was mended here. It does not call the old site.
pub async fn prove_again(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    tenant: String,
) -> Result<State> {
    let user = actor.require_system_administrator()?;
    let mut state = store::get(tx, id).await?;
    require_none_running(tx).await?;
    if state.shown.stage < MoveStage::Proving || is_undone(tx, &state).await? {
        return Err(Error::conflict(NOTHING_TO_PROVE));
    }
    (state.user, state.turn) = (user, state.turn + 1);
    (state.shown.stage, state.shown.failure) = (MoveStage::Proving, None);
    state.shown.progress = MoveProgress::default();
    job::enqueue(tx, state, tenant).await
}

/// Imports what was pulled once more, with these answers. It does not call the old site.
pub async fn answer(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    answers: Answers,
    tenant: String,
) -> Result<State> {
    let user = actor.require_system_administrator()?;
    let mut state = store::get(tx, id).await?;
    require_none_running(tx).await?;
    if is_switched(tx, &state)? {
        return Err(Error::conflict(SWITCHED));
    } else if state.shown.batch.is_none() || is_undone(tx, &state).await? {
        return Err(Error::conflict(NOTHING_TO_ANSWER));
    }
    // No backup has the folder, and a restored copy must still be able to go live.
    let folder = tx.site().config.data.join(&state.folder);
    if !Folder::is_at(&folder) {
        if !state.campus_files.confirm(&answers) {
            return Err(Error::conflict(FOLDER_MISSING.with("folder", folder.display())));
        }
        store::save(tx, &state).await?;
        history::record(tx, actor, "move.start", format!("move:{id}"), &state.shown.url).await?;
        return Ok(state);
    }
    (state.user, state.turn, state.answers) = (user, state.turn + 1, answers);
    (state.shown.stage, state.shown.failure) = (MoveStage::Importing, None);
    state.shown.progress = MoveProgress::default();
    history::record(tx, actor, "move.start", format!("move:{id}"), &state.shown.url).await?;
    job::enqueue(tx, state, tenant).await
}

/// What was pulled and imported stays.
pub async fn stop(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<State> {
    actor.require_system_administrator()?;
    let mut state = store::get(tx, id).await?;
    if state.shown.is_running {
        (state.shown.is_running, state.turn) = (false, state.turn + 1);
        store::save(tx, &state).await?;
        history::record(tx, actor, "move.stop", format!("move:{id}"), &state.shown.url).await?;
    }
    Ok(state)
}

/// For a folder that a command has pulled, and is about to import.
pub(super) async fn adopt(tx: &WriteTx<'_>, actor: &Actor, folder: &Folder) -> Result<State> {
    let (user, manifest) = (actor.require_administrator()?, &folder.manifest);
    let mut state = take_up(tx, user, manifest.url.clone(), Address::Root).await?;
    state.folder = folder.root.canonicalize()?;
    (state.shown.name, state.shown.stage) = (manifest.name.clone(), MoveStage::Importing);
    state.shown.needs_token = manifest.with_token;
    let subject = format!("move:{}", state.shown.id);
    history::record(tx, actor, "move.start", subject, &manifest.url).await?;
    store::save(tx, &state).await?;
    Ok(state)
}

/// Gives the move the batch of its next import. On a copy all its runs share one, and are undone as one.
pub(super) async fn open_batch(tx: &WriteTx<'_>, actor: &Actor, state: &mut State) -> Result<()> {
    let site = tx.site();
    if let Some(batch) = state.shown.batch
        && rehearsal::includes(&site, batch)?
        && !is_undone(tx, state).await?
    {
        return Ok(());
    }
    if is_undone(tx, state).await? {
        (state.shown.runs, state.shown.receipt) = (0, None);
    }
    let url = &state.shown.url;
    let name = Text::new(format!("{url} からの移行"), format!("The move from {url}"));
    let batch = batches::begin(tx, actor, BatchKind::Import, &name).await?;
    if site.is_copy()? {
        rehearsal::add(tx, batch).await?;
    }
    state.shown.batch = Some(batch);
    Ok(())
}

pub async fn describe(tx: &ReadTx<'_>, mut state: State) -> Result<Move> {
    let is_switched = is_switched(tx, &state)?;
    if let Some(receipt) = &mut state.shown.receipt {
        receipt.closed_until_answered = state.campus_files.closed_until_answered();
        if is_switched {
            after_switch::reword(receipt);
        }
    }
    Ok(Move {
        is_undone: is_undone(tx, &state).await?,
        is_switched,
        checklist: checklist::of(&tx.site(), &state)?,
        campus_files: state.campus_files.question(),
        ..state.shown
    })
}
