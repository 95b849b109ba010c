/// An import that was made in the browser or through the API.
pub mod import {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "imports")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub user_id: i64,
        /// The names and checksums of its uploads, in JSON.
        pub files: String,
        /// Its `ImportView`, in JSON.
        pub state: String,
        pub created_at: i64,
        /// The token of its check's plan.
        pub plan: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "crate::records::accounts::entities::user::Entity",
            from = "Column::UserId",
            to = "crate::records::accounts::entities::user::Column::Id"
        )]
        User,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// The report of one step of an import.
pub mod step {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "import_rows")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub import_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub position: i64,
        /// Empty for a step with nothing to tell.
        pub outcome: String,
        pub report: String,
        /// The cells of a header or a wrong row, in JSON.
        pub cells: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::import::Entity",
            from = "Column::ImportId",
            to = "super::import::Column::Id"
        )]
        Import,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// A name by which a row, record or file is recognised when it is imported again.
pub mod key {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "import_keys")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        pub item_id: i64,
        /// What the row or record said last, in JSON.
        pub memory: Option<String>,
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

/// An item id that a check took for a new row, so that the DOI it showed stays free.
pub mod held_id {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "held_ids")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// A checksum of where the row is to be filed.
        pub place: i64,
        pub marks: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// An index whose tree file did not say whether it is harvested.
pub mod unstated_harvest {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "unstated_harvests")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub index_id: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// A part of a pulled site that is no item, such as an index or a page.
pub mod pulled_part {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "pulled_parts")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        /// The id of what it became here, if that has one.
        pub local_id: Option<i64>,
        /// A checksum of what the old site said last.
        pub said: i64,
        /// A checksum of what that became here.
        pub became: i64,
        pub batch_id: Option<i64>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
