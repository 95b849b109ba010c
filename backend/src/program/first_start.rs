//! What a new site starts with: the user `admin`, the ready item types, a workflow for each, and
//! drafts of its first pages.

use bunko_shared::accounts::Role;
use bunko_shared::item_types::ready_types;

use crate::platform::error::Result;
use crate::records::accounts::ADMIN;
use crate::records::accounts::users::{self, NewUser};
use crate::records::{item_types, site_pages, workflow};
use crate::site::db::Db;

pub async fn set_up(db: &Db) -> Result<()> {
    if users::any_exists(db.read()).await? {
        return Ok(());
    }
    let tx = db.write().await?;
    if users::any_exists(&tx).await? {
        return Ok(());
    }
    users::insert(&tx, NewUser::new(ADMIN, "Administrator", Role::SystemAdministrator)).await?;
    let types = ready_types();
    for item_type in &types {
        item_types::store::save(&tx, item_type).await?;
    }
    workflow::definitions::install_defaults(&tx, &types).await?;
    site_pages::starters::install(&tx).await?;
    tx.commit().await
}
