//! Giving one user's open activities to another.

use bunko_shared::accounts::Role;
use bunko_shared::accounts::hand_over::{DraftHandOver, HandedDrafts, HeldDraft};
use bunko_shared::{Message, UserId};
use sea_orm::{ColumnTrait, Condition, QueryFilter, QueryOrder};

use super::activity::Activity;
use super::definitions::{Claim, startable};
use super::entities::activity;
use super::store;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::items;
use crate::site::db::Conn;
use crate::site::history;
use crate::site::policy::Actor;

const NO_SUCCESSOR: Message = Message::new(
    "cannot_own",
    "{name} さんは、無効になっているか登録の権限がないため、引き継げません",
    "{name} cannot take them over, being deactivated or not allowed to deposit",
);
const SAME_USER: Message =
    Message::new("same_user", "別のユーザーを選んでください", "Choose another user");
const NOT_THEIR_ITEM: Message = Message::new(
    "edit_of_another",
    "{activity} は、{name} さんが編集できないアイテムの編集なので、引き継ぎませんでした",
    "{activity} was not handed over, since it edits an item that {name} may not edit",
);

/// The user, if they are active and may deposit. `pointer` is where the request names them.
pub async fn successor(conn: &Conn, id: UserId, pointer: &str) -> Result<users::User> {
    Error::unless_faultless(users::unknown(conn, [id].into_iter(), pointer).await?)?;
    let user = users::get(conn, id).await?;
    let actor = user.actor()?;
    let may_deposit = actor.role >= Role::Contributor
        || !startable(conn, &actor, Claim::ByRole).await?.is_empty();
    if !(user.active && may_deposit) {
        return Err(Error::refused(NO_SUCCESSOR.with("name", &user.display_name).at(pointer)));
    }
    Ok(user)
}

/// Those that the user owns, or began for someone else.
async fn open_activities_of(conn: &Conn, user: UserId) -> Result<Vec<activity::Model>> {
    let is_theirs = Condition::any()
        .add(activity::Column::OwnerId.eq(user.0))
        .add(activity::Column::StartedBy.eq(user.0));
    let theirs = store::open_activities().filter(is_theirs);
    Ok(theirs.order_by_asc(activity::Column::Id).all(conn).await?)
}

pub async fn drafts_of(conn: &Conn, user: UserId) -> Result<Vec<HeldDraft>> {
    let rows = open_activities_of(conn, user).await?.into_iter();
    Ok(rows.map(|row| HeldDraft { activity: row.id, title: row.title }).collect())
}

/// Each activity stays at its step. An edit of a third person's item goes only to someone who may
/// edit that item, since its draft holds the hidden fields and closed files.
pub async fn drafts(
    app: &App,
    actor: &Actor,
    from: UserId,
    DraftHandOver { to, activities }: DraftHandOver,
) -> Result<HandedDrafts> {
    actor.require_administrator()?;
    let tx = app.db.write().await?;
    let (leaver, heir) = (users::get(&tx, from).await?, successor(&tx, to, "/to").await?);
    if from == to {
        return Err(Error::refused(SAME_USER.at("/to")));
    }
    let (viewer, detail) = (tx.viewer(&heir.actor()?), format!("{} → {}", leaver.name, heir.name));
    let (mut outcome, mut freed) = (HandedDrafts::default(), Vec::new());
    let mut rows = open_activities_of(&tx, from).await?;
    rows.retain(|row| activities.as_ref().is_none_or(|ids| ids.contains(&row.id)));
    for row in rows {
        let mut activity = Activity::from_row(row)?;
        if activity.base.is_some() {
            let filing = items::store::get(&tx, activity.item).await?.filing;
            if filing.owner != from && !viewer.may_edit(&filing) {
                let why = NOT_THEIR_ITEM.with("activity", &activity.id);
                outcome.kept.push(why.with("name", &heir.display_name).warning());
                continue;
            }
        }
        for user in [&mut activity.owner, &mut activity.started_by] {
            if *user == from {
                *user = to;
            }
        }
        activity.save(&tx).await?;
        let subject = format!("activity:{}", activity.id);
        history::record(&tx, actor, "activity.hand_over", subject, &detail).await?;
        freed.push(activity.item);
        outcome.handed.push(activity.id);
    }
    tx.commit().await?;
    for item in freed {
        if app.leases.holder(item).await == Some(from) {
            app.leases.release(item).await;
        }
    }
    Ok(outcome)
}
