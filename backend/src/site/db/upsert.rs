//! Saving a whole row, whether or not it is there yet.

use sea_orm::sea_query::OnConflict;
use sea_orm::{EntityTrait, IntoActiveModel, Iterable, ModelTrait, PrimaryKeyToColumn};

use super::Conn;
use crate::platform::error::Result;

impl Conn {
    /// Inserts the row, or overwrites the one that has its primary key.
    pub async fn upsert<E, M>(&self, row: M) -> Result<()>
    where
        E: EntityTrait,
        M: ModelTrait<Entity = E> + IntoActiveModel<E::ActiveModel>,
    {
        let (key, rest): (Vec<_>, Vec<_>) =
            E::Column::iter().partition(|column| E::PrimaryKey::from_column(*column).is_some());
        let overwrite = OnConflict::columns(key).update_columns(rest).to_owned();
        let insert = E::insert(row.into_active_model()).on_conflict(overwrite);
        insert.exec_without_returning(self).await?;
        Ok(())
    }
}
