use bunko_shared::UserId;
use clap::Subcommand;
use serde_json::json;

use super::{Common, Report, user_named};
use crate::site::credentials::{self, Kind};
use crate::site::history;

#[derive(Subcommand)]
pub enum Token {
    /// Print a new bearer token for a user. It cannot be shown again.
    #[command(after_help = "Example:\n  bunko token create admin")]
    Create {
        /// The user's name or e-mail address.
        user: String,
    },
}

impl Token {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let Self::Create { user } = self;
        let app = common.open().await?;
        let tx = app.db.write().await?;
        let user = user_named(&tx, &user).await?;
        let token =
            credentials::issue(&tx, Kind::Token, UserId(user.id), "command line", None).await?;
        history::record(&tx, &user.actor()?, "token.create", format!("user:{}", user.id), "")
            .await?;
        tx.commit().await?;
        Ok(Report::new(token.clone(), json!({"token": token})))
    }
}
