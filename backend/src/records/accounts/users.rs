//! User rows.

use std::collections::HashMap;

use anyhow::Context;
use bunko_shared::accounts::{Role, UserName};
use bunko_shared::{Finding, Message, UserId};
use chrono::{DateTime, Utc};
use sea_orm::sea_query::SelectStatement;
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, SelectExt,
};

use super::entities::user;
use crate::platform::clock::instant;
use crate::platform::error::{Error, Result};
use crate::site::db::column::{from_name, to_name};
use crate::site::db::{Columns, Conn, WriteTx, among, contains};
use crate::site::policy::Actor;

pub const NO_SUCH_USER: Message =
    Message::new("no_such_user", "ユーザー「{name}」はいません", "There is no user “{name}”");

pub type User = user::Model;

pub struct NewUser {
    pub name: String,
    pub display_name: String,
    pub email: Option<String>,
    pub role: Role,
    pub community: Option<i64>,
}

impl NewUser {
    pub fn new(name: &str, display_name: &str, role: Role) -> Self {
        Self {
            name: name.to_owned(),
            display_name: display_name.to_owned(),
            email: None,
            role,
            community: None,
        }
    }
}

impl User {
    pub fn actor(&self) -> Result<Actor> {
        Ok(Actor {
            user: Some(UserId(self.id)),
            role: from_name(&self.role)?,
            community: self.community_id,
        })
    }

    pub fn user_name(&self) -> UserName {
        UserName {
            id: UserId(self.id),
            name: self.name.clone(),
            display_name: self.display_name.clone(),
        }
    }
}

/// The user starts with no password, so no one can sign in as them yet.
pub async fn insert(tx: &WriteTx<'_>, new: NewUser) -> Result<User> {
    let row = User {
        id: tx.next_id("users").await?,
        name: new.name.to_lowercase(),
        display_name: new.display_name,
        email: new.email.map(|email| email.to_lowercase()),
        role: to_name(new.role),
        community_id: new.community,
        password_hash: None,
        active: true,
        upload_quota: None,
        created_at: tx.timestamp(),
    };
    user::Entity::insert(row.clone().into_active_model()).exec_without_returning(tx.conn()).await?;
    Ok(row)
}

pub async fn get(conn: &Conn, id: UserId) -> Result<User> {
    user::Entity::find_by_id(id.0).one(conn).await?.ok_or_else(Error::not_found)
}

pub async fn name_of(conn: &Conn, id: UserId) -> Result<Option<UserName>> {
    let name =
        |row: &mut Columns<'_>| Ok(UserName { id, name: row.take()?, display_name: row.take()? });
    Ok(conn
        .look_up("SELECT name, display_name FROM users WHERE id = $1", vec![id.0.into()], name)
        .await?
        .pop())
}

fn signs_in_as(name: &str) -> Condition {
    Condition::any().add(user::Column::Name.eq(name)).add(user::Column::Email.eq(name))
}

/// The active user with this name or e-mail address, in any letter case.
pub async fn find(conn: &Conn, name: &str) -> Result<Option<User>> {
    let named = user::Entity::find().filter(signs_in_as(&name.trim().to_lowercase()));
    Ok(named.filter(user::Column::Active.eq(true)).one(conn).await?)
}

/// The user with this name, active or not.
pub(super) async fn named(conn: &Conn, name: &str) -> Result<Option<User>> {
    Ok(user::Entity::find().filter(user::Column::Name.eq(name)).one(conn).await?)
}

/// Whether a user other than `own` has this as their name or e-mail address.
pub(super) async fn is_name_of_another(conn: &Conn, name: &str, own: UserId) -> Result<bool> {
    let others = user::Entity::find().filter(user::Column::Id.ne(own.0));
    Ok(others.filter(signs_in_as(name)).exists(conn).await?)
}

/// A subquery for the ids of the users whose name or display name contains these words.
pub fn ids_matching(words: &str) -> SelectStatement {
    let is_match = Condition::any()
        .add(contains(user::Column::Name, words))
        .add(contains(user::Column::DisplayName, words));
    user::Entity::find().filter(is_match).select_only().column(user::Column::Id).into_query()
}

/// The active users who can be sent mail.
pub async fn with_email(conn: &Conn) -> Result<Vec<User>> {
    let reachable = user::Entity::find()
        .filter(user::Column::Active.eq(true))
        .filter(user::Column::Email.is_not_null());
    Ok(reachable.order_by_asc(user::Column::Id).all(conn).await?)
}

pub async fn any_exists(conn: &Conn) -> Result<bool> {
    Ok(user::Entity::find().exists(conn).await?)
}

/// Whether a user has been added, or the first user has set a password.
pub async fn any_in_use(conn: &Conn) -> Result<bool> {
    let in_use =
        Condition::any().add(user::Column::Id.gt(1)).add(user::Column::PasswordHash.is_not_null());
    Ok(user::Entity::find().filter(in_use).exists(conn).await?)
}

/// A finding at `pointer` for each id that is no user's.
pub async fn unknown(
    conn: &Conn,
    ids: impl Iterator<Item = UserId> + Clone,
    pointer: &str,
) -> Result<Vec<Finding>> {
    let Names(known) = Names::load(conn, ids.clone().map(|id| id.0)).await?;
    let missing = ids.filter(|id| !known.contains_key(&id.0));
    Ok(missing.map(|id| NO_SUCH_USER.with("name", id).at(pointer)).collect())
}

/// Names by id, for a list that mentions several users.
pub struct Names(HashMap<i64, UserName>);

impl Names {
    pub async fn load(conn: &Conn, ids: impl IntoIterator<Item = i64>) -> Result<Self> {
        let users = user::Entity::find().filter(among(user::Column::Id, ids)).all(conn).await?;
        Ok(Self(users.iter().map(|user| (user.id, user.user_name())).collect()))
    }

    pub fn get(&self, id: i64) -> UserName {
        self.0.get(&id).cloned().unwrap_or_else(|| UserName {
            id: UserId(id),
            name: String::new(),
            display_name: String::new(),
        })
    }
}

/// When the site was set up, which is when its first user was made.
pub async fn founded(conn: &Conn) -> Result<DateTime<Utc>> {
    let first = user::Entity::find().order_by_asc(user::Column::Id).one(conn).await?;
    Ok(instant(first.context("the site has no user")?.created_at))
}

/// Selects the id of the user who has exactly this name.
pub fn id_named(name: &str) -> SelectStatement {
    let named = user::Entity::find().filter(user::Column::Name.eq(name));
    named.select_only().column(user::Column::Id).into_query()
}

/// In the order of ids.
pub async fn active(conn: &Conn) -> Result<Vec<User>> {
    let active = user::Entity::find().filter(user::Column::Active.eq(true));
    Ok(active.order_by_asc(user::Column::Id).all(conn).await?)
}
