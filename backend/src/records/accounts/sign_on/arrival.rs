//! What follows once a provider has said who someone is: their account is found, made or linked,
//! the rules are applied, and a session begins.

use actix_web::http::{StatusCode, header};
use actix_web::{HttpRequest, HttpResponse};
use bunko_shared::accounts::Role;
use bunko_shared::accounts::sign_on::{Attributes, SignOnTest};
use bunko_shared::{Message, UserId, field_rules};

use super::attempts::{self, Attempt, Purpose};
use super::grants::{self, Grants};
use super::identities::{self, Identity, Voucher};
use super::provider::Provider;
use super::{attributes, notes};
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users::{self, NewUser, User};
use crate::records::accounts::{ADMIN, session};
use crate::site::credentials::{self, Kind};
use crate::site::db::WriteTx;
use crate::site::db::column::{from_json, to_json};
use crate::site::history;
use crate::site::http::session_secret;
use crate::site::policy::Actor;

const DEACTIVATED: Message = Message::new(
    "sign_on_deactivated",
    "このアカウントは無効になっています。管理者に連絡してください",
    "This account has been deactivated. Ask an administrator",
);
pub const LAPSED: Message = Message::new(
    "sign_on_lapsed",
    "ログアウトしたか、リンクが使用済みまたは期限切れです。最初からやり直してください",
    "You have signed out, or the link has been used or has expired. Begin again",
);

pub async fn arrive(
    app: &App,
    request: &HttpRequest,
    attempt: &Attempt,
    mut attributes: Attributes,
) -> Result<HttpResponse> {
    let provider = &attempt.provider;
    attributes.insert(attributes::ISSUER.to_owned(), vec![provider.authority().to_owned()]);
    let tx = app.db.write().await?;
    let holder = async |kind: Kind, hash: &str| {
        let actor = credentials::holder_of_hash(&tx, kind, hash.to_owned(), tx.now).await?;
        actor.ok_or_else(|| Error::conflict(LAPSED))
    };
    let mut response = HttpResponse::SeeOther();
    let (owner, next) = match &attempt.purpose {
        Purpose::SignIn { next } => (None, next.as_str()),
        Purpose::LinkToSession { session } => {
            (Some((holder(Kind::Session, session).await?, Voucher::User)), "/account")
        }
        Purpose::LinkByToken { token } => {
            let owner = holder(Kind::IdentityLink, token).await?;
            credentials::revoke_all(&tx, Kind::IdentityLink, owner.require_user()?).await?;
            // A promotion revokes the link, so whoever made it had at least this role.
            let maker = owner.role.max(Role::RepositoryAdministrator);
            (Some((owner, Voucher::Administrator(maker))), "/account")
        }
        Purpose::Test { session } => {
            let tester = holder(Kind::Session, session).await?;
            keep_test(&tx, &tester, provider, attributes).await?;
            tx.commit().await?;
            return Ok(response
                .insert_header((header::LOCATION, "/admin/sign-on?tested=1"))
                .finish());
        }
    };
    let user = sign_on(&tx, provider, owner, attributes).await?;
    let present = session_secret(request).map(|secret| credentials::hash(&secret));
    for earlier in present.iter().chain(&attempt.earlier_session) {
        credentials::revoke_hash(&tx, earlier).await?;
    }
    let secret = session::issue(app, &tx, user).await?;
    let mut spent = attempt.cookie(&tx.site());
    spent.make_removal();
    response.cookie(session::cookie(&tx.site(), secret)).cookie(spent);
    tx.commit().await?;
    let next = percent_encoding::utf8_percent_encode(next, percent_encoding::CONTROLS).to_string();
    Ok(response.insert_header((header::LOCATION, next)).finish())
}

