//! The rows that ids come from.

use sea_orm::sea_query::{Expr, OnConflict};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel};

use super::{Conn, WriteTx};
use crate::platform::error::Result;

mod counter {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "counters")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        pub value: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

impl Conn {
    /// The highest id given out so far, or 0.
    pub async fn last_id(&self, counter: &str) -> Result<i64> {
        let row = counter::Entity::find_by_id(counter).one(self).await?;
        Ok(row.map_or(0, |row| row.value))
    }

    /// Makes the counter resume above an id that came from elsewhere.
    pub async fn raise_counter(&self, counter: &str, used: i64) -> Result<()> {
        let raise = OnConflict::column(counter::Column::Name)
            .value(counter::Column::Value, Expr::val(used))
            .action_and_where(counter::Column::Value.lt(used))
            .to_owned();
        let row = counter::Model { name: counter.to_owned(), value: used };
        counter::Entity::insert(row.into_active_model())
            .on_conflict(raise)
            .exec_without_returning(self)
            .await?;
        Ok(())
    }
}

impl WriteTx<'_> {
    pub async fn next_id(&self, counter: &str) -> Result<i64> {
        let sql = "INSERT INTO counters (name, value) VALUES ($1, 1) ON CONFLICT (name) DO UPDATE SET value = counters.value + 1 RETURNING value";
        self.value(sql, [counter.into()]).await
    }
}
