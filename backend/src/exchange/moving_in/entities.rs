/// One old site, through all the runs that move it in.
pub mod site_move {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "site_moves")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub id: i64,
        /// Its `State`, in JSON.
        pub state: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {}

    impl ActiveModelBehavior for ActiveModel {}
}

/// A line of a receipt.
pub mod finding {
    use sea_orm::entity::prelude::*;

    #[derive(Clone, Debug, PartialEq, DeriveEntityModel)]
    #[sea_orm(table_name = "site_move_findings")]
    pub struct Model {
        #[sea_orm(primary_key, auto_increment = false)]
        pub move_id: i64,
        #[sea_orm(primary_key, auto_increment = false)]
        pub cause: String,
        #[sea_orm(primary_key, auto_increment = false)]
        pub position: i64,
        /// Its `MoveFinding`, in JSON.
        pub finding: String,
    }

    #[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
    pub enum Relation {
        #[sea_orm(
            belongs_to = "super::site_move::Entity",
            from = "Column::MoveId",
            to = "super::site_move::Column::Id"
        )]
        Move,
    }

    impl ActiveModelBehavior for ActiveModel {}
}
