//! The site's identity providers. Whoever sets one can sign on as anyone linked to it, so only a
//! system administrator may.

use bunko_shared::accounts::Role;
use bunko_shared::accounts::sign_on::{IdentityProvider, ProviderState, SignOnProtocol};
use bunko_shared::validate::Tidy;
use bunko_shared::{Finding, Message, Text};
use serde::{Deserialize, Serialize};

use super::provider::Provider;
use super::{attributes, identities, proxy, saml};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::http_client::is_protected;
use crate::records::accounts::{groups, naming};
use crate::site::db::WriteTx;
use crate::site::history;
use crate::site::policy::Actor;
use crate::site::settings::{self, Setting};
use crate::site::snapshot::Site;

/// The provider that the operator's settings give.
const OPERATORS_SLUG: &str = "oidc";
const OPERATORS_ID: i64 = -1;

const EMPTY: Message = Message::new("required", "入力してください", "Fill this in");
const NOT_HTTPS: Message = Message::new(
    "https_required",
    "https:// で始まるアドレスを入力してください",
    "Enter an address that begins with https://",
);
const GIVES_NOTHING: Message = Message::new(
    "rule_gives_nothing",
    "ロールかグループを選んでください",
    "Choose a role or a group",
);
const OUT_OF_REACH: Message = Message::new(
    "rule_role",
    "ルールで付与できるのは、一般ユーザーからリポジトリ管理者までです",
    "A rule can give a role from general user to repository administrator",
);
const CHOOSE_EXISTING: Message =
    Message::new("rule_target", "一覧にあるものを選んでください", "Choose one that exists");
const NOT_HANDED_ON: Message = Message::new(
    "unknown_attribute",
    "プロキシから受け取れる属性は、次のものです: {known}",
    "A proxy can hand on only these: {known}",
);
const UNFIT_KEY: Message = Message::new(
    "unfit_key",
    "名前やメールアドレスでは本人を識別できません。その人だけの、変わらない ID を選んでください",
    "A name or an e-mail address does not tell people apart. Choose an id that is one person's and does not change",
);
const KEY_IN_USE: Message = Message::new(
    "key_in_use",
    "この認証サービスには、別の属性で連携したユーザーがいます。変更すると、他人のアカウントに入れるおそれがあります。先に連携を解除してください",
    "Users are linked to this provider by another attribute, so a change could hand their accounts to other people. Unlink them first",
);
const OPERATORS: Message = Message::new(
    "provider_from_operator",
    "この認証サービスは bunko.toml または環境変数で設定されているため、ここでは変更できません",
    "This is set in bunko.toml or by a variable, and cannot be changed here",
);
const SHORT_SECRET: Message = Message::new(
    "secret_too_short",
    "{least}文字以上で入力してください",
    "It must have at least {least} characters",
);

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Providers(pub Vec<Provider>);

impl Setting for Providers {
    const NAME: &'static str = "identity_providers";
}

pub(super) fn is_operators(site: &Site, settings: &IdentityProvider) -> bool {
    site.config.oidc_issuer.is_some() && settings.slug == OPERATORS_SLUG
}

pub(super) fn all(site: &Site) -> Result<Vec<Provider>> {
    let Providers(mut all) = site.settings.get()?;
    let Some(issuer) = &site.config.oidc_issuer else { return Ok(all) };
    if !all.iter().any(|provider| provider.settings.slug == OPERATORS_SLUG) {
        // An earlier one of the operator's may have been given another slug since.
        let lowest = all.iter().map(|provider| provider.settings.id - 1).min();
        let settings = IdentityProvider {
            id: lowest.unwrap_or(OPERATORS_ID).min(OPERATORS_ID),
            slug: OPERATORS_SLUG.to_owned(),
            name: Text::new("所属機関のアカウント", "your institution's account"),
            enabled: true,
            ..IdentityProvider::default()
        };
        all.insert(0, Provider { settings, ..Provider::default() });
    }
    for provider in all.iter_mut().filter(|provider| is_operators(site, &provider.settings)) {
        provider.settings.protocol = SignOnProtocol::Oidc;
        provider.settings.issuer = issuer.clone();
        provider.settings.client_id = site.config.oidc_client_id.clone().unwrap_or_default();
        provider.secret = site.config.oidc_client_secret.clone().unwrap_or_default();
    }
    Ok(all)
}

pub(super) fn get(site: &Site, id: i64) -> Result<Option<Provider>> {
    Ok(all(site)?.into_iter().find(|provider| provider.settings.id == id))
}

