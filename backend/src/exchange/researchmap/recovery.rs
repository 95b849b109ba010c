//! Finds the achievement that a researcher already has for an item: one that the form was filled in
//! from, one whose id was lost, or one that the item's earlier site sent.

use std::collections::HashMap;

use bunko_shared::researchmap::AchievementType;
use bunko_shared::{ItemId, paths};
use serde_json::Value;

use super::achievement::Fields;
use super::client::{Client, Failure};
use super::comparison;
use super::ledger::{self, Known};
use super::plan::{self, Plan, Twin};
use crate::app::App;
use crate::platform::http_client::{list, text};
use crate::records::items;
use crate::records::migrated::Migrated;
use crate::site::db::Conn;
use crate::site::policy::Actor;

const LATEST: &str = "?sort=-modified&limit=1000";

/// `pending` has the authors who are still to be sent for. Gives the twins that it saw on the way.
pub async fn find_ids(
    app: &App,
    client: &Client<'_>,
    id: ItemId,
    pending: &HashMap<i64, bool>,
) -> Result<HashMap<String, Twin>, Failure> {
    let (conn, guest, mut twins) = (app.db.read(), app.viewer(Actor::GUEST).await?, HashMap::new());
    let Some(item) = guest.visible(items::store::get(conn, id).await?) else { return Ok(twins) };
    let plan = Plan::load(conn, &guest, &item).await?;
    let Ok(own) = &plan.achievement else { return Ok(twins) };
    let sources = plan.sources(conn).await?;
    let has_a_past = plan.has_lost_a_researcher() || Migrated::Item(id).is_noted(conn).await?;
    let authors = plan.authors.iter().filter(|author| pending.contains_key(&author.id));
    for permalink in authors.filter_map(plan::permalink) {
        // Failing to sign in must not count as a sending whose outcome is unknown.
        client.token().await?;
        let (mut found, known) =
            (confirmed_source(client, &sources, permalink).await?, plan.known_of(permalink));
        if found.is_none() && (plan.is_in_doubt(permalink) || (has_a_past && known.is_none())) {
            let (kind, fields) = plan.to_insert(permalink, own);
            let listed = read(client, permalink, kind, LATEST).await?;
            let entries = list(&listed["items"]);
            let ours = entries.iter().filter(|entry| is_ours(entry, kind, fields, &plan.links));
            found = first_unclaimed(conn, id, permalink, kind, ours).await?;
            // So that what an edit has removed since is cleared.
            if let Some((found, known)) = found.as_mut().zip(known) {
                comparison::blur(&mut found.fields, &known.fields);
            }
            let is_alike = |entry| comparison::are_alike(kind, fields, entry);
            if entries.iter().filter_map(Value::as_object).any(is_alike) {
                twins.insert(permalink.to_ascii_lowercase(), Twin::Foreign);
            }
        }
        if let Some(known) = found {
            let tx = app.db.write().await?;
            ledger::take_over(&tx, id, &known).await?;
            ledger::remember(&tx, id, &known).await?;
            tx.commit().await?;
        }
    }
    Ok(twins)
}

async fn first_unclaimed(
    conn: &Conn,
    item: ItemId,
    permalink: &str,
    kind: AchievementType,
    entries: impl Iterator<Item = &Value>,
) -> Result<Option<Known>, Failure> {
    for id in entries.map(|entry| text(&entry["rm:id"])) {
        if ledger::other_holder(conn, item, &permalink.to_ascii_lowercase(), &id).await?.is_none() {
            return Ok(Some(Known::unconfirmed(permalink, kind, Some(id))));
        }
    }
    Ok(None)
}

async fn confirmed_source(
    client: &Client<'_>,
    sources: &[Known],
    permalink: &str,
) -> Result<Option<Known>, Failure> {
    for source in sources.iter().filter(|source| source.researcher.eq_ignore_ascii_case(permalink))
    {
        let id = source.id.as_deref().unwrap_or_default();
        if read_one(client, permalink, source.kind, id).await?.is_object() {
            return Ok(Some(source.clone()));
        }
    }
    Ok(None)
}

pub async fn read_one(
    client: &Client<'_>,
    permalink: &str,
    kind: AchievementType,
    id: &str,
) -> Result<Value, Failure> {
    read(client, permalink, kind, &format!("/{}", paths::encode(id))).await
}

/// The entry that an unanswered insert made, or null.
pub async fn find_linked(
    client: &Client<'_>,
    permalink: &str,
    kind: AchievementType,
    sent: &Fields,
    links: &[String],
) -> Result<Value, Failure> {
    let listed = read(client, permalink, kind, LATEST).await?;
    let ours = list(&listed["items"]).iter().find(|entry| is_ours(entry, kind, sent, links));
    Ok(ours.cloned().unwrap_or_default())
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
fn is_ours(entry: &Value, kind: AchievementType, own: &Fields, links: &[String]) -> bool {
    if kind == AchievementType::Others {
        ["other_title", "from_date"].iter().all(|name| entry.get(name) == own.get(*name))
    } else {
        let links = own_links(links, own);
        list(&entry["see_also"]).iter().any(|link| links.contains(&text(&link["@id"])))
    }
}

/// The item's addresses now, and those that were sent, since the site may have had another then.
pub fn own_links(now: &[String], sent: &Fields) -> Vec<String> {
    let sent = list(sent.get("see_also").unwrap_or(&Value::Null));
    now.iter().cloned().chain(sent.iter().map(|link| text(&link["@id"]))).collect()
}
