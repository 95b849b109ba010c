use std::path::{Path, PathBuf};

use actix_web::test::{TestRequest, call_service, init_service};
use bunko_shared::Finding;
use clap::Subcommand;
use serde_json::json;

use super::{Common, Report};
use crate::app::App;
use crate::assembly;
use crate::clock::Clock;
use crate::config::{Config, DEFAULT_LISTEN};
use crate::operations::{backup, static_site, verify};
use crate::{items, server};

#[derive(Subcommand)]
pub enum Operations {
    /// Write the database, the files and the settings to one zip file. The site can keep serving.
    #[command(
        after_help = "Example:\n  bunko backup /backups/bunko-2027-04-01.zip --data /var/lib/bunko"
    )]
    Backup { file: PathBuf },
    /// Make a new site from a backup, on SQLite or PostgreSQL, whichever the settings name.
    #[command(
        after_help = "Example:\n  bunko restore /backups/bunko-2027-04-01.zip --data /var/lib/bunko --next-item-id 5000"
    )]
    Restore {
        file: PathBuf,
        /// Number new items from here, so that no id or DOI given out since the backup is given again.
        #[arg(long, value_name = "ID", value_parser = clap::value_parser!(u32).range(1..))]
        next_item_id: Option<u32>,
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
            Self::Backup { file } => back_up(common, &file).await?,
            Self::Restore { file, next_item_id } => restore(common, &file, next_item_id).await?,
            Self::Verify => verified(&*common.open().await?).await?,
            Self::ExportStatic { folder } => export_static(common, &folder).await?,
        })
    }
}

fn lines(faults: &[Finding]) -> String {
    faults.iter().map(|fault| format!("{}\n", fault.message.en)).collect()
}

/// A wrong `--data` sets up an empty site. On standard error, so that a scheduler passes it on.
fn warn_if_empty(data: &Path, items: u64) {
    if items == 0 {
        eprintln!("warning: the site in {} has no items; check --data", data.display());
    }
}

async fn back_up(common: &Common, file: &Path) -> anyhow::Result<Report> {
    let written = backup::write(&*common.open().await?, file).await?;
    let backup::Written { file, items, files, faults } = &written;
    warn_if_empty(&common.data, *items as u64);
    let text =
        format!("{}Wrote {}, with {items} items and {files} files", lines(faults), file.display());
    Ok(Report::new(text, &written).refused_if(!faults.is_empty()))
}

async fn restore(
    common: &Common,
    file: &Path,
    next_item_id: Option<u32>,
) -> anyhow::Result<Report> {
    backup::restore(&Config::load(&common.data)?, file).await?;
    let app = common.open().await?;
    let tx = app.db.write().await?;
    tx.raise_counter(items::store::COUNTER, i64::from(next_item_id.unwrap_or(1)) - 1).await?;
    let last: i64 = tx
        .value("SELECT value FROM counters WHERE name = $1", [items::store::COUNTER.into()])
        .await?;
    tx.commit().await?;
    let mut report = verified(&app).await?;
    report.text += &format!(
        "\nThe next item will be number {}. If that id was given out after the backup, restore again into an empty site, with --next-item-id",
        last + 1
    );
    report.json["next_item_id"] = json!(last + 1);
    Ok(report)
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
    let app = assembly::open(config.listening_on(DEFAULT_LISTEN), Clock::default()).await?;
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
