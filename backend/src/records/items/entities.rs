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
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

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
    pub enum Relation {}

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
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
