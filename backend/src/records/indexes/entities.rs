pub mod index {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "indexes")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub parent_id: i64,
        pub position: i32,
        pub name_ja: String,
        pub name_en: String,
        pub public: bool,
        pub public_date: Option<Date>,
        pub harvest: bool,
        pub browsing: String,
        pub posting: String,
        pub owner_id: Option<i64>,
        pub revision: i64,
        pub comment: String,
        pub more: Option<i32>,
        pub rss: bool,
        pub cover: bool,
        pub online_issn: String,
        pub display: String,
        pub link: bool,
        pub link_name_ja: String,
        pub link_name_en: String,
        pub thumbnail: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod thumbnail {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "index_thumbnails")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub index_id: i64,
        pub png_base64: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::index::Entity",
            from = "Column::IndexId",
            to = "super::index::Column::Id"
        )]
        Index,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// The order that an index's editor gave its items by hand.
pub mod item_order {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "index_item_orders")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub index_id: i64,
        /// Item ids, as a JSON array.
        pub items: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::index::Entity",
            from = "Column::IndexId",
            to = "super::index::Column::Id"
        )]
        Index,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod journal {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "journals")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub index_id: i64,
        /// `Journal`, as JSON.
        pub journal: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::index::Entity",
            from = "Column::IndexId",
            to = "super::index::Column::Id"
        )]
        Index,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
