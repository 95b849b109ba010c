//! Finds the achievement that a researcher already has for an item: one that the form was filled in
//! from, one whose id was lost, or one that the item's earlier site sent.

use std::collections::HashMap;

use bunko_shared::researchmap::AchievementType;
use bunko_shared::{ItemId, paths};
use serde_json::Value;

use super::achievement::Achievement;
use super::client::{Client, Failure};
use super::ledger::{self, Known};
use super::plan::{self, Plan};
use crate::app::App;
use crate::items;
use crate::outside::{list, text};
use crate::policy::Actor;

/// `pending` has the authors who are still to be sent for.
pub async fn find_ids(
    app: &App,
    client: &Client<'_>,
    id: ItemId,
    pending: &HashMap<i64, bool>,
) -> Result<(), Failure> {
    let (conn, guest) = (app.db.read(), app.viewer(Actor::GUEST).await?);
    let Some(item) = guest.visible(items::store::get(conn, id).await?) else { return Ok(()) };
    let plan = Plan::load(conn, &guest, &item).await?;
    let Ok(achievement) = &plan.achievement else { return Ok(()) };
    let has_a_past = plan.has_lost_a_researcher() || items::service::was_migrated(conn, id).await?;
    let authors = plan.authors.iter().filter(|author| pending.contains_key(&author.id));
    for permalink in authors.filter_map(plan::permalink) {
        // Failing to sign in must not count as a sending whose outcome is unknown.
        client.token().await?;
        let mut found = confirmed_source(client, &plan, permalink).await?;
        if found.is_none()
            && (plan.is_in_doubt(permalink) || (has_a_past && plan.known_of(permalink).is_none()))
        {
            let kind = plan.known_of(permalink).map_or(achievement.kind, |known| known.kind);
            let entries = read(client, permalink, kind, "?sort=-modified&limit=1000").await?;
            for entry in list(&entries["items"])
                .iter()
                .filter(|entry| is_ours(entry, kind, achievement, &plan.links))
            {
                let (researcher, entry_id) =
                    (permalink.to_ascii_lowercase(), text(&entry["rm:id"]));
                if ledger::other_holder(conn, id, &researcher, &entry_id).await?.is_none() {
                    found = Some(Known::unconfirmed(permalink, kind, Some(entry_id)));
                    break;
                }
            }
        }
        if let Some(known) = found {
            let tx = app.db.write().await?;
            ledger::remember(&tx, id, &known).await?;
            tx.commit().await?;
        }
    }
    Ok(())
}

async fn confirmed_source(
    client: &Client<'_>,
    plan: &Plan,
    permalink: &str,
) -> Result<Option<Known>, Failure> {
    for source in
        plan.sources.iter().filter(|source| source.researcher.eq_ignore_ascii_case(permalink))
    {
        let path = format!("/{}", paths::encode(source.id.as_deref().unwrap_or_default()));
        if read(client, permalink, source.kind, &path).await?.is_object() {
            return Ok(Some(source.clone()));
        }
    }
    Ok(None)
}

/// Null if researchmap has nothing there for us.
async fn read(
    client: &Client<'_>,
    permalink: &str,
    kind: AchievementType,
    rest: &str,
) -> Result<Value, Failure> {
    let reply = client.get(&format!("/{}/{}{rest}", paths::encode(permalink), kind.id())).await?;
    match (reply.status, client.failure(&reply)) {
        (..300, _) => Ok(reply.json()),
        (status, Failure::Lasting(_)) if status != 429 => Ok(Value::Null),
        (_, failure) => Err(failure),
    }
}

/// Ours link to the item or, in the list that has no links, bear its title and date.
fn is_ours(entry: &Value, kind: AchievementType, own: &Achievement, links: &[String]) -> bool {
    if kind == AchievementType::Others {
        ["other_title", "from_date"].iter().all(|name| entry.get(name) == own.fields.get(*name))
    } else {
        list(&entry["see_also"]).iter().any(|link| links.iter().any(|url| link["@id"] == *url))
    }
}
