use bunko_shared::UserId;
use clap::Args;
use serde_json::json;

use super::{Common, Report, user_named};
use crate::records::accounts::passwords;
use crate::site::history;

/// Print a one-time link that sets a user's password, such as for an administrator who is locked out.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko password-link admin")]
pub struct PasswordLink {
    /// The user's name or e-mail address.
    user: String,
}

impl PasswordLink {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let app = common.open().await?;
        let tx = app.db.write().await?;
        let user = user_named(&tx, &self.user).await?;
        let link = passwords::link(&tx, UserId(user.id)).await?;
        history::record(&tx, &user.actor()?, "user.password_link", format!("user:{}", user.id), "")
            .await?;
        tx.commit().await?;
        Ok(Report::new(link.clone(), json!({"password_link": link})))
    }
}
