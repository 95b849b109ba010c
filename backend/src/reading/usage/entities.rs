pub mod digest {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "usage_digests")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub first_day: i32,
        #[sea_orm(primary_key, auto_increment = false)]
        pub last_day: i32,
        pub counts: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod month {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "usage_months")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        /// Like 202604, or `store::ALL_TIME`.
        #[sea_orm(primary_key, auto_increment = false)]
        pub month: i32,
        /// Empty for the item's page.
        #[sea_orm(primary_key, auto_increment = false)]
        pub file: String,
        pub hits: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
