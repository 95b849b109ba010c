//! Sessions, bearer tokens and one-time links: random secrets of which only a hash is stored.

pub mod clients;
mod entities;
pub mod oauth;
mod remembered;

use std::collections::BTreeSet;

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use bunko_shared::UserId;
use bunko_shared::accounts::own_account::Token;
use bunko_shared::accounts::scopes::{self, Scopes};
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::{
    ColumnTrait, EntityTrait, ExprTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect,
    Select, SelectExt,
};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use self::entities::credential;
pub use self::remembered::{Remembered, Sent};
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_name, to_name};
use crate::site::db::{Columns, Conn, WriteTx};
use crate::site::policy::Actor;

const TOKEN_ID_LENGTH: usize = 16;
/// The kinds whose revocation is logged, and which can therefore outlive a restore.
const LASTING: [Kind; 3] = [Kind::Token, Kind::ReadToken, Kind::Grant];
const BEARER_KINDS: [Kind; 3] = [Kind::Token, Kind::ReadToken, Kind::AccessToken];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Session,
    Token,
    /// A token for `GET` and `HEAD` alone.
    ReadToken,
    PasswordLink,
    /// Links an identity at a provider to the user.
    IdentityLink,
    /// What a user's consent gives an OAuth client, to exchange once for a grant.
    Code,
    /// An OAuth client's refresh token. It stands for the consent, and ending it ends the access tokens.
    Grant,
    /// The short-lived bearer token of an OAuth client.
    AccessToken,
}

/// What a credential is held to, besides its user's role.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub read_only: bool,
    /// None for every route.
    pub scopes: Option<Scopes>,
    pub expires_at: Option<DateTime<Utc>>,
    /// The OAuth client that holds it.
    pub client: Option<i64>,
}

pub fn hash(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}

/// Store only its [`hash`].
pub fn new_secret() -> String {
    format!("bk_{}", BASE64_URL_SAFE_NO_PAD.encode(rand::random::<[u8; 32]>()))
}

/// Derived from the session's secret, which scripts on other sites cannot read.
pub fn csrf_token(session_secret: &str) -> String {
    hash(&format!("csrf:{session_secret}"))
}

/// Gives the new secret. Only its hash is stored, so it cannot be shown again.
pub async fn issue(
    tx: &WriteTx<'_>,
    kind: Kind,
    user: UserId,
    label: &str,
    lifetime: Option<TimeDelta>,
) -> Result<String> {
    let limits = Limits { expires_at: lifetime.map(|span| tx.now + span), ..Limits::default() };
    insert(tx, kind, user, label, &limits, None).await
}

/// As [`issue`], for a token that a user makes for themselves.
pub async fn issue_token(
    tx: &WriteTx<'_>,
    user: UserId,
    label: &str,
    limits: &Limits,
) -> Result<String> {
    let kind = if limits.read_only { Kind::ReadToken } else { Kind::Token };
    insert(tx, kind, user, label, limits, None).await
}

async fn insert(
    tx: &WriteTx<'_>,
    kind: Kind,
    user: UserId,
    label: &str,
    limits: &Limits,
    grant_hash: Option<String>,
) -> Result<String> {
    let is_expired = credential::Column::ExpiresAt.lt(tx.timestamp());
    credential::Entity::delete_many().filter(is_expired).exec(tx.conn()).await?;
    let secret = new_secret();
    let row = credential::Model {
        secret_hash: hash(&secret),
        kind: to_name(kind),
        user_id: user.0,
        label: label.to_owned(),
        created_at: tx.timestamp(),
        expires_at: limits.expires_at.map(|end| end.timestamp_millis()),
        scopes: limits.scopes.as_ref().map(scopes::names),
        client_id: limits.client,
        grant_hash,
    };
    credential::Entity::insert(row.into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(secret)
}

/// The active user whose secret this is, unless it has expired.
pub async fn holder(
    conn: &Conn,
    kind: Kind,
    secret: &str,
    now: DateTime<Utc>,
) -> Result<Option<Actor>> {
    holder_of_hash(conn, kind, hash(secret), now).await
}

pub async fn holder_of_hash(
    conn: &Conn,
    kind: Kind,
    hash: String,
    now: DateTime<Utc>,
) -> Result<Option<Actor>> {
    Ok(look_up(conn, &[kind], hash, now).await?.map(|(actor, _)| actor))
}

/// Every signed-in request asks this, so it is one look-up, joined to the table of users that
/// `records::accounts` owns.
async fn look_up(
    conn: &Conn,
    kinds: &[Kind],
    hash: String,
    now: DateTime<Utc>,
) -> Result<Option<(Actor, Limits)>> {
    let sql = "SELECT c.kind, users.id, users.role, users.community_id, c.scopes, c.expires_at, c.client_id \
               FROM credentials c JOIN users ON users.id = c.user_id \
               WHERE c.secret_hash = $1 AND users.active AND (c.expires_at IS NULL OR c.expires_at > $2)";
    let read = |row: &mut Columns<'_>| {
        let kind: Kind = from_name(&row.take::<String>()?)?;
        let actor = Actor {
            user: Some(UserId(row.take()?)),
            role: from_name(&row.take::<String>()?)?,
            community: row.take()?,
        };
        let limits = Limits {
            read_only: kind == Kind::ReadToken,
            scopes: row.take::<Option<String>>()?.as_deref().map(scopes::parse),
            expires_at: row.take::<Option<i64>>()?.map(instant),
            client: row.take()?,
        };
        Ok(kinds.contains(&kind).then_some((actor, limits)))
    };
    let values = vec![hash.into(), now.timestamp_millis().into()];
    Ok(conn.look_up(sql, values, read).await?.pop().flatten())
}

