/// A name of an item's work: a DOI, the address of an achievement on researchmap, or one of
/// [`bunko_shared::work_names`].
pub mod work {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "item_works")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// In lower case.
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "crate::records::items::entities::item::Entity",
            from = "Column::ItemId",
            to = "crate::records::items::entities::item::Column::Id"
        )]
        Item,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
