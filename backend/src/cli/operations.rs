use std::path::{Path, PathBuf};

use actix_web::test::{TestRequest, call_service, init_service};

use clap::Subcommand;
use serde_json::json;

use super::{Common, Report};
use crate::app::App;
use crate::clock::Clock;
use crate::config::{Config, DEFAULT_LISTEN};
use crate::operations::{backup, static_site, verify};
use crate::server;

#[derive(Subcommand)]
pub enum Operations {
    /// Write the database, the files and the settings to one zip file. The site can keep serving.
    #[command(after_help = "Example:\n  bunko backup /backups/bunko-2027-04-01.zip")]
    Backup { file: PathBuf },
    /// Make a new site from a backup, on SQLite or PostgreSQL, whichever the settings name.
    #[command(
        after_help = "Example:\n  bunko restore /backups/bunko-2027-04-01.zip --data /var/lib/bunko"
    )]
    Restore { file: PathBuf },
    /// Check every file against its checksum, and the tree, the items and the DOIs against their rules.
    #[command(after_help = "Example:\n  bunko verify --data /var/lib/bunko")]
    Verify,
    /// Write the public pages and open files under their own paths, for any web server to serve.
    #[command(after_help = "Example:\n  bunko export-static /var/www/standby")]
    ExportStatic { folder: PathBuf },
}

impl Operations {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        Ok(match self {
            Self::Backup { file } => {
                let files = backup::write(&*common.open().await?, &file).await?;
                Report::new(
                    format!("Wrote {}, with {files} files", file.display()),
                    json!({"file": file, "files": files}),
                )
            }
            Self::Restore { file } => {
                backup::restore(&Config::load(&common.data)?, &file).await?;
                verified(common).await?
            }
            Self::Verify => verified(common).await?,
            Self::ExportStatic { folder } => export_static(common, &folder).await?,
        })
    }
}

async fn verified(common: &Common) -> anyhow::Result<Report> {
    let verification = verify::verify(&*common.open().await?).await?;
    let is_sound = verification.faults.is_empty();
    let mut text: String =
        verification.faults.iter().map(|fault| format!("{}\n", fault.message.en)).collect();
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
    let app = App::open(config.listening_on(DEFAULT_LISTEN), Clock::default()).await?;
    let site = init_service(server::application(app.clone())).await;
    let get = async |path: &str| {
        call_service(&site, TestRequest::with_uri(path).to_request()).await.map_into_boxed_body()
    };
    let exported = static_site::export(&app, folder, get).await?;
    let mut text: String =
        exported.errors.iter().map(|error| format!("error: {error}\n")).collect();
    text += &format!(
        "Wrote {} pages and {} files to {}",
        exported.pages,
        exported.files,
        folder.display()
    );
    Ok(Report::new(text, &exported).refused_if(!exported.errors.is_empty()))
}