/// With an `owner`, the identity is linked to them.
async fn sign_on(
    tx: &WriteTx<'_>,
    provider: &Provider,
    owner: Option<(Actor, Voucher)>,
    attributes: Attributes,
) -> Result<UserId> {
    let barred = |cause| Error::new(StatusCode::FORBIDDEN, cause);
    if !provider.settings.enabled {
        return Err(attempts::not_open());
    }
    let subject = provider.admit(&attributes).map_err(barred)?;
    let mut identity = match (owner, identities::find(tx, provider, &subject).await?) {
        (Some((owner, voucher)), _) => {
            let user = users::get(tx, owner.require_user()?).await?;
            let linked = identities::link(tx, &owner, &user, provider, &subject, voucher).await?;
            identities::tell_of_link(tx, &user, provider, &subject).await?;
            linked
        }
        (None, Some(known)) => known,
        (None, None) => {
            provider.bar_to_accounts().map_or(Ok(()), |bar| Err(barred(bar)))?;
            make_account(tx, provider, &subject, &attributes).await?
        }
    };
    let id = UserId(identity.user_id);
    let user = users::get(tx, id).await?;
    if !user.active {
        return Err(barred(DEACTIVATED.into()));
    }
    if let Some(bar) = identity.bar(tx, &user, &identities::of(tx, id).await?)? {
        return Err(barred(provider.says(bar)));
    }
    // An attribute that is absent keeps the values that it last had.
    let before: Attributes = from_json(&identity.attributes)?;
    let mut latest = before.clone();
    latest.extend(attributes);
    let is_ruled =
        |name: &String| provider.settings.rules.iter().any(|rule| rule.attribute == *name);
    latest.retain(|name, _| is_ruled(name) || attributes::describes_person(name));
    if identity.made_account {
        follow_person(tx, user, &before, &latest).await?;
    }
    (identity.attributes, identity.used_at) = (to_json(&latest)?, tx.timestamp());
    tx.upsert(identity).await?;
    grants::renew(tx, id).await?;
    Ok(id)
}

async fn make_account(
    tx: &WriteTx<'_>,
    provider: &Provider,
    subject: &str,
    attributes: &Attributes,
) -> Result<Identity> {
    let mut name = attributes::user_name(attributes).filter(|name| name != ADMIN);
    let name = loop {
        if let Some(name) = name.filter(|name| field_rules::user_name(name).is_ok())
            && !users::is_name_of_another(tx, &name, UserId::default()).await?
        {
            break name;
        }
        name = Some(format!("user-{}", hex::encode(rand::random::<[u8; 4]>())));
    };
    let display_name = attributes::display_name(attributes).unwrap_or_else(|| name.clone());
    let user = users::insert(tx, NewUser::new(&name, &display_name, Role::General)).await?;
    let (actor, id) = (user.actor()?, UserId(user.id));
    history::record(tx, &actor, "user.create", format!("user:{id}"), &user.role).await?;
    grants::let_rules_give_role(tx, &user).await?;
    identities::link(tx, &actor, &user, provider, subject, Voucher::Provider).await
}

/// Takes a name or an address that the provider has changed, so one that staff corrected stays.
async fn follow_person(
    tx: &WriteTx<'_>,
    old: User,
    before: &Attributes,
    latest: &Attributes,
) -> Result<()> {
    let (id, mut user) = (UserId(old.id), old.clone());
    let changed = |read: fn(&Attributes) -> Option<String>| {
        read(latest).filter(|value| read(before).as_ref() != Some(value))
    };
    user.display_name = changed(attributes::display_name).unwrap_or(user.display_name);
    // A password can be reset by mail, so a provider does not choose where that goes.
    if let Some(email) = changed(attributes::email).filter(|_| old.password_hash.is_none())
        && !users::is_name_of_another(tx, &email, id).await?
    {
        user.email = Some(email);
    }
    if user == old {
        return Ok(());
    }
    history::record(tx, &old.actor()?, "user.update", format!("user:{id}"), &old.role).await?;
    let is_renamed = user.display_name != old.display_name;
    tx.upsert(user).await?;
    // The snapshot names a personal tree after its owner.
    if is_renamed { tx.reload_site().await } else { Ok(()) }
}

pub fn test_note(tester: UserId) -> String {
    format!("test:{tester}")
}

async fn keep_test(
    tx: &WriteTx<'_>,
    tester: &Actor,
    provider: &Provider,
    attributes: Attributes,
) -> Result<()> {
    let tester = tester.require_system_administrator()?;
    let grants = Grants::of(&provider.rules_for(&attributes), &tx.site());
    let admitted = provider.admit(&attributes);
    let result = SignOnTest {
        provider: provider.settings.name.clone(),
        subject: admitted.clone().ok(),
        refusal: admitted.err(),
        role: grants.role,
        groups: grants.groups.into_iter().collect(),
        attributes,
    };
    notes::put(tx, test_note(tester), &result, tx.now + attempts::LIFETIME).await
}
