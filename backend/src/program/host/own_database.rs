//! Two addresses of one PostgreSQL database can be spelt differently, but it knows its own site.

use std::time::Duration;

use anyhow::{Context, ensure};
use tokio::time::timeout;

use super::folder::{self, Folder};
use crate::platform::config::host_of;
use crate::site::db::{Conn, Db, dump, state};
use crate::site::settings::{self, KeptAddress};

/// A server that goes silent must not leave a site opening for ever.
const PATIENCE: Duration = Duration::from_secs(60);

/// For a site that is about to be opened, which would migrate the database and write to it.
pub async fn check_before_opening(folder: &Folder, all: &[&Folder]) -> anyhow::Result<()> {
    if !folder.is_on_postgres() {
        return Ok(());
    }
    peek(folder, async |conn| check(folder, conn, all).await).await
}

/// Refuses the database of `folder`, which `conn` reads, if it belongs to another of `all`.
pub async fn check(folder: &Folder, conn: &Conn, all: &[&Folder]) -> anyhow::Result<()> {
    if !folder.is_on_postgres() || dump::applied_migrations(conn).await?.is_empty() {
        return Ok(());
    }
    let KeptAddress(kept) = settings::read::<KeptAddress>(conn).await?;
    let kept = kept.map(|address| folder::host_name(&host_of(&address)));
    if kept.is_none() || kept == folder.host_name {
        return Ok(());
    }
    for owner in all.iter().filter(|other| other.host_name == kept && other.is_on_postgres()) {
        // The other site may only have taken over this one's former host.
        let name = &owner.name;
        let theirs = peek(owner, async |conn| database_id(conn).await)
            .await
            .with_context(|| format!("its database may be that of the site {name}"))?;
        ensure!(theirs != database_id(conn).await?, "its database is that of the site {name}");
    }
    Ok(())
}

async fn peek<T>(
    folder: &Folder,
    read: impl AsyncFnOnce(&Conn) -> anyhow::Result<T>,
) -> anyhow::Result<T> {
    let config = folder.config()?;
    let peeking = Box::pin(Db::peek(&config, read));
    timeout(PATIENCE, peeking).await.context("PostgreSQL does not answer")?
}

/// None until the database is set up.
async fn database_id(conn: &Conn) -> anyhow::Result<Option<String>> {
    if dump::applied_migrations(conn).await?.is_empty() {
        return Ok(None);
    }
    Ok(Some(state::database_id(conn).await?))
}
