pub mod pid {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "pids")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub kind: String,
        /// The value in lower case, since case does not tell identifiers apart.
        #[sea_orm(primary_key, auto_increment = false)]
        pub folded: String,
        pub value: String,
        pub item_id: i64,
        pub status: String,
        pub agency: Option<String>,
        /// The content class at grant.
        pub class: Option<String>,
        /// Requirements that an imported DOI did not meet on arrival.
        pub waived: String,
        pub created_at: i64,
        /// When the agency or server was seen to agree with `status`.
        pub confirmed_at: Option<i64>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
