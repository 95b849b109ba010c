pub mod edit {
    use sea_orm::entity::prelude::*;

    use crate::site::history::entities::batch;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "bulk_edits")]
    pub struct Model {
        /// Its batch's, which has its name, its user and its time.
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub change: String,
        /// The token of its preview, if it had one.
        pub fingerprint: String,
        pub total: i64,
        pub counts: String,
        pub is_running: bool,
        /// Why it ended early.
        pub stopped: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(belongs_to = "batch::Entity", from = "Column::Id", to = "batch::Column::Id")]
        Batch,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// Some of the items that an edit has not reached. A row for each would make its start a long write.
pub mod part {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "bulk_edit_parts")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub edit_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub position: i64,
        pub waiting: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::edit::Entity",
            from = "Column::EditId",
            to = "super::edit::Column::Id"
        )]
        Edit,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// What an edit did to one item.
pub mod row {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "bulk_edit_rows")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub edit_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub outcome: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        pub report: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::edit::Entity",
            from = "Column::EditId",
            to = "super::edit::Column::Id"
        )]
        Edit,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
