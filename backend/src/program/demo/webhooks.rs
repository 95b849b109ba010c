//! A webhook for a researcher database. It is switched off, since nothing is at its address.

use bunko_shared::webhooks::Webhook;

use crate::app::App;
use crate::exchange::webhooks::registry;
use crate::site::policy::Actor;

pub async fn add(app: &App, admin: &Actor) -> anyhow::Result<()> {
    let webhook = Webhook {
        name: "研究者データベース".to_owned(),
        url: "https://researchers.example.org/hooks/bunko".to_owned(),
        enabled: false,
        ..Webhook::default()
    };
    let tx = app.db.write().await?;
    registry::add(&tx, admin, webhook).await?;
    Ok(tx.commit().await?)
}
