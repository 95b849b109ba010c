pub mod index {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "indexes")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub parent_id: i64,
        pub position: i32,
        pub name_ja: String,
        pub name_en: String,
        pub public: bool,
        pub public_date: Option<Date>,
        pub harvest: bool,
        pub browsing: String,
        pub posting: String,
        pub owner_id: Option<i64>,
        pub revision: i64,
        pub comment: String,
        pub more: Option<i32>,
        pub rss: bool,
        pub cover: bool,
        pub online_issn: String,
        pub display: String,
        pub link: bool,
        pub link_name_ja: String,
        pub link_name_en: String,
        pub thumbnail: Option<String>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
