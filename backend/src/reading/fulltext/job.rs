//! The job that reads an item's PDFs. Closed ones are read too, ready for the day they open.

use std::num::NonZero;

use bunko_shared::ItemId;
use bunko_shared::files::ItemFile;
use chrono::TimeDelta;
use futures_util::{StreamExt, TryStreamExt, stream};

use super::{process, store};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items::{self, Item};
use crate::site::db::{Conn, WriteTx};
use crate::site::jobs::{self, Handler, Outcome};

const KIND: &str = "fulltext";

pub const HANDLER: Handler = Handler {
    kind: KIND,
    calls_out: false,
    retries: 8,
    run: |app, job| {
        Box::pin(async move { read_files(&app, &job.subject).await.map(|()| Outcome::Done) })
    },
};

/// The PDFs with no text yet. One that was unreadable is tried again at the item's next change.
async fn unread<'a>(conn: &Conn, item: &'a Item) -> Result<Vec<&'a ItemFile>> {
    let mut pdfs: Vec<&ItemFile> =
        item.version.files.iter().filter(|file| store::is_pdf(file)).collect();
    if !pdfs.is_empty() {
        let tried = store::outcomes(conn, item.id()).await?;
        pdfs.retain(|file| {
            !tried.iter().any(|(sha256, problem)| *sha256 == file.sha256 && problem.is_none())
        });
    }
    Ok(pdfs)
}

/// After a change to an item.
pub async fn request(tx: &WriteTx<'_>, item: &Item) -> Result<()> {
    if item.filing.deleted || unread(tx, item).await?.is_empty() {
        return Ok(());
    }
    jobs::enqueue(tx, KIND, &format!("item:{}", item.id()), &(), TimeDelta::zero()).await
}

async fn read_files(app: &App, subject: &str) -> Result<()> {
    let id = subject.trim_start_matches("item:").parse().map_err(anyhow::Error::from)?;
    let item = items::store::get(app.db.read(), ItemId(id)).await?;
    for file in unread(app.db.read(), &item).await? {
        let outcome = process::read(app, file).await?;
        let tx = app.db.write().await?;
        store::save(&tx, item.id(), &file.sha256, outcome).await?;
        tx.commit().await?;
    }
    Ok(())
}

/// Does the waiting jobs of this kind here and now, for a command that leaves no server behind.
pub async fn finish_waiting(app: &App) -> Result<()> {
    let waiting = jobs::unclaimed::of_kind(app.db.read(), KIND).await?;
    let finish = async |job: jobs::Job| {
        read_files(app, &job.subject).await?;
        let tx = app.db.write().await?;
        jobs::unclaimed::finish(&tx, &job).await?;
        tx.commit().await
    };
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    stream::iter(waiting).map(Ok).try_for_each_concurrent(cores, finish).await
}
