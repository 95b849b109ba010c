//! A store serves one site, since each site removes the files that it does not know.

use anyhow::anyhow;
use chrono::{DateTime, Utc};

use crate::app::App;
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::Conn;

/// When the site was set up. Restores and upgrades keep it, so it tells one site from another.
pub async fn founded(conn: &Conn) -> Result<DateTime<Utc>> {
    Ok(instant(conn.value("SELECT MIN(created_at) FROM users", []).await?))
}

pub async fn owns_store(app: &App) -> Result<bool> {
    app.blobs.claim(&founded(app.db.read()).await?.to_rfc3339()).await
}

/// A store that does not answer stops no start. It is asked again before anything is removed.
pub async fn refuse_foreign_store(app: &App) -> anyhow::Result<()> {
    match owns_store(app).await {
        Ok(true) => Ok(()),
        Ok(false) => Err(anyhow!(
            "the files in {} belong to another site. Give each site a `storage_url` or a data folder of its own, and check `database_url`",
            app.config.storage_url.clone().unwrap_or_else(|| app
                .config
                .data
                .join("files")
                .display()
                .to_string())
        )),
        Err(error) => {
            tracing::warn!("cannot tell whose the file store is: {error}");
            Ok(())
        }
    }
}
