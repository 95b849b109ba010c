//! A store serves one site, since each site removes the files that it does not know.

use anyhow::anyhow;

use crate::app::App;
use crate::platform::error::Result;
use crate::records::accounts::users;

/// A site is identified by the time when it was set up, which restores and upgrades do not change.
pub async fn owns_store(app: &App) -> Result<bool> {
    app.blobs.claim(&users::founded(app.db.read()).await?.to_rfc3339()).await
}

/// The site still starts if the store does not answer. Ownership is checked again before any file
/// is removed.
pub async fn refuse_foreign_store(app: &App) -> anyhow::Result<()> {
    let folder = app.config.data.join("files").display().to_string();
    let store = app.config.storage_url.as_ref().unwrap_or(&folder);
    match owns_store(app).await {
        Ok(true) => Ok(()),
        Ok(false) => Err(anyhow!(
            "the files in {store} belong to another site. Give each site a `storage_url` or a data folder of its own, and check `database_url`"
        )),
        Err(error) => {
            tracing::warn!("cannot tell whose the file store is: {error}");
            Ok(())
        }
    }
}
