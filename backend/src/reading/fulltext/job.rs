//! The jobs that read PDFs. Closed ones are read too, ready for the day they open.

use bunko_shared::ItemId;
use bunko_shared::files::ItemFile;
use chrono::TimeDelta;
use futures_util::{StreamExt, TryStreamExt, stream};

use super::{process, store};
use crate::app::App;
use crate::platform::error::Result;
use crate::platform::turns::cores;
use crate::records::items::{self, Item};
use crate::site::db::column::{from_json, to_json};
use crate::site::db::{Conn, WriteTx};
use crate::site::jobs::{self, Handler, Job, Outcome};

const KIND: &str = "fulltext";

pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: false,
    retries: 8,
    run: |app, job| {
        Box::pin(async move { read_files(&app, item_of(&job)?).await.map(|()| Outcome::Done) })
    },
};

/// Queued by an upgrade. As one job, it never stands between a new deposit and its reading.
pub const OUTDATED_HANDLER: Handler = Handler {
    kind: "outdated_texts",
    calls_out: false,
    retries: 8,
    run: |app, job| Box::pin(async move { read_next_outdated(&app, &job).await }),
};

pub const READING_KINDS: [&str; 2] = [HANDLER.kind, OUTDATED_HANDLER.kind];

fn item_of(job: &Job) -> Result<ItemId> {
    Ok(ItemId(job.subject.trim_start_matches("item:").parse().map_err(anyhow::Error::from)?))
}

/// The PDFs that have not been tried, or are to be read again.
async fn unread<'a>(conn: &Conn, item: &'a Item) -> Result<Vec<&'a ItemFile>> {
    let mut pdfs: Vec<&ItemFile> =
        item.version.files.iter().filter(|file| store::is_pdf(file)).collect();
    if !pdfs.is_empty() {
        let tried = store::of_item(conn, item.id()).await?;
        pdfs.retain(|file| !tried.iter().any(|row| row.sha256 == file.sha256 && !row.outdated));
    }
    Ok(pdfs)
}

pub(super) async fn enqueue(tx: &WriteTx<'_>, item: ItemId) -> Result<()> {
    jobs::enqueue(tx, KIND, &format!("item:{item}"), &(), TimeDelta::zero()).await
}

/// After a change to an item.
pub async fn request(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    if item.filing.deleted || unread(tx, item).await?.is_empty() {
        return Ok(());
    }
    enqueue(tx, item.id()).await
}

async fn read_files(app: &App, id: ItemId) -> Result<()> {
    let item = items::store::get(app.db.read(), id).await?;
    for file in unread(app.db.read(), &item).await? {
        let reading = process::read(app, file).await?;
        let tx = app.db.write().await?;
        store::save(&tx, id, &file.sha256, reading).await?;
        tx.commit().await?;
    }
    Ok(())
}

async fn read_next_outdated(app: &App, job: &Job) -> Result<Outcome> {
    let Some(id) = store::next_outdated(app.db.read(), from_json(&job.payload)?).await? else {
        return Ok(Outcome::Done);
    };
    if read_files(app, id).await.is_err() {
        // A job of its own is retried and reported, and holds up no other item.
        let tx = app.db.write().await?;
        enqueue(&tx, id).await?;
        tx.commit().await?;
    }
    Ok(Outcome::Continue { after: TimeDelta::zero(), payload: to_json(&id)? })
}

/// Does the waiting jobs of this kind here and now, for a command that leaves no server behind.
pub async fn finish_waiting(app: &App) -> Result<()> {
    let waiting = jobs::unclaimed::of_kind(app.db.read(), KIND).await?;
    let finish = async |job: Job| {
        read_files(app, item_of(&job)?).await?;
        let tx = app.db.write().await?;
        jobs::unclaimed::finish(&tx, &job).await?;
        tx.commit().await
    };
    stream::iter(waiting).map(Ok).try_for_each_concurrent(cores(), finish).await
}
