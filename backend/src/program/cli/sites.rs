//! The commands on the sites of a host. They work whether or not the host runs.

use std::fs;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use clap::Subcommand;
use serde_json::{Value, json};

use super::serve::first_password_link;
use super::{Report, operations};
use crate::app::{self, App};
use crate::platform::clock::Clock;
use crate::platform::config::{self, Config, host_of, origin_of};
use crate::program::address;
use crate::program::host::folder::{self, Folder};
use crate::program::host::{self, health, own_database};

/// How long the host may take to finish a site's requests and close it.
const CLOSING: Duration = Duration::from_secs(90);

#[derive(Subcommand)]
pub enum Sites {
    /// List the sites with their size, health and last backup.
    #[command(after_help = "Example:\n  bunko sites list /var/lib/bunko-sites")]
    List { dir: PathBuf },
    /// Make a new site in DIR/NAME, and print the link that sets its first password.
    #[command(
        after_help = "Example:\n  bunko sites add /var/lib/bunko-sites north https://north.repo.example.ac.jp"
    )]
    Add { dir: PathBuf, name: String, url: String },
    /// Have a site answer 503 and do no work, and wait until the host has closed it.
    Suspend { dir: PathBuf, name: String },
    /// Serve a suspended site again.
    Resume { dir: PathBuf, name: String },
    /// Write a backup of every site, as TO/NAME.zip.
    #[command(after_help = "Example:\n  bunko sites backup /var/lib/bunko-sites /backups/sites")]
    Backup { dir: PathBuf, to: PathBuf },
    /// Verify every site.
    Verify { dir: PathBuf },
}

impl Sites {
    pub(super) async fn run(self) -> anyhow::Result<Report> {
        let (Self::List { dir }
        | Self::Add { dir, .. }
        | Self::Suspend { dir, .. }
        | Self::Resume { dir, .. }
        | Self::Backup { dir, .. }
        | Self::Verify { dir }) = &self;
        if matches!(self, Self::Add { .. }) {
            fs::create_dir_all(dir).with_context(|| format!("cannot make {}", dir.display()))?;
        }
        host::shared_settings(dir)?;
        match &self {
            Self::List { .. } => list(dir).await,
            Self::Add { name, url, .. } => add(dir, name, url).await,
            Self::Suspend { name, .. } => suspend(&named(dir, name)?).await,
            Self::Resume { name, .. } => resume(dir, &named(dir, name)?).await,
            Self::Backup { to, .. } => {
                fs::create_dir_all(to).with_context(|| format!("cannot make {}", to.display()))?;
                let back_up = async |name: &str, app: &App| {
                    operations::backed_up(app, &to.join(format!("{name}.zip"))).await
                };
                operations::unless_stopped(each(dir, back_up)).await
            }
            Self::Verify { .. } => each(dir, async |_, app| operations::verified(app).await).await,
        }
    }
}

fn named(dir: &Path, name: &str) -> anyhow::Result<Folder> {
    let found =
        folder::all(dir)?.into_iter().find(|folder| folder.name == name.trim_end_matches('/'));
    found.with_context(|| format!("there is no site named `{name}` in {}", dir.display()))
}

async fn list(dir: &Path) -> anyhow::Result<Report> {
    let sites = health::of_all(dir).await?;
    let mut rows =
        vec![["SITE", "HOST", "ITEMS", "MB", "LAST BACKUP", "HEALTH"].map(str::to_owned)];
    rows.extend(sites.iter().map(|site| {
        let unknown = || "-".to_owned();
        let reason = site.reason.as_ref().map(|reason| format!(": {reason}"));
        [
            site.name.clone(),
            site.host.clone().unwrap_or_else(unknown),
            site.items.map_or_else(unknown, |items| items.to_string()),
            site.bytes.div_ceil(1 << 20).to_string(),
            site.last_backup.map_or_else(unknown, |at| at.format("%F %R UTC").to_string()),
            format!("{}{}", site.health, reason.unwrap_or_default()),
        ]
    }));
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
    let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(width);
    let lines = rows.iter().map(|[name, host, items, size, backup, health]| {
        format!("{name:a$}  {host:b$}  {items:>c$}  {size:>d$}  {backup:e$}  {health}")
    });
    Ok(Report::new(Vec::from_iter(lines).join("\n"), json!({"sites": sites})))
}