pub(super) fn named(site: &Site, slug: &str) -> Result<Option<Provider>> {
    Ok(all(site)?.into_iter().find(|provider| provider.settings.slug == slug))
}

pub(super) async fn store(tx: &WriteTx<'_>, mut provider: Provider) -> Result<()> {
    if is_operators(&tx.site(), &provider.settings) {
        // The operator keeps it out of the database and its backups.
        provider.secret.clear();
    }
    let Providers(mut all) = tx.site().settings.get()?;
    match all.iter_mut().find(|own| own.settings.id == provider.settings.id) {
        Some(own) => *own = provider,
        None => all.push(provider),
    }
    settings::store(tx, &Providers(all)).await
}

pub(super) async fn log(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &str,
    settings: &IdentityProvider,
) -> Result<()> {
    history::record(tx, actor, action, format!("provider:{}", settings.id), &settings.slug).await
}

fn faults_of_connection(new: &IdentityProvider, others: &[Provider]) -> Vec<Finding> {
    let mut faults = Vec::new();
    let mut require = |holds: bool, message: Message, pointer: &str| {
        faults.extend((!holds).then(|| message.at(pointer)));
    };
    match new.protocol {
        SignOnProtocol::Oidc => {
            require(is_protected(&new.issuer), NOT_HTTPS, "/issuer");
            require(!new.client_id.is_empty(), EMPTY, "/client_id");
        }
        SignOnProtocol::Saml => {
            require(new.issuer.contains(':'), NOT_HTTPS, "/issuer");
            let has_source = !new.metadata_url.is_empty() || !new.metadata.is_empty();
            require(has_source, EMPTY, "/metadata_url");
        }
        SignOnProtocol::Proxy => {}
    }
    let is_proxy = new.protocol == SignOnProtocol::Proxy;
    if others.iter().any(|other| other.settings.slug == new.slug)
        || new.slug == proxy::SLUG && !is_proxy
    {
        faults.push(naming::TAKEN.with("name", &new.slug).at("/slug"));
    }
    if !is_proxy && others.iter().any(|other| other.authority() == new.issuer) {
        faults.push(naming::TAKEN.with("name", &new.issuer).at("/issuer"));
    }
    faults.extend(saml::mixes_federations(new, others));
    faults
}

fn faults_of_attributes(new: &IdentityProvider) -> Vec<Finding> {
    let required = new.required.iter().enumerate();
    let required = required.map(|(n, one)| (format!("/required/{n}"), &one.attribute, &one.value));
    let rules = new.rules.iter().enumerate();
    let rules = rules.map(|(n, rule)| (format!("/rules/{n}"), &rule.attribute, &rule.value));
    let never_arrives = |name: &str, pointer: String| {
        let known = proxy::attribute_names();
        (new.protocol == SignOnProtocol::Proxy && !name.is_empty() && !known.contains(&name))
            .then(|| NOT_HANDED_ON.with("known", known.join(", ")).at(pointer))
    };
    let mut faults = Vec::from_iter(never_arrives(&new.key_attribute, "/key_attribute".into()));
    let is_unfit = attributes::is_name_or_address(&new.key_attribute);
    faults.extend(is_unfit.then(|| UNFIT_KEY.at("/key_attribute")));
    for (at, attribute, value) in required.chain(rules) {
        faults.extend(attribute.is_empty().then(|| EMPTY.at(format!("{at}/attribute"))));
        faults.extend(never_arrives(attribute, format!("{at}/attribute")));
        faults.extend(value.is_empty().then(|| EMPTY.at(format!("{at}/value"))));
    }
    faults
}

async fn faults_of_rules(
    tx: &WriteTx<'_>,
    actor: &Actor,
    new: &IdentityProvider,
) -> Result<Vec<Finding>> {
    let (site, groups) = (tx.site(), groups::list(tx, &tx.viewer(actor)).await?);
    let faults = new.rules.iter().enumerate().filter_map(|(n, rule)| {
        let has_community = rule.community.is_some_and(|id| site.communities.contains_key(&id));
        let (message, field) = match (rule.role, rule.group) {
            (None, None) => (GIVES_NOTHING, "role"),
            (Some(Role::Guest | Role::SystemAdministrator), _) => (OUT_OF_REACH, "role"),
            (Some(Role::CommunityAdministrator), _) if !has_community => {
                (CHOOSE_EXISTING, "community")
            }
            (_, Some(id)) if !groups.iter().any(|group| group.id == id) => {
                (CHOOSE_EXISTING, "group")
            }
            _ => return None,
        };
        Some(message.at(format!("/rules/{n}/{field}")))
    });
    Ok(faults.collect())
}

