//! What OAuth clients hold for their users: codes, grants and access tokens.

use bunko_shared::UserId;
use bunko_shared::accounts::scopes::{self, Scopes};
use chrono::{DateTime, TimeDelta, Utc};
use sea_orm::sea_query::Expr;
use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder};

use super::entities::credential::{self, Column};
use super::{Kind, Limits, hash, insert};
use crate::platform::clock::instant;
use crate::platform::error::Result;
use crate::site::db::column::{from_name, to_name};
use crate::site::db::{Conn, WriteTx};

const CODE_LIFETIME: TimeDelta = TimeDelta::minutes(5);
pub const ACCESS_LIFETIME: TimeDelta = TimeDelta::hours(1);

/// What a user has agreed to.
#[derive(Clone)]
pub struct Consent {
    pub user: UserId,
    pub client: i64,
    pub scopes: Scopes,
}

/// A code, a grant or an access token.
pub struct Held {
    pub hash: String,
    pub kind: Kind,
    pub consent: Consent,
    /// What was stored with a code.
    pub terms: String,
    pub created_at: DateTime<Utc>,
    /// The grant that an access token came from, or that a code was spent on.
    pub grant_hash: Option<String>,
}

fn held(row: credential::Model) -> Result<Held> {
    Ok(Held {
        hash: row.secret_hash,
        kind: from_name(&row.kind)?,
        consent: Consent {
            user: UserId(row.user_id),
            client: row.client_id.unwrap_or_default(),
            scopes: scopes::parse(&row.scopes.unwrap_or_default()),
        },
        terms: row.label,
        created_at: instant(row.created_at),
        grant_hash: row.grant_hash,
    })
}

impl Consent {
    fn limits(&self, expires_at: Option<DateTime<Utc>>) -> Limits {
        let (scopes, client) = (Some(self.scopes.clone()), Some(self.client));
        Limits { read_only: false, scopes, expires_at, client }
    }

    pub async fn issue_code(&self, tx: &WriteTx<'_>, terms: &str) -> Result<String> {
        let limits = self.limits(Some(tx.now + CODE_LIFETIME));
        insert(tx, Kind::Code, self.user, terms, &limits, None).await
    }

    pub async fn issue_access_token(&self, tx: &WriteTx<'_>, grant: &str) -> Result<String> {
        let limits = self.limits(Some(tx.now + ACCESS_LIFETIME));
        insert(tx, Kind::AccessToken, self.user, "", &limits, Some(hash(grant))).await
    }
}

/// Gives the refresh token. The code stays until it expires, so that a second use is noticed.
pub async fn spend_code(tx: &WriteTx<'_>, code: &Held) -> Result<String> {
    let Held { consent, .. } = code;
    let grant = insert(tx, Kind::Grant, consent.user, "", &consent.limits(None), None).await?;
    credential::Entity::update_many()
        .col_expr(Column::GrantHash, Expr::value(hash(&grant)))
        .filter(Column::SecretHash.eq(code.hash.as_str()))
        .exec(tx.conn())
        .await?;
    Ok(grant)
}

/// None for a secret that has expired, or that is not this client's.
pub async fn find(tx: &WriteTx<'_>, client: i64, secret: &str) -> Result<Option<Held>> {
    let row = credential::Entity::find_by_id(hash(secret)).one(tx.conn()).await?;
    row.filter(|row| row.client_id == Some(client))
        .filter(|row| row.expires_at.is_none_or(|end| end > tx.timestamp()))
        .map(held)
        .transpose()
}

/// Of one user or of all, oldest first.
pub async fn grants(conn: &Conn, user: Option<UserId>) -> Result<Vec<Held>> {
    let mut rows = credential::Entity::find().filter(Column::Kind.eq(to_name(Kind::Grant)));
    if let Some(user) = user {
        rows = rows.filter(Column::UserId.eq(user.0));
    }
    rows.order_by_asc(Column::CreatedAt).all(conn).await?.into_iter().map(held).collect()
}

/// With all that came from it.
pub async fn revoke_grant(tx: &WriteTx<'_>, hash: &str) -> Result<()> {
    let is_of_it = Column::SecretHash.eq(hash).or(Column::GrantHash.eq(hash));
    credential::Entity::delete_many().filter(is_of_it).exec(tx.conn()).await?;
    Ok(())
}

/// Ends all that a client holds, for one user or for all. Gives whether it held anything.
pub async fn revoke_client(tx: &WriteTx<'_>, client: i64, user: Option<UserId>) -> Result<bool> {
    let mut rows = credential::Entity::delete_many().filter(Column::ClientId.eq(client));
    if let Some(user) = user {
        rows = rows.filter(Column::UserId.eq(user.0));
    }
    Ok(rows.exec(tx.conn()).await?.rows_affected > 0)
}

/// Takes every other scope from all that a client holds.
pub async fn narrow_client(tx: &WriteTx<'_>, client: i64, allowed: &Scopes) -> Result<()> {
    let rows = credential::Entity::find().filter(Column::ClientId.eq(client));
    for row in rows.all(tx.conn()).await? {
        let held = scopes::parse(row.scopes.as_deref().unwrap_or_default());
        if !held.is_subset(allowed) {
            let scopes = Some(scopes::names(&(&held & allowed)));
            tx.upsert(credential::Model { scopes, ..row }).await?;
        }
    }
    Ok(())
}