async fn add(dir: &Path, name: &str, url: &str) -> anyhow::Result<Report> {
    ensure!(
        !name.is_empty() && !name.starts_with('.') && !name.contains('/'),
        "a site's name is the name of its folder, which has no slash and does not begin with a dot"
    );
    let url = origin_of(url)
        .context("write the address like https://repo.example.ac.jp, with no path")?;
    let (path, host) = (dir.join(name), Some(folder::host_name(&host_of(&url))));
    ensure!(!path.exists(), "{} is there already", path.display());
    if let Some(other) = folder::all(dir)?.iter().find(|other| other.host_name == host) {
        bail!("the site `{}` has that host already", other.name);
    }
    let hosted_in = Some(dir.to_owned());
    let config = Config { public_url: url.clone(), hosted_in, ..Config::load(&path)? };
    // Of two commands with one name, only one makes the folder, and only that one may remove it.
    let made = fs::DirBuilder::new().mode(0o700).create(&path);
    made.with_context(|| format!("cannot make {}", path.display()))?;
    let link = set_up(config).await.inspect_err(|_| {
        let _ = fs::remove_dir_all(&path);
    })?;
    let text = format!(
        "{url} is in {}\nSet the password of the user `admin` with this one-time link:\n  {}",
        path.display(),
        link.as_deref().unwrap_or_default()
    );
    Ok(Report::new(text, json!({"name": name, "url": url, "password_link": link})))
}

/// Gives the link that sets the first password.
async fn set_up(config: Config) -> anyhow::Result<Option<String>> {
    let file = config.data.join(config::FILE_NAME);
    let setting = format!("public_url = {}", toml::Value::from(config.public_url.as_str()));
    let app = app::open(config, Clock::default()).await?;
    address::keep_operators(&app.db).await;
    let link = first_password_link(&app).await?;
    app.db.close().await;
    // Written last, since it has a running host take the site in.
    fs::write(file, format!("{setting}\n\n{}", config::TEMPLATE))?;
    Ok(link)
}

async fn resume(dir: &Path, folder: &Folder) -> anyhow::Result<Report> {
    let damage = health::damage(dir, folder).await?;
    folder.resume()?;
    let text = match &damage {
        Some(cause) => format!("{} is not suspended, but answers 503: {cause}", folder.name),
        None => format!("{} is served", folder.name),
    };
    Ok(Report::new(text, json!({"suspended": false, "damage": damage})))
}

async fn suspend(folder: &Folder) -> anyhow::Result<Report> {
    folder.suspend()?;
    let began = Instant::now();
    while folder.is_held() {
        ensure!(began.elapsed() < CLOSING, "the site is suspended, but the host still has it open");
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Ok(Report::new(format!("{} is suspended and closed", folder.name), json!({"suspended": true})))
}

/// A site that fails does not stop the others.
async fn each(
    dir: &Path,
    work: impl AsyncFn(&str, &App) -> anyhow::Result<Report>,
) -> anyhow::Result<Report> {
    let (mut lines, mut sites) = (Vec::new(), Vec::new());
    let folders = folder::all(dir)?;
    let (clashes, all) = (folder::clashes(&folders), Vec::from_iter(&folders));
    for folder in &folders {
        let working = async {
            // Its backup could hold another site's data.
            if let Some(clash) = clashes.get(&folder.name) {
                bail!("{clash}");
            }
            Box::pin(own_database::check_before_opening(folder, &all)).await?;
            let app = Box::pin(app::open(folder.config()?, Clock::default())).await?;
            let report = Box::pin(work(&folder.name, &app)).await;
            app.db.close().await;
            report
        };
        let span = tracing::error_span!("site", name = %folder.name);
        let mut report =
            tracing::Instrument::instrument(working, span).await.unwrap_or_else(|error| {
                Report::new(format!("{error:#}"), json!({"error": format!("{error:#}")}))
                    .refused_if(true)
            });
        lines.extend(report.text.lines().map(|line| format!("{}: {line}", folder.name)));
        (report.json["name"], report.json["ok"]) = (json!(folder.name), json!(!report.refused));
        sites.push(report.json);
    }
    let failed = sites.iter().filter(|site: &&Value| site["ok"] == false).count();
    lines.push(format!("{} sites, of which {failed} failed", sites.len()));
    Ok(Report::new(lines.join("\n"), json!({"ok": failed == 0, "sites": sites}))
        .refused_if(failed > 0))
}
