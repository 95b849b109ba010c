//! Who holds an item's edit lease. It is taken before the write begins, since it may be on Redis.

use bunko_shared::accounts::UserName;
use bunko_shared::workflow::Action;
use bunko_shared::{ItemId, Message};

use super::activity::Activity;
use super::store;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::platform::leases::{self, Lease};
use crate::records::accounts::users;
use crate::records::items;
use crate::site::history;
use crate::site::policy::{Actor, Viewer};

const HELD: Message = Message::new(
    "edit_lease_held",
    "{name} さんがこのアイテムを編集中です。その保存が{minutes}分途絶えるか、管理者が編集を引き継ぐと、編集できます",
    "{name} is editing this item. It is free {minutes} minutes after their last save, or when an administrator takes over",
);

async fn take(app: &App, actor: &Actor, item: ItemId) -> Result<Lease> {
    match app.leases.take(item, actor.require_user()?).await {
        Lease::HeldBy(other) => {
            let name = users::get(app.db.read(), other).await?.display_name;
            Err(Error::conflict(
                HELD.with("minutes", leases::LIFETIME.num_minutes()).with("name", name),
            ))
        }
        lease => Ok(lease),
    }
}

/// Starts an edit under the item's lease, which a failure gives back.
pub async fn begin<T>(
    app: &App,
    actor: &Actor,
    item: ItemId,
    start: impl Future<Output = Result<T>>,
) -> Result<T> {
    let filing = items::store::get(app.db.read(), item).await?.filing;
    app.viewer(actor.clone()).await?.require_editor(&filing)?;
    let lease = take(app, actor, item).await?;
    let started = start.await;
    if started.is_err() && lease == Lease::Taken && !is_typing_in(app, actor, item).await? {
        app.leases.release(item).await;
    }
    started
}

/// Whether the actor already has the item's Item Registration open. After a double click, the
/// refused request may be the one that took the lease, and it must not release it.
async fn is_typing_in(app: &App, actor: &Actor, item: ItemId) -> Result<bool> {
    let open = store::open_for(item).one(app.db.read()).await?.map(Activity::from_row);
    Ok(open.transpose()?.is_some_and(|open| actor.is(open.started_by) && is_typing_step(&open)))
}

fn is_typing_step(activity: &Activity) -> bool {
    activity.is_open() && activity.action() == Action::ItemRegistration
}

/// Takes or renews the lease, if the actor has the activity's Item Registration to do.
pub async fn hold(app: &App, actor: &Actor, id: &str) -> Result<()> {
    let viewer = app.viewer(actor.clone()).await?;
    let activity = Activity::get(app.db.read(), &viewer, id).await?;
    if is_typing_step(&activity) && activity.may_act(&viewer) {
        take(app, actor, activity.item).await?;
    }
    Ok(())
}

pub async fn other_editor(
    app: &App,
    viewer: &Viewer,
    activity: &Activity,
) -> Result<Option<UserName>> {
    if !is_typing_step(activity) {
        return Ok(None);
    }
    match app.leases.holder(activity.item).await.filter(|holder| !viewer.actor.is(*holder)) {
        Some(holder) => Ok(Some(users::get(app.db.read(), holder).await?.user_name())),
        None => Ok(None),
    }
}

pub async fn take_over(app: &App, viewer: &Viewer, id: &str) -> Result<()> {
    let tx = app.db.write().await?;
    let activity = Activity::get(&tx, viewer, id).await?;
    viewer.actor.require(activity.is_staff(viewer) && activity.may_act(viewer))?;
    history::record(&tx, &viewer.actor, "item.take_over", format!("item:{}", activity.item), id)
        .await?;
    tx.commit().await?;
    app.leases.release(activity.item).await;
    hold(app, &viewer.actor, id).await
}
