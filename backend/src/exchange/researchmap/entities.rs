/// An item's achievement in one researcher's list.
pub mod achievement {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "researchmap_achievements")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// The permalink in lower case.
        #[sea_orm(primary_key, auto_increment = false)]
        pub researcher: String,
        pub kind: String,
        pub achievement_id: Option<String>,
        /// As last sent, in JSON.
        pub fields: String,
        pub kept: bool,
        /// Whether our insert made the entry, and did not merge into one. None if that is unknown.
        pub added: Option<bool>,
        /// What has been taken back since it was last sent.
        pub retracted: Option<String>,
        /// The fields that another item's insert wrote into it and that are still to be undone, in JSON.
        pub left_by_twin: Option<String>,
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

/// An item that is, or once was, sent to researchmap.
pub mod sent_item {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "researchmap_items")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// Why its edits are sent, or that they no longer are.
        pub cause: String,
        /// It waits until a guest can see it.
        pub held: bool,
        /// The request that researchmap is working on, in JSON.
        pub flight: Option<String>,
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

/// The status of an item's sending for one of its authors.
pub mod delivery {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "researchmap_deliveries")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub author_id: i64,
        pub status: String,
        /// A finding, in JSON.
        pub reason: Option<String>,
        /// Someone asked for it, so it goes at once and with all its fields.
        pub requested: bool,
        pub updated_at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "crate::records::items::entities::item::Entity",
            from = "Column::ItemId",
            to = "crate::records::items::entities::item::Column::Id"
        )]
        Item,
        #[sea_orm(
            belongs_to = "crate::records::authors::entities::link::Entity",
            from = "(Column::ItemId, Column::AuthorId)",
            to = "(crate::records::authors::entities::link::Column::ItemId, crate::records::authors::entities::link::Column::AuthorId)"
        )]
        Link,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
