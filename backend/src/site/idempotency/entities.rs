pub mod key {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "idempotency_keys")]
    pub struct Model {
        /// Of the user's id and their key.
        #[sea_orm(primary_key, auto_increment = false)]
        pub key_hash: String,
        pub created_at: i64,
        /// Sealed. It is null while the first request runs.
        pub answer: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
