pub mod entry {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "audit_log")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub revision: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub position: i32,
        pub at: i64,
        pub user_id: Option<i64>,
        pub action: String,
        pub subject: String,
        pub detail: String,
        pub batch_id: Option<i64>,
        /// The subject's state as JSON. It is null where the subject did not exist, and both are
        /// null for a subject that has no logged state, such as a setting.
        pub state_before: Option<String>,
        pub state_after: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::batch::Entity",
            from = "Column::BatchId",
            to = "super::batch::Column::Id"
        )]
        Batch,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod batch {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "batches")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub kind: String,
        /// In both languages, as JSON.
        pub name: String,
        pub user_id: i64,
        pub created_at: i64,
        pub undoes: Option<i64>,
        pub undone_by: Option<i64>,
        /// Where an undo goes on, as JSON. It is null once the undo has ended.
        pub progress: Option<String>,
        /// What an undo has done so far, as JSON.
        pub report: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
