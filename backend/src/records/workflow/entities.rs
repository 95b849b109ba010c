pub mod flow {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "flows")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub name: String,
        pub steps: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod workflow {
    use sea_orm::entity::prelude::*;

    use crate::records::accounts::entities::community;
    use crate::records::item_types::entities::item_type;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "workflows")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        pub name: String,
        pub flow_id: i64,
        pub item_type_id: i64,
        pub index_id: Option<i64>,
        pub community_id: Option<i64>,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::flow::Entity",
            from = "Column::FlowId",
            to = "super::flow::Column::Id"
        )]
        Flow,
        #[sea_orm(
            belongs_to = "item_type::Entity",
            from = "Column::ItemTypeId",
            to = "item_type::Column::Id"
        )]
        ItemType,
        #[sea_orm(
            belongs_to = "community::Entity",
            from = "Column::CommunityId",
            to = "community::Column::Id"
        )]
        Community,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod activity {
    use sea_orm::entity::prelude::*;

    use crate::records::accounts::entities::user;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "activities")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: String,
        pub workflow_id: Option<i64>,
        pub workflow_name: String,
        pub community_id: Option<i64>,
        pub fixed_index_id: Option<i64>,
        pub item_id: i64,
        /// The item while the activity is open. Unique, so an item has one open activity.
        pub open_item_id: Option<i64>,
        pub owner_id: i64,
        pub started_by: i64,
        pub status: String,
        pub steps: String,
        pub current: i32,
        pub title: String,
        pub draft: String,
        /// For an edit, the deposit as it was when the activity began.
        pub base: Option<String>,
        pub findings: String,
        pub links: String,
        pub writers: String,
        pub revision: i64,
        pub created_at: i64,
        pub updated_at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(belongs_to = "user::Entity", from = "Column::OwnerId", to = "user::Column::Id")]
        Owner,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod event {
    use sea_orm::entity::prelude::*;

    use crate::records::accounts::entities::user;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "activity_events")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub activity_id: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub position: i32,
        pub user_id: i64,
        pub action: String,
        pub event: String,
        pub comment: String,
        /// What a correction changed, as JSON.
        pub changes: Option<String>,
        pub at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::activity::Entity",
            from = "Column::ActivityId",
            to = "super::activity::Column::Id"
        )]
        Activity,
        #[sea_orm(belongs_to = "user::Entity", from = "Column::UserId", to = "user::Column::Id")]
        User,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// A link that Item Link made from one item to another.
pub mod link {
    use sea_orm::entity::prelude::*;

    use crate::records::items::entities::item;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "item_links")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub item_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub target_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub relation: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(belongs_to = "item::Entity", from = "Column::ItemId", to = "item::Column::Id")]
        Item,
        #[sea_orm(belongs_to = "item::Entity", from = "Column::TargetId", to = "item::Column::Id")]
        Target,
    }

    impl ActiveModelBehavior for ActiveModel {}
}

/// The terms as they read when a deposit in three steps was submitted.
pub mod agreement {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "deposit_agreements")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub activity_id: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub revision: i64,
        /// Who agreed, or who asked the author that agreed through a link.
        pub user_id: i64,
        /// For such a link, the address that it was mailed to, or empty.
        pub link_sent_to: Option<String>,
        pub terms: String,
        pub at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::activity::Entity",
            from = "Column::ActivityId",
            to = "super::activity::Column::Id"
        )]
        Activity,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
