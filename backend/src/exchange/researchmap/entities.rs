/// An item's achievement in one researcher's list.
pub mod achievement {
    use sea_orm::entity::prelude::*;

    #[sea_orm::model]
    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "researchmap_achievements")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub researcher: String,
        pub kind: String,
        pub achievement_id: Option<String>,
        pub fields: String,
        pub kept: bool,
        /// Whether our insert made the entry, and did not go into one. None if that was not told.
        pub added: Option<bool>,
        /// What has been taken back since it was last sent.
        pub retracted: Option<String>,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
