//! Draws the missing thumbnails in the background, one at a time, whenever no new text waits to be read.
//! This is no job. Only the file store knows what is missing, so an upgrade and a restore need no
//! step of their own, and nothing is written to the database, so no deposit waits.

use chrono::{DateTime, TimeDelta, Utc};

use super::{HANDLER, store, thumbnails};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::Next;
use crate::site::jobs;

const RETRY_AFTER: TimeDelta = TimeDelta::hours(1);

/// The checksums of the PDFs that may lack a thumbnail.
#[derive(Default)]
pub struct Backlog {
    /// The last revision whose readings were taken in.
    revision: Option<i64>,
    /// Taken from the end, so that a new deposit goes before a whole restored site.
    waiting: Vec<String>,
    /// Each with the time of its next try.
    postponed: Vec<(DateTime<Utc>, String)>,
}

impl Backlog {
    /// Draws until nothing is left, a text waits to be read, or something fails.
    pub async fn work_off(&mut self, app: &App) -> Result<()> {
        let now = app.db.now();
        let due = self.postponed.extract_if(.., |(at, _)| *at <= now);
        self.waiting.extend(due.map(|(_, sha256)| sha256));
        while !jobs::any_in_hand(app.db.read(), HANDLER.kind).await? {
            self.take_in_readings(app).await?;
            let Some(sha256) = self.waiting.pop() else { break };
            if let Err(error) = thumbnails::draw_if_missing(app, &sha256).await {
                match error.is_outage() {
                    true => self.waiting.push(sha256),
                    false => self.postponed.push((app.db.now() + RETRY_AFTER, sha256)),
                }
                return Err(error);
            }
        }
        Ok(())
    }

    async fn take_in_readings(&mut self, app: &App) -> Result<()> {
        let mut read = store::read_after(app.db.read(), self.revision).await?;
        let Some(&(latest, _)) = read.last() else { return Ok(()) };
        if self.revision.is_none() {
            // At a start, one listing costs less than asking for each picture.
            let drawn = app.blobs.with_thumbnails().await?;
            read.retain(|(_, sha256)| !drawn.contains(sha256));
        }
        self.waiting.extend(read.into_iter().map(|(_, sha256)| sha256));
        self.revision = Some(latest);
        Ok(())
    }
}

pub async fn keep_drawing(app: &App) {
    let mut backlog = Backlog::default();
    let round = async || -> Result<Next> {
        backlog.work_off(app).await?;
        Ok(backlog.postponed.iter().map(|(at, _)| *at).min().map_or(Next::Change, Next::At))
    };
    app.db.follow("cannot draw a thumbnail", round).await;
}
