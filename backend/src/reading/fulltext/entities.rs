/// A PDF that has been read, or found unreadable.
pub mod file_text {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "file_texts")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub sha256: String,
        /// The revision of the database that saved it.
        pub revision: i64,
        /// Why some or all of its text is missing, as JSON.
        pub problem: Option<String>,
        /// It is to be read again. Until then, search has what was read before.
        pub outdated: bool,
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

/// A few sentences of a PDF. End to end, a file's passages are its text.
pub mod file_passage {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "file_passages")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub sha256: String,
        /// From 0.
        #[sea_orm(primary_key, auto_increment = false)]
        pub number: i64,
        /// From 1. None for a text that was stored without its pages.
        pub page: Option<i64>,
        pub text: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
