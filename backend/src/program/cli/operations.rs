use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use actix_web::rt::signal::unix::{SignalKind, signal};
use actix_web::test::{TestRequest, call_service, init_service};
use anyhow::{Context, bail};
use bunko_shared::accounts::Role;
use bunko_shared::{Finding, UserId};
use clap::Subcommand;
use futures_util::future::{Either, select};
use serde_json::json;

use super::{Common, Report};
use crate::app::{self, App};
use crate::exchange::moving_in::trials::TrialChoice;
use crate::exchange::researchmap;
use crate::platform::clock::Clock;
use crate::platform::config::{Config, DEFAULT_LISTEN};
use crate::platform::place::Place;
use crate::program::backups::backup::{self, Closures};
use crate::program::backups::closures::{self, Applied};
use crate::program::backups::copy::{self, Since};
use crate::program::operations::verify;
use crate::program::{relocation, server, static_export};
use crate::records::{identifiers, items};
use crate::site::db::Db;
use crate::site::policy::Actor;

pub(super) const IS_COPY: &str = "This site is a copy: it sends no mail and calls no outside service. \
    When it takes the original's place, run `bunko go-live`, or say so under Administration";

/// Who the log names, since `admin` may have been renamed, or be deactivated by the restore itself.
const FIRST_USER: Actor =
    Actor { user: Some(UserId(1)), role: Role::SystemAdministrator, community: None };

const NO_RECORD: &str = "\nNo record of the original's later closures was found, so all that was open at the backup is open here";

#[derive(Subcommand)]
pub enum Operations {
    /// Write the database, the files and the settings to one zip file. The site can keep serving.
    #[command(
        after_help = "Example:\n  bunko backup /backups/bunko-2027-04-01.zip --data /var/lib/bunko"
    )]
    Backup { file: PathBuf },
    /// Make a new site from a backup, on SQLite or PostgreSQL, whichever the settings name.
    ///
    /// It is a copy, which calls nobody until `go-live`. Its new ids begin far above any that the
    /// original may have given out since the backup. What the original closed since is closed again.
    #[command(
        after_help = "Example:\n  bunko restore /backups/bunko-2027-04-01.zip --data /var/lib/bunko\n  bunko restore s3://bucket/backups --data /var/lib/bunko"
    )]
    Restore {
        /// A zip; the folder or bucket of the daily backups, for the latest; or the .json of one of those.
        file: PathBuf,
        /// Number new items from here, if you know that the original never reached this id.
        #[arg(long, value_name = "ID", value_parser = clap::value_parser!(i64).range(1..1 << 52))]
        next_item_id: Option<i64>,
        /// Go on with the next ids, since the original was stopped before the backup, as for a move.
        #[arg(long, conflicts_with = "next_item_id")]
        nothing_lost: bool,
        /// The original's data folder or `backup_to`, if it has moved or is a bucket. It has the
        /// record of what was closed after the backup.
        #[arg(long, value_name = "PLACE")]
        closures_from: Option<String>,
        /// Leave open what was taken down, hidden or deleted after the backup.
        #[arg(long, conflicts_with = "closures_from")]
        as_it_was: bool,
    },
    /// Say that a copy is now the live site, so that it sends mail and calls outside services.
    #[command(after_help = "Example:\n  bunko go-live --data /var/lib/bunko")]
    GoLive {
        /// Go on with the next ids in a site that was stopped, then copied or moved by hand, and
        /// has not been opened here yet.
        #[arg(long)]
        nothing_lost: bool,
        /// After moving a site in: hide the public items that did not come from it, or keep them.
        #[arg(long, value_enum)]
        trials: Option<TrialChoice>,
    },
    /// Check every file against its checksum, and the tree, the items and the DOIs against their rules.
    #[command(after_help = "Example:\n  bunko verify --data /var/lib/bunko")]
    Verify,
    /// Write the public pages and open files under their own paths, for any web server to serve.
    #[command(
        after_help = "Example:\n  bunko export-static /var/www/standby --data /var/lib/bunko"
    )]
    ExportStatic { folder: PathBuf },
}

