use std::path::PathBuf;

use anyhow::Context;
use bunko_shared::UserId;
use bunko_shared::sign_on::NewIdentity;
use clap::Args;
use serde_json::json;

use super::{Common, Report, operator, user_named};
use crate::platform::error::Error;
use crate::records::accounts::sign_on::identities;
use crate::records::accounts::{one_time_code, users};

/// Stop asking a user for a one-time code, such as an administrator who has lost their phone.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko remove-code admin")]
pub struct RemoveCode {
    /// The user's name or e-mail address.
    user: String,
}

impl RemoveCode {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let app = common.open().await?;
        let tx = app.db.write().await?;
        let user = user_named(&tx, &self.user).await?;
        let removed = one_time_code::remove(&tx, &user.actor()?, UserId(user.id)).await?;
        tx.commit().await?;
        let text = if removed { "is no longer asked for a" } else { "had no" };
        Ok(Report::new(format!("{} {text} one-time code", user.name), json!({"removed": removed})))
    }
}

/// Link users to their identities at a provider, such as those of WEKO3's table shibboleth_user.
#[derive(Args)]
#[command(after_help = "Example:\n  bunko link-identities gakunin identities.csv")]
pub struct LinkIdentities {
    /// The provider's short name.
    provider: String,
    /// A CSV file in UTF-8 with no header: the id at the provider, then a user's name or e-mail address.
    file: PathBuf,
}

impl LinkIdentities {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let unreadable = || format!("cannot read {} as two columns of CSV", self.file.display());
        let mut reader = csv::ReaderBuilder::new();
        let mut reader =
            reader.has_headers(false).from_path(&self.file).with_context(unreadable)?;
        let rows: Result<Vec<(String, String)>, _> = reader.deserialize().collect();
        let rows = rows.with_context(unreadable)?;
        let app = common.open().await?;
        let actor = operator(&app).await?;
        let (tx, total, mut errors) = (app.db.write().await?, rows.len(), Vec::new());
        for (line, (subject, name)) in (1..).zip(rows) {
            let new = NewIdentity { provider: self.provider.clone(), subject };
            let linked = match users::find(&tx, &name).await? {
                Some(user) => identities::link_by_hand(&tx, &actor, UserId(user.id), &new).await,
                None => Err(Error::refused(users::NO_SUCH_USER.with("name", &name))),
            };
            match linked {
                Err(error) if error.is_refusal() => errors.push(format!("line {line}: {error}")),
                other => other?,
            }
        }
        tx.commit().await?;
        let linked = total - errors.len();
        let text = [&errors[..], &[format!("{linked} linked")]].concat().join("\n");
        Ok(Report::new(text, json!({"linked": linked, "errors": errors}))
            .refused_if(linked < total))
    }
}
