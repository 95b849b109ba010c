//! Pasted DOIs. They are listed at once, and one job looks them up in turn.

use std::sync::Arc;

use bunko_shared::Message;
use bunko_shared::mandate::missing::{
    self, GatheringSettings, MOST_PASTED, PaperSource, PasteOutcome,
};
use chrono::TimeDelta;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::entities::paper;
use super::gathering::{self, PAUSE, PAUSE_AFTER_FAILURE, TRIES};
use super::store::{self, Paper};
use crate::app::App;
use crate::exchange::lookup::listing;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_json, to_json, to_name};
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::jobs::{self, Handler, Job, Outcome};
use crate::site::policy::Actor;

pub const HANDLER: Handler = Handler {
    kind: "pasted_dois",
    calls_out: true,
    retries: 10,
    run: |app, job| Box::pin(look_one_up(app, job)),
};

const LONGEST_TEXT: usize = 1 << 20;
const LONGEST_LINE: usize = 10_000;

const NO_DOI: Message = Message::new(
    "no_doi_pasted",
    "DOI が見つかりません。10.1234/abcd のような DOI を含む文字列を貼り付けてください",
    "No DOI was found. Paste text that has DOIs like 10.1234/abcd",
);
const TOO_MANY: Message = Message::new(
    "too_many_dois",
    "一度に貼り付けられるのは DOI {most}件、1 MB まで、1行は 10 KB までです。分けて貼り付けてください",
    "One paste takes {most} DOIs and 1 MB, in lines of up to 10 KB. Paste it in parts",
);

pub(super) async fn add(app: &App, actor: &Actor, text: &str) -> Result<PasteOutcome> {
    actor.require_administrator()?;
    gathering::require_on(&*app.db.site().await?)?;
    let too_many = || Error::refused(TOO_MANY.with("most", MOST_PASTED).at("/text"));
    if text.len() > LONGEST_TEXT || text.split(['\n', '\r']).any(|line| line.len() > LONGEST_LINE) {
        return Err(too_many());
    }
    let (mut dois, mut unread) = missing::read_pasted(text);
    unread.extend(dois.extract_if(.., |doi| doi.len() > store::LONGEST_NAME));
    match dois.len() {
        0 => return Err(Error::refused(NO_DOI.at("/text"))),
        1..=MOST_PASTED => {}
        _ => return Err(too_many()),
    }
    let (mut outcome, mut turns) =
        (PasteOutcome { unread, ..PasteOutcome::default() }, app.db.in_turns());
    for doi in &dois {
        let tx = turns.tx().await?;
        let (id, is_new) = store::add_unread(tx, doi).await?;
        *match store::is_here(tx, id).await? {
            true => &mut outcome.held,
            false if is_new => &mut outcome.added,
            false => &mut outcome.listed,
        } += 1;
    }
    let tx = turns.tx().await?;
    history::record(
        tx,
        actor,
        "missing_paper.paste",
        "site".to_owned(),
        &outcome.added.to_string(),
    )
    .await?;
    queue(tx).await?;
    turns.finish().await?;
    Ok(outcome)
}

async fn next_unread(conn: &Conn) -> Result<Option<Paper>> {
    use paper::Column::{Id, Problem, Record, Source};
    let pasted = paper::Entity::find().filter(Source.eq(to_name(PaperSource::Pasted)));
    let unread = pasted.filter(Record.is_null()).filter(Problem.is_null());
    Ok(unread.filter(store::is_missing()).order_by_asc(Id).one(conn).await?)
}

pub(super) async fn queue(tx: &WriteTx<'_>) -> Result<()> {
    match next_unread(tx).await? {
        Some(_) => jobs::enqueue(tx, HANDLER.kind, "pasted", &0, TimeDelta::zero()).await,
        None => Ok(()),
    }
}

/// The payload counts the failures of the DOI at hand.
async fn look_one_up(app: Arc<App>, job: Job) -> Result<Outcome> {
    let is_on = app.db.site().await?.settings.get::<GatheringSettings>()?.enabled;
    let Some(paper) = next_unread(app.db.read()).await?.filter(|_| is_on) else {
        return Ok(Outcome::Done);
    };
    let (found, failures) =
        (listing::by_doi(&app, &paper.doi).await, from_json::<u32>(&job.payload)? + 1);
    if found.as_ref().is_err_and(|error| !error.is_refusal()) && failures < TRIES {
        return Ok(Outcome::Continue { after: PAUSE_AFTER_FAILURE, payload: to_json(&failures)? });
    }
    let tx = app.db.write().await?;
    // Staff may have dismissed it meanwhile.
    let paper = store::get(&tx, paper.id).await?;
    match found {
        Ok(record) => store::complete(&tx, paper, record, None).await?,
        Err(error) => {
            tx.upsert(Paper { problem: Some(to_json(&error.cause().message)?), ..paper }).await?
        }
    }
    tx.commit().await?;
    Ok(Outcome::Continue { after: PAUSE, payload: to_json(&0)? })
}
