pub mod page {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "community_pages")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub community_id: i64,
        /// `Text` of Markdown, as JSON.
        pub introduction: String,
        /// A PNG.
        pub logo_base64: Option<String>,
        /// When the logo was set, while there is one.
        pub logo_revision: Option<i64>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "crate::records::accounts::entities::community::Entity",
            from = "Column::CommunityId",
            to = "crate::records::accounts::entities::community::Column::Id"
        )]
        Community,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
