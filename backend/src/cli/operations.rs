use std::path::PathBuf;

use clap::Subcommand;
use serde_json::json;

use super::{Common, Report};
use crate::config::Config;
use crate::operations::{backup, verify};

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
    Verify,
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
