//! A provider with the rules that a university would have. It is switched off, since no proxy is there.

use bunko_shared::Text;
use bunko_shared::accounts::Role;
use bunko_shared::accounts::sign_on::{IdentityProvider, SignOnProtocol, SignOnRule};

use crate::app::App;
use crate::records::accounts::sign_on::providers;
use crate::site::policy::Actor;

const RULES: [(&str, &str, Role); 2] = [
    ("eduPersonAffiliation", "faculty", Role::Contributor),
    ("jaou", "附属図書館", Role::RepositoryAdministrator),
];

pub async fn add(app: &App, admin: &Actor) -> anyhow::Result<()> {
    let rule = |(attribute, value, role): (&str, &str, Role)| SignOnRule {
        attribute: attribute.to_owned(),
        value: value.to_owned(),
        role: Some(role),
        ..SignOnRule::default()
    };
    let provider = IdentityProvider {
        name: Text::new("見本大学の統合認証", "Mihon University Login"),
        protocol: SignOnProtocol::Proxy,
        rules: RULES.map(rule).into(),
        ..IdentityProvider::default()
    };
    providers::save(app, admin, None, provider, None).await?;
    Ok(())
}
