use std::path::{Path, PathBuf};

use actix_web::rt::signal::unix::{SignalKind, signal};
use actix_web::test::{TestRequest, call_service, init_service};
use anyhow::{Context, bail};
use bunko_shared::Finding;
use clap::Subcommand;
use futures_util::future::{Either, select};
use serde_json::json;

use super::{Common, Report, operator};
use crate::app::{self, App};
use crate::platform::clock::Clock;
use crate::platform::config::{Config, DEFAULT_LISTEN};
use crate::program::operations::copy::{self, Since};
use crate::program::operations::{backup, static_site, verify};
use crate::program::server;
use crate::records::{identifiers, items};

pub(super) const IS_COPY: &str = "This site is a copy: it sends no mail and calls no outside service. \
    When it takes the original's place, run `bunko go-live`, or say so under Administration";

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
    /// original may have given out since the backup.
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
    },
    /// Say that a restored copy is now the live site, so that it sends mail and calls outside services.
    #[command(after_help = "Example:\n  bunko go-live --data /var/lib/bunko")]
    GoLive,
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
            Self::Backup { file } => back_up(common, &file).await?,
            Self::Restore { file, next_item_id, nothing_lost } => {
                let known = next_item_id.map_or(Since::Unknown, Since::ItemsBelow);
                restore(common, &file, if nothing_lost { Since::Nothing } else { known }).await?
            }
            Self::GoLive => go_live(&*common.open().await?).await?,
            Self::Verify => verified(&*common.open().await?).await?,
            Self::ExportStatic { folder } => export_static(common, &folder).await?,
        })
    }
}

fn lines(faults: &[Finding]) -> String {
    faults.iter().map(|fault| format!("{}\n", fault.message.en)).collect()
}

/// A mistyped `--data` sets up an empty site, so warn of one. The warning goes to standard error,
/// which schedulers pass on.
fn warn_if_empty(data: &Path, items: u64) {
    if items == 0 {
        eprintln!("warning: the site in {} has no items; check --data", data.display());
    }
}

async fn back_up(common: &Common, file: &Path) -> anyhow::Result<Report> {
    let app = common.open().await?;
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let stop = select(Box::pin(interrupt.recv()), Box::pin(terminate.recv()));
    // Dropping the work removes its temporary file.
    let written = match select(Box::pin(backup::write(&app, file)), stop).await {
        Either::Left((written, _)) => written?,
        Either::Right(_) => bail!("the backup was stopped"),
    };
    let backup::Written { file, items, files, faults } = &written;
    warn_if_empty(&common.data, *items);
    let text =
        format!("{}Wrote {}, with {items} items and {files} files", lines(faults), file.display());
    Ok(Report::new(text, &written).refused_if(!faults.is_empty()))
}

async fn restore(common: &Common, file: &Path, since: Since) -> anyhow::Result<Report> {
    backup::restore_knowing(&Config::load(&common.data)?, file, since)
        .await
        .with_context(|| format!("cannot restore into {}", common.data.display()))?;
    let app = common.open().await?;
    let next = app.db.read().last_id(items::store::COUNTER).await? + 1;
    let mut report = verified(&app).await?;
    report.text += &format!("\nThe next item will be number {next}\n{IS_COPY}");
    if identifiers::lost::is_awaited(&*app.db.site().await?)? {
        report.text += "\nTyped DOI suffixes wait until those granted since the backup are listed, under Administration › Identifier settings";
    }
    report.json["next_item_id"] = json!(next);
    Ok(report)
}

async fn go_live(app: &App) -> anyhow::Result<Report> {
    let (actor, tx) = (operator(app).await?, app.db.write().await?);
    let was_copy = copy::go_live(&tx, &actor).await?;
    tx.commit().await?;
    let text =
        if was_copy { "This is now the live site" } else { "This already was the live site" };
    Ok(Report::new(text.to_owned(), json!({"was_copy": was_copy})))
}

async fn verified(app: &App) -> anyhow::Result<Report> {
    let verification = verify::verify(app).await?;
    warn_if_empty(&app.config.data, verification.items);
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
    let config = Config { rate_limit: false, ..Config::load(&common.data)? };
    let app = app::open(config.listening_on(DEFAULT_LISTEN), Clock::default()).await?;
    let site = init_service(server::application(app.clone())).await;
    let get = async |path: &str| {
        call_service(&site, TestRequest::with_uri(path).to_request()).await.map_into_boxed_body()
    };
    let exported = static_site::export(&app, folder, get).await?;
    let mut text: String =
        exported.errors.iter().map(|error| format!("error: {error}\n")).collect();
    text.extend(
        exported.left_out.iter().map(|path| format!("left out, since it could run: {path}\n")),
    );
    text += &format!(
        "Wrote {} pages and {} files to {}",
        exported.pages + exported.lists,
        exported.files,
        folder.display()
    );
    Ok(Report::new(text, &exported).refused_if(!exported.errors.is_empty()))
}
