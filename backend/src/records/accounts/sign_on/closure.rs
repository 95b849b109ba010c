//! Keeps a restore from bringing back an identity that was unlinked, or a provider's old settings.

use bunko_shared::UserId;
use sea_orm::EntityTrait;
use serde::{Deserialize, Serialize};

use super::entities::identity;
use super::provider::Provider;
use super::{identities, providers};
use crate::platform::error::Result;
use crate::site::db::{Conn, WriteTx, fingerprint};
use crate::site::policy::Actor;
use crate::site::settings;

#[derive(Serialize, Deserialize)]
pub struct IdentityClosure {
    linked: bool,
}

impl IdentityClosure {
    pub async fn of(conn: &Conn, id: i64) -> Result<Self> {
        Ok(Self { linked: identity::Entity::find_by_id(id).one(conn).await?.is_some() })
    }

    /// Gives whether it was unlinked.
    pub async fn apply(&self, tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
        let own = identity::Entity::find_by_id(id).one(tx.conn()).await?;
        let Some(own) = own.filter(|_| !self.linked) else { return Ok(false) };
        identities::remove(tx, actor, &own).await.map(|()| true)
    }
}

/// Unlinks those of a user's identities that came with the backup. Gives whether there were any.
pub async fn unlink_restored(
    tx: &WriteTx<'_>,
    actor: &Actor,
    user: UserId,
    backup_revision: i64,
) -> Result<bool> {
    let mut restored = identities::of(tx, user).await?;
    restored.retain(|identity| identity.linked_in <= backup_revision);
    for identity in &restored {
        identities::remove(tx, actor, identity).await?;
    }
    Ok(!restored.is_empty())
}

/// A fingerprint of the settings and of when the secret was set. None for one that was deleted.
#[derive(Serialize, Deserialize)]
pub struct ProviderClosure(Option<i64>);

fn mark(provider: &Provider) -> Result<i64> {
    fingerprint(&(&provider.settings, provider.secret_set))
}

impl ProviderClosure {
    pub async fn of(conn: &Conn, id: i64) -> Result<Self> {
        let providers::Providers(all) = settings::read(conn).await?;
        let own = all.iter().find(|provider| provider.settings.id == id);
        Ok(Self(own.map(mark).transpose()?))
    }

    /// Switches off a provider that was changed after the backup. Gives whether it did.
    pub async fn apply(&self, tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<bool> {
        let own = providers::get(&tx.site(), id)?.filter(|own| own.settings.enabled);
        let Some(mut own) = own else { return Ok(false) };
        if self.0 == Some(mark(&own)?) {
            return Ok(false);
        }
        own.settings.enabled = false;
        providers::log(tx, actor, "provider.save", &own.settings).await?;
        providers::store(tx, own).await.map(|()| true)
    }
}
