//! Takes a deposited row through a workflow as its sender would, as far as the first approval.

use bunko_shared::doi::{self, Grant};
use bunko_shared::workflow::item_links::ItemLink;
use bunko_shared::workflow::{Action, Decide, Draft, Event, StartActivity};
use bunko_shared::{Finding, ItemId, Message, Text};

use super::rows::Row;
use super::{Order, Parcel};
use crate::exchange::import::applying::item_links::{self, Link, LinkTarget};
use crate::exchange::import::applying::row_item::Context;
use crate::exchange::import::steps::entry::Entry;
use crate::platform::error::{Error, Result};
use crate::records::items::Item;
use crate::records::workflow::{self, Activity, service};
use crate::records::{files, items};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const MOST_NOTED: usize = 20;

const SENT: Message = Message::new("sent_over_sword", "SWORD で送られました", "Sent over SWORD");
const SENT_BY: Message = Message::new(
    "sent_by_program",
    "「{name}」から SWORD で送られました",
    "Sent by “{name}” over SWORD",
);
const NOT_ADOPTED: Message = Message::new(
    "identifier_not_adopted",
    "{value} は付与しません。既存の識別子を引き継げるのは、管理者の直接登録だけです",
    "{value} is left out. Only staff who register directly can bring an identifier along",
);
const NOT_GRANTED: Message = Message::new(
    "doi_not_granted",
    "このワークフローでは登録者が DOI を選べないため、DOI は予約していません",
    "No DOI was reserved, since this workflow does not let the depositor choose one",
);

/// All are started first, so that the items of one package know each other's ids.
pub async fn start_all(tx: &WriteTx<'_>, order: &Order, rows: &[Row<'_>]) -> Result<Vec<Activity>> {
    if let Some(id) = order.replaces.as_ref().and_then(|old| old.returned.as_ref()) {
        return Ok(vec![Activity::get(tx, &tx.viewer(&order.actor), id).await?]);
    }
    let mut activities = Vec::new();
    for row in rows {
        let request = StartActivity {
            workflow: row.workflow,
            item: row.item.entry.id,
            on_behalf_of: order.owner.as_ref().map(|owner| owner.name.clone()),
            again: None,
        };
        let mut activity = workflow::start(tx, &order.actor, &request).await?;
        // An edit runs the item's own workflow, which need not be the sender's.
        if let Some(own) = order.workflow.filter(|own| Some(*own) != activity.workflow) {
            workflow::add_approvals_of(tx, own, &mut activity).await?;
        }
        activities.push(activity);
    }
    Ok(activities)
}

/// `siblings` are the ids of all the package's items. Gives the warnings.
pub async fn submit(
    tx: &WriteTx<'_>,
    parcel: &Parcel<'_>,
    context: Context<'_>,
    row: &Row<'_>,
    mut activity: Activity,
    siblings: &[ItemId],
) -> Result<Vec<Finding>> {
    let (actor, entry) = (context.actor, &row.item.entry);
    let returned = row.is_returned.then_some(&activity.draft.deposit);
    let (deposit, mut warnings) = context.draft(&row.item, returned).await?;
    for blob in &row.item.blobs {
        files::service::record_upload(tx, actor.require_user()?, blob).await?;
    }
    let mut links = item_links::resolve(tx, actor, &entry.links, &mut warnings).await?;
    links.extend(entry.links.iter().filter_map(|Link { relation, target }| match target {
        LinkTarget::Sibling(at) => {
            Some(ItemLink { item: siblings[*at], relation: relation.clone() })
        }
        _ => None,
    }));
    activity.links = item_links::joined(activity.item, std::mem::take(&mut activity.links), links);
    // Rather than lose what the workflow's own type has no room for.
    activity.draft.deposit.item_type = deposit.item_type;
    activity.save(tx).await?;
    let stored = items::store::find(tx, activity.item).await?;
    let mut grant = wanted_grant(entry, stored.as_ref(), &mut warnings);
    let note = note_for_approvers(parcel.order, parcel.notes.iter().chain(&warnings));
    activity.log(tx, actor, Event::Commented, &note).await?;
    let activity = advance(tx, actor, activity, Action::ItemRegistration, &mut None).await?;
    let draft = Draft { deposit, version_mode: entry.mode, ..activity.draft };
    let activity = service::save_draft(tx, actor, &activity.id, draft, None).await?;
    advance(tx, actor, activity, Action::Approval, &mut grant).await?;
    warnings.extend(grant.map(|_| Finding::from(NOT_GRANTED).warning()));
    Ok(warnings)
}

/// The warnings go to the program, whose user may never see them.
fn note_for_approvers<'a>(order: &Order, warnings: impl Iterator<Item = &'a Finding>) -> String {
    let sent = match &order.program {
        Some(name) => SENT_BY.with("name", name),
        None => SENT.into(),
    };
    let messages = warnings.take(MOST_NOTED).map(|warning| &warning.message);
    let line = |Text { ja, en }: &Text| format!("{ja} / {en}");
    let lines = std::iter::once(line(&sent.message)).chain(messages.map(line));
    Vec::from_iter(lines).join("\n")
}

fn wanted_grant(
    entry: &Entry,
    stored: Option<&Item>,
    warnings: &mut Vec<Finding>,
) -> Option<Grant> {
    let (own_doi, given) = (stored.and_then(Item::live_doi), doi::bare(&entry.doi));
    let own_handle = stored.and_then(|item| item.handle.as_deref());
    let others = [
        given.as_ref().filter(|given| own_doi.is_none_or(|own| !doi::same(&own.value, given))),
        Some(&entry.handle).filter(|given| own_handle.is_none_or(|own| !given.ends_with(own))),
    ];
    let others = others.into_iter().flatten().filter(|value| !value.is_empty());
    warnings.extend(others.map(|value| NOT_ADOPTED.with("value", value).warning()));
    let agency = entry.agency.filter(|_| given.is_none() && own_doi.is_none())?;
    Some(Grant { agency, suffix: None })
}

/// Finishes the steps that are the actor's, up to `until`. It never approves, even for staff.
async fn advance(
    tx: &WriteTx<'_>,
    actor: &Actor,
    mut activity: Activity,
    until: Action,
    grant: &mut Option<Grant>,
) -> Result<Activity> {
    while activity.may_act(&tx.viewer(actor))
        && ![until, Action::Approval].contains(&activity.action())
    {
        let is_granting = activity.action() == Action::IdentifierGrant;
        let grant = if is_granting { grant.take().or(activity.draft.grant) } else { None };
        let next = Decide { grant, ..Decide::default() };
        activity = service::decide(tx, actor, &activity.id, next, None).await?;
        // With findings it has gone back to Item Registration.
        if !activity.findings.is_empty() {
            return Err(Error::refused(bunko_shared::validate::INVALID).because(activity.findings));
        }
    }
    Ok(activity)
}
