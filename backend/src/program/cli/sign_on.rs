use std::path::PathBuf;

use anyhow::{Context, bail};
use bunko_shared::UserId;
use bunko_shared::accounts::sign_on::NewIdentity;
use chrono::{DateTime, NaiveDate, NaiveTime, Utc};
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
    /// A CSV file in UTF-8 with no header: the id at the provider, a user's name or e-mail address,
    /// and optionally the day of the last sign-in, like 2026-04-01.
    file: PathBuf,
}

/// The id, the user, and when the id was last used, if the file has that column.
fn columns(row: &csv::StringRecord) -> anyhow::Result<(String, String, Option<DateTime<Utc>>)> {
    let used_at = match (row.len(), row.get(2).map(str::trim)) {
        (2, _) => None,
        (3, Some("")) => Some(DateTime::UNIX_EPOCH),
        (3, Some(day)) => {
            let parsed = day.parse::<NaiveDate>();
            let day = parsed.with_context(|| format!("`{day}` is not a day like 2026-04-01"))?;
            Some(day.and_time(NaiveTime::MIN).and_utc())
        }
        _ => bail!("a line must have two or three columns"),
    };
    Ok((row[0].to_owned(), row[1].to_owned(), used_at))
}

impl LinkIdentities {
    pub(super) async fn run(self, common: &Common) -> anyhow::Result<Report> {
        let unreadable = || format!("cannot read {} as CSV", self.file.display());
        let mut reader = csv::ReaderBuilder::new();
        let mut reader =
            reader.has_headers(false).from_path(&self.file).with_context(unreadable)?;
        let rows: anyhow::Result<Vec<_>> = reader.records().map(|row| columns(&row?)).collect();
        let rows = rows.with_context(unreadable)?;
        let app = common.open().await?;
        let actor = operator(&app).await?;
        let (tx, total, mut errors) = (app.db.write().await?, rows.len(), Vec::new());
        for (line, (subject, name, used_at)) in (1..).zip(rows) {
            let new = NewIdentity { provider: self.provider.clone(), subject };
            let linked = match users::find(&tx, &name).await? {
                Some(user) => {
                    identities::import(&tx, &actor, &user, &new, used_at.unwrap_or(tx.now)).await
                }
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
