//! What the single row of `site_state` holds beside the revisions.

use anyhow::Context;
use chrono::NaiveDate;
use sea_orm::{EntityTrait, QuerySelect, Set};

use super::{Conn, WriteTx};
use crate::platform::error::Result;

pub mod site_state {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "site_state")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub revision: i64,
        pub snapshot_revision: i64,
        pub database_id: String,
        pub day: Option<Date>,
        pub went_back_from: Option<Date>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// Differs between databases, even between a backup's original and its copy.
pub async fn database_id(conn: &Conn) -> Result<String> {
    let id = site_state::Entity::find().select_only().column(site_state::Column::DatabaseId);
    Ok(id.into_tuple().one(conn).await?.context("the site has no state")?)
}

/// For a database that is not open as a site, such as one that is being restored.
pub async fn revision(conn: &Conn) -> Result<i64> {
    let revision = site_state::Entity::find().select_only().column(site_state::Column::Revision);
    Ok(revision.into_tuple().one(conn).await?.context("the site has no state")?)
}

pub(super) async fn snapshot_revision(conn: &Conn) -> Result<i64> {
    let state = site_state::Entity::find().select_only();
    let revision = state.column(site_state::Column::SnapshotRevision).into_tuple();
    Ok(revision.one(conn).await?.context("the site has no state")?)
}

/// Records the last day that was taken in, and the day that the clock showed before it went back.
pub async fn save_calendar(
    tx: &WriteTx<'_>,
    day: Option<NaiveDate>,
    went_back_from: Option<NaiveDate>,
) -> Result<()> {
    let days = site_state::ActiveModel {
        day: Set(day),
        went_back_from: Set(went_back_from),
        ..Default::default()
    };
    site_state::Entity::update_many().set(days).exec(tx.conn()).await?;
    Ok(())
}
