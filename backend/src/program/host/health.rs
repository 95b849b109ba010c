//! How the sites of a host are doing. Asking opens no site, so it upgrades and wakes none.

use std::path::Path;

use chrono::{DateTime, Utc};
use sea_orm::PaginatorTrait;
use serde::Serialize;

use super::folder::{self, Folder};
use super::own_database;
use crate::program::operations::last_runs::LastRuns;
use crate::records::items::selection;
use crate::site::db::{Conn, Db, dump};
use crate::site::settings::standing::Standing;
use crate::site::{jobs, settings};

#[derive(Serialize)]
pub struct Health {
    pub name: String,
    pub host: Option<String>,
    /// Of its folder, which leaves out what lies in PostgreSQL or S3.
    pub bytes: u64,
    pub items: Option<u64>,
    pub last_backup: Option<DateTime<Utc>>,
    /// `ok`, `attention`, `suspended` or `damaged`.
    pub health: &'static str,
    pub reason: Option<String>,
}

pub async fn of_all(root: &Path) -> anyhow::Result<Vec<Health>> {
    let folders = folder::all(root)?;
    let (all, mut sites) = (Vec::from_iter(&folders), Vec::new());
    let mut clashes = folder::clashes(&folders);
    for folder in &folders {
        let mut site = of(folder, clashes.remove(&folder.name), &all).await;
        if folder.is_suspended() {
            site.health = "suspended";
        }
        sites.push(site);
    }
    Ok(sites)
}

/// Why a site would answer 503 even if it were not suspended.
pub async fn damage(root: &Path, folder: &Folder) -> anyhow::Result<Option<String>> {
    let folders = folder::all(root)?;
    let clash = folder::clashes(&folders).remove(&folder.name);
    let site = of(folder, clash, &Vec::from_iter(&folders)).await;
    Ok(site.reason.filter(|_| site.health == "damaged"))
}

async fn of(folder: &Folder, clash: Option<String>, all: &[&Folder]) -> Health {
    let mut site = Health {
        name: folder.name.clone(),
        host: folder.host_name.clone(),
        bytes: folder::census(&folder.path).1,
        items: None,
        last_backup: None,
        health: "ok",
        reason: None,
    };
    let failure = examine(folder, all, &mut site).await.err().map(|error| format!("{error:#}"));
    if let Some(reason) = clash.or(failure) {
        (site.health, site.reason) = ("damaged", Some(reason));
    } else if site.reason.is_some() {
        site.health = "attention";
    }
    site
}

async fn examine(folder: &Folder, all: &[&Folder], site: &mut Health) -> anyhow::Result<()> {
    let config = folder.config()?;
    if !folder.is_on_postgres() && folder.database_file().is_none() {
        return Ok(());
    }
    Db::peek(&config, async |conn| {
        own_database::check(folder, conn, all).await?;
        read(conn, site).await
    })
    .await
}

async fn read(conn: &Conn, site: &mut Health) -> anyhow::Result<()> {
    if dump::migrations_behind(&dump::applied_migrations(conn).await?)? > 0 {
        site.reason = Some("it is set up or upgraded when it is next opened".to_owned());
        return Ok(());
    }
    let runs: LastRuns = settings::read(conn).await?;
    (site.items, site.last_backup) = (Some(selection::live().count(conn).await?), runs.backup);
    let faults = runs.verification.map_or(0, |verification| verification.faults.len());
    let failed = jobs::count(conn, jobs::FAILED).await?;
    let is_copy = !matches!(settings::read(conn).await?, Standing::Live);
    let reasons = [
        (faults > 0).then(|| format!("its last check found {faults} faults")),
        (failed > 0).then(|| format!("{failed} jobs have failed")),
        is_copy.then(|| "it is a copy, until `bunko go-live`".to_owned()),
    ];
    let reasons = Vec::from_iter(reasons.into_iter().flatten());
    site.reason = (!reasons.is_empty()).then(|| reasons.join("; "));
    Ok(())
}