impl Operations {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        Ok(match self {
            Self::Backup { file } => {
                let app = common.open().await?;
                warn_if_empty(common, unless_stopped(backed_up(&app, &file)).await?)
            }
            Self::Restore { file, next_item_id, nothing_lost, closures_from, as_it_was } => {
                let known = next_item_id.map_or(Since::Unknown, Since::ItemsBelow);
                let closures = match closures_from {
                    Some(place) => Closures::In(Place::parse(&place)?),
                    None if as_it_was => Closures::Ignore,
                    None => Closures::Find,
                };
                let since = if nothing_lost { Since::Nothing } else { known };
                restore(common, &file, since, &closures).await?
            }
            Self::GoLive { nothing_lost, trials } => {
                if nothing_lost {
                    notice_move(common).await?;
                }
                go_live(&*common.open().await?, trials).await?
            }
            Self::Verify => warn_if_empty(common, verified(&*common.open().await?).await?),
            Self::ExportStatic { folder } => export_static(common, &folder).await?,
        })
    }
}

fn lines(faults: &[Finding]) -> String {
    faults.iter().map(|fault| format!("{}\n", fault.message.en)).collect()
}

/// A mistyped `--data` sets up an empty site, so warn of one. The warning goes to standard error,
/// which schedulers pass on.
fn warn_if_empty(common: &Common, report: Report) -> Report {
    if report.json["items"] == 0 {
        eprintln!("warning: the site in {} has no items; check --data", common.data.display());
    }
    report
}

/// Dropping a backup removes its temporary file.
pub(super) async fn unless_stopped(
    backing_up: impl Future<Output = anyhow::Result<Report>>,
) -> anyhow::Result<Report> {
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let stop = select(Box::pin(interrupt.recv()), Box::pin(terminate.recv()));
    match select(Box::pin(backing_up), stop).await {
        Either::Left((report, _)) => report,
        Either::Right(_) => bail!("the backup was stopped"),
    }
}

pub(super) async fn backed_up(app: &App, file: &Path) -> anyhow::Result<Report> {
    let written = backup::write(app, file).await?;
    let backup::Written { file, items, files, faults } = &written;
    let text =
        format!("{}Wrote {}, with {items} items and {files} files", lines(faults), file.display());
    Ok(Report::new(text, &written).refused_if(!faults.is_empty()))
}

async fn restore(
    common: &Common,
    file: &Path,
    since: Since,
    closures: &Closures,
) -> anyhow::Result<Report> {
    backup::restore_knowing(&Config::load(&common.data)?, file, since, closures)
        .await
        .with_context(|| format!("cannot restore into {}", common.data.display()))?;
    let app = common.open().await?;
    let next = app.db.read().last_id(items::store::COUNTER).await? + 1;
    let closed = closures::apply(&app, &FIRST_USER).await.context(
        "the site is restored, but what was closed after the backup is not yet closed in it; `bunko go-live` tries again",
    )?;
    let mut report = verified(&app).await?;
    match &closed {
        Some(closed) => report.text += &in_words(closed),
        None if matches!(since, Since::Nothing) || matches!(closures, Closures::Ignore) => {}
        None => report.text += NO_RECORD,
    }
    if researchmap::lacks_key(&*app.db.site().await?)? {
        report.text += "\nThe backup has no researchmap key. Enter it under Administration › researchmap settings";
    }
    if has_refusals(closed.as_ref()) {
        (report.refused, report.json["ok"]) = (true, json!(false));
    }
    report.json["closed_again"] = json!(closed);
    report.text += &format!("\nThe next item will be number {next}\n{IS_COPY}");
    if identifiers::lost::is_awaited(&*app.db.site().await?)? {
        report.text += "\nTyped DOI suffixes wait until those granted since the backup are listed, under Administration › Identifier settings";
    }
    report.json["next_item_id"] = json!(next);
    if matches!(since, Since::Nothing) {
        Ok(report)
    } else {
        with_end_of_record(&app, report).await
    }
}

/// Only the operator knows whether the original went on after its record ends.
async fn with_end_of_record(app: &App, mut report: Report) -> anyhow::Result<Report> {
    let until = closures::known_until(app.db.read()).await?;
    if let Some(until) = until {
        let until = until.with_timezone(&app.config.time_zone).format("%F %R %Z");
        report.text += &format!(
            "\nThe record of closures ends at {until}. If the original ran after that, the record is stale, and what \
             it closed later is open here: restore again with --closures-from and the place of its latest backups"
        );
    }
    report.json["closures_known_until"] = json!(until);
    Ok(report)
}

