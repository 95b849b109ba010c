/// One process's right to write to an index that several share.
pub mod lease {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "search_leases")]
    pub struct Model {
        /// The name of the index.
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        pub holder: i64,
        pub ends_at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
