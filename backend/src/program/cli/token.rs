use bunko_shared::accounts::own_account::NewToken;
use bunko_shared::accounts::scopes::{self, Scope};
use chrono::NaiveDate;
use clap::Subcommand;
use serde_json::json;

use super::{Common, Report, user_named};
use crate::platform::clock::start_of;
use crate::records::accounts::tokens;

#[derive(Subcommand)]
pub enum Token {
    /// Print a new bearer token for a user. It cannot be shown again.
    #[command(after_help = "Examples:\n  bunko token create admin\n  \
                            bunko token create admin --scope item:read --last-day 2099-03-31")]
    Create {
        /// The user's name or e-mail address.
        user: String,
        /// Limit it to this scope, which may be repeated. By default it can do all that its user can.
        #[arg(long = "scope", value_name = "SCOPE", value_parser = scope_named)]
        scopes: Vec<Scope>,
        /// The last day on which it works, in the site's time zone.
        #[arg(long, value_name = "YYYY-MM-DD")]
        last_day: Option<NaiveDate>,
        /// Make it good for GET and HEAD alone.
        #[arg(long)]
        read_only: bool,
        /// What it is for, as the user's list of tokens shows it.
        #[arg(long, default_value = "command line")]
        label: String,
    },
}

fn scope_named(name: &str) -> Result<Scope, String> {
    Scope::named(name)
        .ok_or_else(|| format!("the scopes are {}", scopes::names(&Scope::ALL.into())))
}

impl Token {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let Self::Create { user, scopes, last_day, read_only, label } = self;
        let app = common.open().await?;
        let end_of = |day: NaiveDate| start_of(app.config.time_zone, day.succ_opt().unwrap_or(day));
        let scopes = (!scopes.is_empty()).then(|| scopes.into_iter().collect());
        let new = NewToken { label, read_only, scopes, expires_at: last_day.map(end_of) };
        let tx = app.db.write().await?;
        let actor = user_named(&tx, &user).await?.actor()?;
        let token = tokens::create(&tx, &actor, new).await?.secret.unwrap_or_default();
        tx.commit().await?;
        Ok(Report::new(token.clone(), json!({"token": token})))
    }
}
