//! Which author a user is. The link keeps the id that staff chose and is resolved when it is read, so
//! it follows a merge and the merge's undo with no change of its own. It grants no right.

use std::collections::HashMap;

use actix_web::web::{Data, Path};
use actix_web::{HttpResponse, delete, get, put};
use bunko_shared::authors::Author;
use bunko_shared::mandate::my_works::{AuthorLink, LinkedAuthor};
use bunko_shared::{Message, Text, UserId};
use sea_orm::EntityTrait;

use super::entities::account;
use super::store;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::site::db::{Conn, WriteTx};
use crate::site::history;
use crate::site::http::{Json, Routes, SignedIn};
use crate::site::policy::Actor;

const NO_SUCH_AUTHOR: Message =
    Message::new("no_such_author", "著者 {id} はありません", "There is no author {id}");

pub fn configure(routes: &mut Routes<'_, '_>) {
    routes
        .service(get_author_of_user)
        .service(link_user_to_author)
        .service(unlink_user_from_author);
}

pub fn named(author: &Author) -> LinkedAuthor {
    LinkedAuthor { id: author.id, name: Text::from_fn(|lang| author.details.name(lang)) }
}

pub async fn author_of(conn: &Conn, user: UserId) -> Result<Option<Author>> {
    match account::Entity::find_by_id(user.0).one(conn).await? {
        Some(link) => store::find(conn, link.author_id).await,
        None => Ok(None),
    }
}

/// Where authors get mail: the first address of their record, or else that of their account.
pub struct Addresses(HashMap<i64, String>);

impl Addresses {
    pub async fn load(conn: &Conn) -> Result<Self> {
        let merges: HashMap<i64, i64> = store::merges(conn).await?.into_iter().collect();
        let links = account::Entity::find().all(conn).await?;
        let authors: HashMap<i64, i64> =
            links.into_iter().map(|link| (link.user_id, link.author_id)).collect();
        let of_account = |user: users::User| {
            let author = authors.get(&user.id)?;
            Some((*merges.get(author).unwrap_or(author), user.email?))
        };
        // Backwards, so that of two accounts the older one stays.
        Ok(Self(users::with_email(conn).await?.into_iter().rev().filter_map(of_account).collect()))
    }

    pub fn of(&self, author: &Author) -> Option<String> {
        let address = author.details.emails.first().or_else(|| self.0.get(&author.id))?;
        Some(address.trim().to_lowercase())
    }
}

pub async fn link(tx: &WriteTx<'_>, actor: &Actor, user: UserId, author: i64) -> Result<Author> {
    actor.require_administrator()?;
    users::get(tx, user).await?;
    let unknown = || Error::refused(NO_SUCH_AUTHOR.with("id", author).at("/author"));
    let author = store::find(tx, author).await?.ok_or_else(unknown)?;
    tx.upsert(account::Model { user_id: user.0, author_id: author.id }).await?;
    let (subject, detail) = (format!("user:{user}"), format!("author:{}", author.id));
    history::record(tx, actor, "user.link_author", subject, &detail).await?;
    Ok(author)
}

/// The author record that a user is linked to, or null.
#[utoipa::path(tag = "authors", responses((status = 200, body = Option<LinkedAuthor>), (status = 403), (status = 404)))]
#[get("/api/v1/users/{id}/author")]
async fn get_author_of_user(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<Json<Option<LinkedAuthor>>> {
    actor.require_administrator()?;
    let user = users::get(app.db.read(), UserId(*id)).await?;
    Ok(Json(author_of(app.db.read(), UserId(user.id)).await?.as_ref().map(named)))
}

/// Say which author a user is. The items that name the author are then among the user's works.
#[utoipa::path(tag = "authors", request_body = AuthorLink, responses((status = 200, body = LinkedAuthor), (status = 403), (status = 404), (status = 422)))]
#[put("/api/v1/users/{id}/author")]
async fn link_user_to_author(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
    chosen: Json<AuthorLink>,
) -> Result<Json<LinkedAuthor>> {
    let tx = app.db.write().await?;
    let author = link(&tx, &actor, UserId(*id), chosen.0.author).await?;
    tx.commit().await?;
    Ok(Json(named(&author)))
}

/// Remove a user's link to an author record.
#[utoipa::path(tag = "authors", responses((status = 204), (status = 403)))]
#[delete("/api/v1/users/{id}/author")]
async fn unlink_user_from_author(
    app: Data<App>,
    actor: SignedIn,
    id: Path<i64>,
) -> Result<HttpResponse> {
    actor.require_administrator()?;
    let tx = app.db.write().await?;
    if account::Entity::delete_by_id(*id).exec(tx.conn()).await?.rows_affected > 0 {
        history::record(&tx, &actor, "user.unlink_author", format!("user:{id}"), "").await?;
    }
    tx.commit().await?;
    Ok(HttpResponse::NoContent().finish())
}
