//! A registered program, set up as GakuNin RDM would be. It has no secret, so it can get no token.

use bunko_shared::accounts::oauth::{ClientSettings, DepositRoute, OauthClient};
use bunko_shared::accounts::scopes::Scope;

use crate::app::App;
use crate::records::accounts::oauth::clients;
use crate::records::workflow::definitions;
use crate::site::policy::Actor;

pub async fn add(app: &App, admin: &Actor) -> anyhow::Result<()> {
    let tx = app.db.write().await?;
    let workflow = definitions::workflows(&tx).await?.first().map(|workflow| workflow.id);
    let settings = ClientSettings {
        name: "Mihon Research Data".to_owned(),
        redirect_uris: vec!["https://rdm.example.ac.jp/oauth/callback/".to_owned()],
        scopes: [Scope::DepositWrite, Scope::UserEmail].into(),
        deposit: workflow.map_or(DepositRoute::Direct, DepositRoute::Workflow),
    };
    clients::save(&tx, admin, None, OauthClient { settings, ..OauthClient::default() }, None)
        .await?;
    Ok(tx.commit().await?)
}
