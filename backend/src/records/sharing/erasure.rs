//! Requests, and the names and addresses that links hold, are erased in time.

use chrono::Days;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, Select, SelectExt};

use super::entities::{link, link_token, link_use, request};
use crate::platform::error::Result;
use crate::site::db::{Db, WriteTx, among};

/// From a link's last day, and for a request with no link from the last thing that happened to it.
pub(super) const KEPT: Days = Days::new(180);
pub(super) const KEPT_UNCONFIRMED: Days = Days::new(7);

pub async fn erase_expired(db: &Db) -> Result<()> {
    let is_due = request::Column::KeptUntil.lt(db.today());
    let links = link::Entity::find().filter(link::Column::EndsOn.lt(db.today() - KEPT));
    // Asking first keeps an idle site from writing.
    if request::Entity::find().filter(is_due.clone()).exists(db.read()).await?
        || links.clone().exists(db.read()).await?
    {
        let tx = db.write().await?;
        request::Entity::delete_many().filter(is_due).exec(tx.conn()).await?;
        erase_links(&tx, links).await?;
        tx.commit().await?;
    }
    Ok(())
}

pub(super) async fn erase_links(tx: &WriteTx<'_>, links: Select<link::Entity>) -> Result<()> {
    let ids: Vec<i64> =
        links.select_only().column(link::Column::Id).into_tuple().all(tx.conn()).await?;
    let uses = among(link_use::Column::LinkId, ids.clone());
    link_use::Entity::delete_many().filter(uses).exec(tx.conn()).await?;
    let tokens = among(link_token::Column::LinkId, ids.clone());
    link_token::Entity::delete_many().filter(tokens).exec(tx.conn()).await?;
    link::Entity::delete_many().filter(among(link::Column::Id, ids)).exec(tx.conn()).await?;
    Ok(())
}