/// The provider that is to be changed, or a blank one, and the others.
fn split(site: &Site, id: Option<i64>) -> Result<(Provider, Vec<Provider>)> {
    let (mut own, others): (Vec<_>, _) =
        all(site)?.into_iter().partition(|provider| Some(provider.settings.id) == id);
    let own = if id.is_some() { own.pop() } else { Some(Provider::default()) };
    Ok((own.ok_or_else(Error::not_found)?, others))
}

/// Adds a provider, or with an `id` replaces that one. New SAML metadata is fetched first.
pub async fn save(
    app: &App,
    actor: &Actor,
    id: Option<i64>,
    mut new: IdentityProvider,
    expected: Option<i64>,
) -> Result<IdentityProvider> {
    actor.require_system_administrator()?;
    let site = app.db.site().await?;
    let (old, others) = split(&site, id)?;
    let mut faults = new.check();
    faults.extend(faults_of_connection(&new, &others));
    faults.extend(faults_of_attributes(&new));
    let connection = |of: &IdentityProvider| (of.protocol, of.issuer.clone(), of.client_id.clone());
    let is_same_party = connection(&new) == connection(&old.settings);
    if is_operators(&site, &old.settings) && !(is_same_party && new.slug == old.settings.slug) {
        faults.push(OPERATORS.at("/issuer"));
    }
    Error::unless_valid(faults)?;
    let fetched = saml::refresh::if_changed(app, &new, &old).await?;

    let tx = app.db.write().await?;
    let (mut provider, others) = split(&tx.site(), id)?;
    Error::unless_current(expected.filter(|_| id.is_some()), provider.revision()?)?;
    Error::unless_current(Some(old.revision()?), provider.revision()?)?;
    let mut faults = faults_of_connection(&new, &others);
    faults.extend(faults_of_rules(&tx, actor, &new).await?);
    Error::unless_valid(faults)?;
    let id = if let Some(id) = id { id } else { tx.next_id("identity_providers").await? };
    if !is_same_party {
        // One party's secret must not be sent to another.
        provider = Provider::default();
    }
    provider.settings =
        IdentityProvider { id, revision: 0, state: ProviderState::default(), ..new };
    if identities::have_other_key(&tx, &provider).await? {
        Error::unless_valid(vec![KEY_IN_USE.at("/key_attribute")])?;
    }
    if let Some(trust) = fetched {
        (provider.trust, provider.trouble) = (Some(trust), None);
        saml::Service::ensure_key(&tx).await?;
        saml::refresh::schedule(&tx, id).await?;
    }
    log(&tx, actor, "provider.save", &provider.settings).await?;
    let described = provider.describe(&tx.site(), tx.now)?;
    store(&tx, provider).await?;
    tx.commit().await?;
    Ok(described)
}

fn changeable(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<Provider> {
    actor.require_system_administrator()?;
    let provider = get(&tx.site(), id)?.ok_or_else(Error::not_found)?;
    if is_operators(&tx.site(), &provider.settings) {
        return Err(Error::conflict(OPERATORS));
    }
    Ok(provider)
}

pub(super) async fn set_secret(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    secret: &str,
) -> Result<()> {
    let (provider, secret) = (changeable(tx, actor, id)?, secret.trim().to_owned());
    let is_proxy = provider.settings.protocol == SignOnProtocol::Proxy;
    if secret.is_empty() {
        return Err(Error::refused(EMPTY.at("/secret")));
    }
    if is_proxy && secret.len() < proxy::SHORTEST_SECRET {
        let fault = SHORT_SECRET.with("least", proxy::SHORTEST_SECRET);
        return Err(Error::refused(fault.at("/secret")));
    }
    log(tx, actor, "provider.set_secret", &provider.settings).await?;
    store(tx, Provider { secret, secret_set: tx.revision, ..provider }).await
}

/// Its identities stay, and work again if a provider with the same issuer is added.
pub(super) async fn delete(
    tx: &WriteTx<'_>,
    actor: &Actor,
    id: i64,
    expected: Option<i64>,
) -> Result<()> {
    let provider = changeable(tx, actor, id)?;
    Error::unless_current(expected, provider.revision()?)?;
    log(tx, actor, "provider.delete", &provider.settings).await?;
    let Providers(mut all) = tx.site().settings.get()?;
    all.retain(|other| other.settings.id != id);
    settings::store(tx, &Providers(all)).await
}
