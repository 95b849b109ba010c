pub mod credential {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "credentials")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub secret_hash: String,
        /// A `credentials::Kind`.
        pub kind: String,
        pub user_id: i64,
        pub label: String,
        pub created_at: i64,
        pub expires_at: Option<i64>,
        /// Names with spaces between. None for no limit.
        pub scopes: Option<String>,
        /// The OAuth client that holds it.
        pub client_id: Option<i64>,
        /// The grant that an access token came from, or that a code was spent on.
        pub grant_hash: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
