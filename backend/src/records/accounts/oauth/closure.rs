//! Keeps a restore from giving a client back what was taken from it. Users' grants are noted with
//! their tokens.

use bunko_shared::accounts::oauth::{ClientSettings, DepositRoute};
use serde::{Deserialize, Serialize};

use super::clients::{remove, store};
use crate::platform::error::Result;
use crate::records::accounts::closure::FromBackup;
use crate::site::credentials::clients::{self, Client, Clients};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;
use crate::site::settings;

/// The settings, and the revision at which the secret was made. None for one that was deleted.
#[derive(Serialize, Deserialize)]
pub struct ClientClosure(Option<(ClientSettings, i64)>);

impl ClientClosure {
    pub async fn of(conn: &Conn, id: i64) -> Result<Self> {
        let Clients(all) = settings::read(conn).await?;
        let client = all.into_iter().find(|client| client.id == id);
        Ok(Self(client.map(|client| (client.settings, client.secret_made_in))))
    }

    /// Leaves the client with no more than both sites allow. Gives whether it lost anything.
    pub async fn apply(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        id: i64,
        backup: &FromBackup<'_>,
    ) -> Result<bool> {
        let own = clients::get(&tx.site(), id)?;
        // One that was registered in the restored site only happens to have the same id.
        let Some(own) = own.filter(|own| own.registered_in <= backup.revision) else {
            return Ok(false);
        };
        let Some((theirs, secret_made_in)) = &self.0 else {
            return remove(tx, actor, &own).await.map(|()| true);
        };
        let mut settings = own.settings.clone();
        settings.scopes.retain(|scope| theirs.scopes.contains(scope));
        settings.redirect_uris.retain(|uri| theirs.redirect_uris.contains(uri));
        if settings.deposit == DepositRoute::Direct {
            settings.deposit = theirs.deposit;
        }
        let is_replaced =
            *secret_made_in > backup.shared_until && own.secret_made_in <= backup.revision;
        let secret_hash = own.secret_hash.clone().filter(|_| !is_replaced);
        let narrowed = Client { settings, secret_hash, ..own.clone() };
        if narrowed == own {
            return Ok(false);
        }
        store(tx, actor, "oauth_client.save", narrowed).await.map(|()| true)
    }
}
