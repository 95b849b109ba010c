pub mod item {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "items")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub owner_id: i64,
        /// Who deposited it on the owner's behalf.
        pub proxy_id: Option<i64>,
        pub public: bool,
        pub publish_date: Date,
        pub researchmap: bool,
        /// What staff have closed, as JSON.
        pub hold: String,
        /// Its current row in `item_versions`.
        pub serial: i32,
        /// The next day on which it changes with no edit: it opens, or an embargo ends.
        pub wakes_on: Option<Date>,
        pub oai_identifier: String,
        /// The revision of the database that last changed it.
        pub revision: i64,
        pub created_at: i64,
        pub updated_at: i64,
        pub deleted_at: Option<i64>,
        /// The time for restoring it has passed, and its files are gone.
        pub erased: bool,
        /// The `Notice` of a take-down that is in force, as JSON.
        pub takedown: Option<String>,
        /// Likewise, of a retraction.
        pub retraction: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(has_many = "super::version::Entity")]
        Versions,
        #[sea_orm(
            belongs_to = "super::version::Entity",
            from = "(Column::Id, Column::Serial)",
            to = "(super::version::Column::ItemId, super::version::Column::Serial)"
        )]
        CurrentVersion,
        #[sea_orm(has_many = "super::filing::Entity")]
        Filings,
        #[sea_orm(has_one = "super::record::Entity")]
        Record,
        #[sea_orm(
            belongs_to = "crate::records::identifiers::entities::pid::Entity",
            from = "Column::Id",
            to = "crate::records::identifiers::entities::pid::Column::ItemId"
        )]
        Identifiers,
    }

    impl Related<super::version::Entity> for Entity {
        fn to() -> RelationDef {
            Relation::Versions.def()
        }
    }

    impl Related<super::filing::Entity> for Entity {
        fn to() -> RelationDef {
            Relation::Filings.def()
        }
    }

    impl Related<super::record::Entity> for Entity {
        fn to() -> RelationDef {
            Relation::Record.def()
        }
    }

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod version {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "item_versions")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// Counts every save. An edit that keeps the version adds a row with the same `number`.
        #[sea_orm(primary_key, auto_increment = false)]
        pub serial: i32,
        pub number: i32,
        pub item_type_id: i64,
        pub metadata: String,
        pub files: String,
        pub created_by: i64,
        pub created_at: i64,
        pub deleted_at: Option<i64>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::item::Entity",
            from = "Column::ItemId",
            to = "super::item::Column::Id"
        )]
        Item,
    }

    impl Related<super::item::Entity> for Entity {
        fn to() -> RelationDef {
            Relation::Item.def()
        }
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// What harvesters have been offered of an item.
pub mod record {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "oai_records")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// Unix seconds.
        pub datestamp: i64,
        pub deleted: bool,
        /// Its `setSpec`s, each with a space on either side. A deleted record keeps its last ones.
        pub sets: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::item::Entity",
            from = "Column::ItemId",
            to = "super::item::Column::Id"
        )]
        Item,
    }

    impl Related<super::item::Entity> for Entity {
        fn to() -> RelationDef {
            Relation::Item.def()
        }
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// An item in one of its indexes.
pub mod filing {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "item_indexes")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub index_id: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::item::Entity",
            from = "Column::ItemId",
            to = "super::item::Column::Id"
        )]
        Item,
    }

    impl Related<super::item::Entity> for Entity {
        fn to() -> RelationDef {
            Relation::Item.def()
        }
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// What is left of an item that was public when it was deleted.
pub mod tombstone {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "tombstones")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        pub deleted_at: i64,
        /// The reason and the replacement, as JSON.
        pub removal: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        /// The item, for as long as this deletion lasts.
        #[sea_orm(
            belongs_to = "super::item::Entity",
            from = "(Column::ItemId, Column::DeletedAt)",
            to = "(super::item::Column::Id, super::item::Column::DeletedAt)"
        )]
        DeletedItem,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// What an item's staff have written for each other.
pub mod note {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "item_notes")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub item_id: i64,
        pub text: String,
        pub user_id: i64,
        pub written_at: i64,
        pub revision: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// An owner's deletion that waits for staff.
pub mod deletion_request {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "deletion_requests")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        pub user_id: i64,
        pub removal: String,
        pub at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// Only an item that guests once could not see has one.
pub mod opening {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "item_openings")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// None while guests see it.
        pub hidden_on: Option<Date>,
        /// When they last got to see it.
        pub shown_on: Option<Date>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
