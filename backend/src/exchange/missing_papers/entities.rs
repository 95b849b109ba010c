/// A paper that was not here when it was found. Whether it has arrived is worked out when it is read.
pub mod paper {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "missing_papers")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        /// This and the next two are as `item_works` has them, or empty.
        pub doi: String,
        pub achievement: String,
        pub title_name: String,
        /// Every title, to search by.
        pub title: String,
        pub issued: String,
        /// JPCOAR elements, as JSON. None until a pasted DOI has been looked up.
        pub record: Option<String>,
        pub source: String,
        /// Why the look-up failed: a `Text`, as JSON.
        pub problem: Option<String>,
        pub dismissed: bool,
        /// The item that its manuscript becomes once it is approved.
        pub item_id: Option<i64>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// An author of a paper. They may have been merged or deleted since.
pub mod authorship {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "missing_paper_authors")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub paper_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub author_id: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// A link that takes one manuscript.
pub mod request {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "manuscript_requests")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub paper_id: i64,
        pub asked_by: i64,
        pub email: String,
        pub message: String,
        pub revoked: bool,
        /// How many files were begun through it.
        pub uploads: i64,
        /// Of the last of them.
        pub sha256: Option<String>,
        pub activity_id: Option<String>,
        pub created_at: i64,
        pub expires_at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// A token of a request. Each attempt to mail it makes one, since any of them may have arrived.
pub mod link {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "manuscript_links")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub token_hash: String,
        pub request_id: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