fn has_refusals(closed: Option<&Applied>) -> bool {
    closed.is_some_and(|closed| !closed.refused.is_empty())
}

fn in_words(closed: &Applied) -> String {
    const MOST_NAMED: usize = 50;
    let mut text = String::new();
    let ids = |ids: &BTreeSet<i64>| Vec::from_iter(ids.iter().map(i64::to_string));
    for (what, mut named) in [
        ("Closed again, as on the original: items", ids(&closed.items)),
        ("Closed again, as on the original: indexes", ids(&closed.indexes)),
        ("Closed again, as on the original: fields of the item types", ids(&closed.item_types)),
        (
            "Closed, since the original replaced them; upload the newer ones: files of the items",
            ids(&closed.replaced_files),
        ),
        (
            "Rights, tokens, links or pages taken away again, as on the original:",
            Vec::from_iter(closed.access.clone()),
        ),
        (
            "The passwords in the backup no longer work; run `bunko password-link USER` for:",
            Vec::from_iter(closed.need_password_link.clone()),
        ),
        (
            "These users now have no one-time code, and should add one again:",
            Vec::from_iter(closed.lost_one_time_code.clone()),
        ),
    ] {
        let all = named.len();
        named.truncate(MOST_NAMED);
        named.extend((all > MOST_NAMED).then(|| format!("… ({all} in all)")));
        if !named.is_empty() {
            text += &format!("\n{what} {}", named.join(", "));
        }
    }
    text.extend(closed.refused.iter().map(|reason| format!("\nNot closed again: {}", reason.en)));
    text
}

/// Comes before the site is opened, which would take it for a copy whose original went on.
async fn notice_move(common: &Common) -> anyhow::Result<()> {
    let config = Arc::new(Config::load(&common.data)?);
    app::create_data_folder(&config)?;
    let db = Db::open(config.clone(), Clock::default()).await?;
    relocation::notice(&db, &config, Since::Nothing).await?;
    db.close().await;
    Ok(())
}

async fn go_live(app: &App, trials: Option<TrialChoice>) -> anyhow::Result<Report> {
    let closed = copy::go_live(app, &FIRST_USER, trials).await?;
    let next = app.db.read().last_id(items::store::COUNTER).await? + 1;
    let mut text = match &closed {
        Some(closed) => format!("This is now the live site{}", in_words(closed)),
        None => "This already was the live site".to_owned(),
    };
    text += &format!("\nThe next item will be number {next}");
    let json = json!({"was_copy": closed.is_some(), "closed_again": closed, "next_item_id": next});
    let report = Report::new(text, json).refused_if(has_refusals(closed.as_ref()));
    if closed.is_some() { with_end_of_record(app, report).await } else { Ok(report) }
}

pub(super) async fn verified(app: &App) -> anyhow::Result<Report> {
    let verification = verify::verify(app).await?;
    let is_sound = verification.faults.is_empty();
    let mut text = lines(&verification.faults);
    text += &format!(
        "Checked {} items and {} files: {} faults",
        verification.items,
        verification.files,
        verification.faults.len()
    );
    let mut json = json!(verification);
    json["ok"] = json!(is_sound);
    Ok(Report::new(text, json).refused_if(!is_sound))
}

async fn export_static(common: &Common, folder: &Path) -> anyhow::Result<Report> {
    let config = Config { rate_limit: false, ..common.config()? };
    let app = app::open(config.listening_on(DEFAULT_LISTEN), Clock::default()).await?;
    let site = init_service(server::application(app.clone().into())).await;
    let get = async |path: &str| {
        call_service(&site, TestRequest::with_uri(path).to_request()).await.map_into_boxed_body()
    };
    let exported = static_export::export(&app, folder, get).await?;
    let mut text: String =
        exported.errors.iter().map(|error| format!("error: {error}\n")).collect();
    text.extend(
        exported.left_out.iter().map(|path| format!("left out, since it could run: {path}\n")),
    );
    text += &format!(
        "Wrote {} pages and {} files to {}",
        exported.pages + exported.lists + exported.articles,
        exported.files,
        folder.display()
    );
    Ok(Report::new(text, &exported).refused_if(!exported.errors.is_empty()))
}
