pub mod delivery {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "webhook_deliveries")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub webhook_id: i64,
        /// The body, as it is sent.
        pub message: String,
        pub status: String,
        pub attempts: i32,
        /// Why the last attempt failed, as JSON.
        pub error: Option<String>,
        /// When it was made, or last asked to be sent again.
        pub queued_at: i64,
        pub attempted_at: Option<i64>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
