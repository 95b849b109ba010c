//! Downloads from each group's addresses, such as a campus or a subscriber.

use std::collections::{BTreeMap, HashMap};

use actix_web::get;
use actix_web::web::{Data, Query};
use bunko_shared::sharing::GroupUsage;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};

use super::Period;
use super::store::day_number;
use crate::app::App;
use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::http::{Json, SignedIn};

/// By group and [`day_number`].
pub type Downloads = HashMap<(i64, i32), i64>;

mod count {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "usage_groups")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub group_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub day: i32,
        pub downloads: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub async fn add(tx: &WriteTx<'_>, counts: &Downloads) -> Result<()> {
    for (&(group_id, day), more) in counts {
        let saved = count::Entity::find_by_id((group_id, day)).one(tx.conn()).await?;
        let downloads = saved.map_or(0, |row| row.downloads) + more;
        tx.upsert(count::Model { group_id, day, downloads }).await?;
    }
    Ok(())
}

/// The downloads from each group's addresses in a period. For administrators.
#[utoipa::path(tag = "usage", params(Period), responses((status = 200, body = Vec<GroupUsage>), (status = 403), (status = 422)))]
#[get("/api/v1/usage/groups")]
pub async fn list_group_usage(
    app: Data<App>,
    actor: SignedIn,
    period: Query<Period>,
) -> Result<Json<Vec<GroupUsage>>> {
    actor.require_administrator()?;
    let (first, last) = period.days(app.db.today())?;
    super::meter::save_or_keep(&app).await;
    let in_period = count::Column::Day.between(day_number(first), day_number(last));
    let mut sums = BTreeMap::new();
    for row in count::Entity::find().filter(in_period).all(app.db.read()).await? {
        *sums.entry(row.group_id).or_default() += row.downloads as u64;
    }
    Ok(Json(sums.into_iter().map(|(group, downloads)| GroupUsage { group, downloads }).collect()))
}