/// Whether the user was given a password link with this label after `since`.
pub async fn has_link_since(
    conn: &Conn,
    user: UserId,
    label: &str,
    since: DateTime<Utc>,
) -> Result<bool> {
    let links = credential::Entity::find()
        .filter(credential::Column::UserId.eq(user.0))
        .filter(credential::Column::Kind.eq(to_name(Kind::PasswordLink)))
        .filter(credential::Column::Label.eq(label))
        .filter(credential::Column::CreatedAt.gt(since.timestamp_millis()));
    Ok(links.exists(conn).await?)
}

pub async fn revoke(tx: &WriteTx<'_>, secret: &str) -> Result<()> {
    revoke_hash(tx, &hash(secret)).await
}

pub async fn revoke_hash(tx: &WriteTx<'_>, hash: &str) -> Result<()> {
    credential::Entity::delete_by_id(hash.to_owned()).exec(tx.conn()).await?;
    Ok(())
}

pub async fn revoke_all(tx: &WriteTx<'_>, kind: Kind, user: UserId) -> Result<()> {
    credential::Entity::delete_many()
        .filter(credential::Column::Kind.eq(to_name(kind)))
        .filter(credential::Column::UserId.eq(user.0))
        .exec(tx.conn())
        .await?;
    Ok(())
}

/// The one-time links, each of which lets its bearer in as the user.
pub async fn revoke_links(tx: &WriteTx<'_>, user: UserId) -> Result<()> {
    revoke_all(tx, Kind::PasswordLink, user).await?;
    revoke_all(tx, Kind::IdentityLink, user).await
}

/// Their own tokens, and all that OAuth clients hold for them.
pub async fn revoke_tokens(tx: &WriteTx<'_>, user: UserId) -> Result<()> {
    for kind in LASTING.into_iter().chain([Kind::Code, Kind::AccessToken]) {
        revoke_all(tx, kind, user).await?;
    }
    Ok(())
}

/// Names a token in lists: the start of its hash, which tells nothing of the secret.
pub fn token_id(secret: &str) -> String {
    hash(secret)[..TOKEN_ID_LENGTH].to_owned()
}

/// Those that the user made, and that have not ended.
pub async fn tokens(conn: &Conn, user: UserId, now: DateTime<Utc>) -> Result<Vec<Token>> {
    let end = credential::Column::ExpiresAt;
    let rows = credential::Entity::find()
        .filter(credential::Column::UserId.eq(user.0))
        .filter(credential::Column::Kind.is_in([Kind::Token, Kind::ReadToken].map(to_name)))
        .filter(end.is_null().or(end.gt(now.timestamp_millis())))
        .order_by_asc(credential::Column::CreatedAt);
    let token = |row: credential::Model| Token {
        id: row.secret_hash[..TOKEN_ID_LENGTH].to_owned(),
        label: row.label,
        read_only: row.kind == to_name(Kind::ReadToken),
        scopes: row.scopes.as_deref().map(scopes::parse),
        created_at: instant(row.created_at),
        expires_at: row.expires_at.map(instant),
        secret: None,
    };
    Ok(rows.all(conn).await?.into_iter().map(token).collect())
}

pub async fn revoke_token(tx: &WriteTx<'_>, user: UserId, id: &str) -> Result<()> {
    let own = credential::Entity::find().filter(credential::Column::UserId.eq(user.0));
    let mut hashes = own.all(tx.conn()).await?.into_iter().map(|row| row.secret_hash);
    let hash = hashes.find(|hash| hash[..TOKEN_ID_LENGTH] == *id).ok_or_else(Error::not_found)?;
    oauth::revoke_grant(tx, &hash).await
}

/// For a database that is being restored. Signing out and spending a link are not logged, so every
/// session and link is ended. So is each access token, which its client renews by its grant.
pub async fn revoke_all_but_tokens(conn: &Conn) -> Result<()> {
    let is_other = credential::Column::Kind.is_not_in(LASTING.map(to_name));
    credential::Entity::delete_many().filter(is_other).exec(conn).await?;
    Ok(())
}

/// Of every user's tokens and grants. A restore asks this before it migrates, so it reads few columns.
pub async fn token_ids(conn: &Conn) -> Result<BTreeSet<String>> {
    lasting_ids(conn, credential::Entity::find()).await
}

/// As [`token_ids`], of one user.
pub async fn token_ids_of(conn: &Conn, user: UserId) -> Result<BTreeSet<String>> {
    lasting_ids(conn, credential::Entity::find().filter(credential::Column::UserId.eq(user.0)))
        .await
}

async fn lasting_ids(conn: &Conn, rows: Select<credential::Entity>) -> Result<BTreeSet<String>> {
    let tokens = rows.filter(credential::Column::Kind.is_in(LASTING.map(to_name))).select_only();
    let hashes = tokens.column(credential::Column::SecretHash).into_tuple::<String>();
    Ok(hashes.all(conn).await?.iter().map(|hash| hash[..TOKEN_ID_LENGTH].to_owned()).collect())
}
