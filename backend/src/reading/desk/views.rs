//! The views of the table that a user has saved. Nobody else sees them.

use bunko_shared::desk::{DeskView, NewDeskView};
use bunko_shared::{IndexId, Message};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};

use super::entities::view;
use super::query::DeskQuery;
use crate::platform::error::{Error, Result};
use crate::site::db::{Conn, WriteTx};
use crate::site::policy::Actor;

const MOST_VIEWS: usize = 50;
const LONGEST_NAME: usize = 60;
const LONGEST_QUERY: usize = 4000;

const BAD_NAME: Message = Message::new(
    "bad_view_name",
    "名前を{most}文字以内で入力してください",
    "Enter a name of at most {most} characters",
);
const BAD_QUERY: Message = Message::new(
    "bad_view_query",
    "絞り込みの条件を読み取れません: {reason}",
    "The view's filters cannot be read: {reason}",
);
const LONG_QUERY: Message = Message::new(
    "view_query_too_long",
    "絞り込みの条件が長すぎます。上限は{most}バイトです",
    "The view's filters are too long. The limit is {most} bytes",
);
const TOO_MANY: Message = Message::new(
    "too_many_views",
    "保存できるビューは{most}件までです。使わないものを削除してください",
    "You can save {most} views. Delete one that you do not use",
);

/// In the order in which they were first saved.
pub async fn list(conn: &Conn, actor: &Actor) -> Result<Vec<DeskView>> {
    let own = view::Entity::find().filter(view::Column::UserId.eq(actor.require_staff()?.0));
    let rows = own.order_by_asc(view::Column::Id).all(conn).await?;
    Ok(rows
        .into_iter()
        .map(|row| DeskView { id: row.id, name: row.name, query: row.query })
        .collect())
}

/// Replaces the actor's view of the same name, if there is one.
pub async fn save(tx: &WriteTx<'_>, actor: &Actor, new: NewDeskView) -> Result<DeskView> {
    let user = actor.require_staff()?;
    let (name, query) = (new.name.trim().to_owned(), new.query);
    if !(1..=LONGEST_NAME).contains(&name.chars().count()) {
        return Err(Error::refused(BAD_NAME.with("most", LONGEST_NAME).at("/name")));
    }
    if query.len() > LONGEST_QUERY {
        return Err(Error::refused(LONG_QUERY.with("most", LONGEST_QUERY).at("/query")));
    }
    serde_urlencoded::from_str::<DeskQuery>(&query)
        .map_err(|reason| Error::refused(BAD_QUERY.with("reason", reason).at("/query")))?
        .check()?;
    let own = list(tx, actor).await?;
    let id = match own.iter().find(|view| view.name == name) {
        Some(view) => view.id,
        None if own.len() < MOST_VIEWS => tx.next_id("desk_views").await?,
        None => return Err(Error::conflict(TOO_MANY.with("most", MOST_VIEWS))),
    };
    tx.upsert(view::Model { id, user_id: user.0, name: name.clone(), query: query.clone() })
        .await?;
    Ok(DeskView { id, name, query })
}

pub async fn delete(tx: &WriteTx<'_>, actor: &Actor, id: i64) -> Result<()> {
    let own = view::Column::UserId.eq(actor.require_staff()?.0);
    let deleted = view::Entity::delete_by_id(id).filter(own).exec(tx.conn()).await?;
    if deleted.rows_affected == 0 { Err(Error::not_found()) } else { Ok(()) }
}

/// A view of an index stays with it when it gets a new id.
pub async fn follow_renumbering(tx: &WriteTx<'_>, old: IndexId, new: IndexId) -> Result<()> {
    let (old, new) = (format!("index={old}"), format!("index={new}"));
    for row in view::Entity::find().all(tx.conn()).await? {
        let filters = row.query.split('&').map(|one| if one == old { new.as_str() } else { one });
        let query = Vec::from_iter(filters).join("&");
        if query != row.query {
            tx.upsert(view::Model { query, ..row }).await?;
        }
    }
    Ok(())
}
