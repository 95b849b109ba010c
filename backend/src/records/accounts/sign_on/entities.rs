pub mod identity {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "identities")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        /// The issuer, so that another provider under the same name gets none of its people.
        pub authority: String,
        pub subject: String,
        /// The attribute of which the subject is a value.
        pub key_attribute: String,
        pub user_id: i64,
        pub made_account: bool,
        /// The user added it from a session, and no administrator has vouched for it.
        pub self_linked: bool,
        /// That of the administrator who vouched for it. It opens no account with a higher one.
        pub highest_role: Option<String>,
        /// The revision at which it was first linked.
        pub linked_in: i64,
        /// The latest values of the attributes that the rules and the account use, as JSON.
        pub attributes: String,
        pub used_at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// What rules have given a user, and so may take away.
pub mod grant {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "sign_on_grants")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub user_id: i64,
        /// None when the role was set by hand.
        pub role: Option<String>,
        /// As JSON.
        pub group_ids: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

pub mod note {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "sign_on_notes")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub name: String,
        pub value: String,
        pub expires_at: i64,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}
