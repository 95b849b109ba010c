//! The data that comes with a paper. It has no id and no address until both are published.

use bunko_shared::items::Deposit;
use bunko_shared::quick::{self, Part, SUPPLEMENT_TO, SUPPLEMENTED_BY};
use bunko_shared::workflow::item_links::ItemLink;
use bunko_shared::workflow::{Action, Step, Workflow};
use bunko_shared::{ItemId, Message, Node, paths, record, validate};

use super::beginning::misfit;
use super::steps::not_done;
use crate::platform::error::{Error, Result};
use crate::records::identifiers;
use crate::records::items;
use crate::records::items::service::NewItem;
use crate::records::workflow::activity::Activity;
use crate::records::workflow::definitions::{self, Claim};
use crate::records::workflow::links;
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

const NOT_TAKEN: Message = Message::new(
    "data_not_taken",
    "このリポジトリでは、データをこの画面から登録できません。データを外して提出し、図書館に相談してください",
    "This repository does not take data here. Submit without it, and ask the library",
);

/// The item that the activity's data would make, if it has any.
fn deposit_of(tx: &WriteTx<'_>, activity: &Activity) -> Result<Option<Deposit>> {
    let (site, paper) = (tx.site(), &activity.draft.deposit);
    let has_data = paper.files.iter().any(|file| Part::Data.has(file));
    let Some(answers) = activity.draft.quick.as_ref().filter(|_| has_data) else { return Ok(None) };
    let best = site.item_types.keys().min_by_key(|id| (misfit(&site, **id, "dataset"), **id));
    let item_type = site.item_type(*best.unwrap_or(&paper.item_type))?;
    let issued = Node::new(paper.publish_date.unwrap_or(tx.today).to_string());
    let mut issuer = Node::default().with("datacite:date", issued.with_attr("dateType", "Issued"));
    for (lang, name) in [("ja", &site.profile.institution.ja), ("en", &site.profile.institution.en)]
    {
        issuer.push("dc:publisher", Node::in_lang(lang, name));
    }
    let described = record::describe(site.item_type(paper.item_type)?, &paper.metadata);
    Ok(Some(quick::data_deposit(item_type, paper, &described, &answers.data_title, issuer)))
}

/// Refuses data that could not be published, or that the actor could not deposit by itself. The
/// approvals that the site asks of data are added to the paper's.
pub async fn admit(tx: &WriteTx<'_>, actor: &Actor, activity: &mut Activity) -> Result<()> {
    let Some(data) = deposit_of(tx, activity)? else { return Ok(()) };
    let mut faults = validate::check(tx.site().item_type(data.item_type)?, &data);
    faults.retain(|fault| fault.is_error() && fault.code != validate::NO_INDEX.code);
    faults.iter_mut().for_each(|fault| fault.pointer = None);
    let mut workflows = definitions::startable(tx, actor, Claim::ByRole).await?;
    workflows.retain(|(workflow, _)| workflow.item_type == data.item_type);
    let distance = |(workflow, _): &(Workflow, Vec<Step>)| workflow.community != activity.community;
    let Some((_, steps)) = workflows.into_iter().min_by_key(distance).filter(|_| faults.is_empty())
    else {
        return Err(Error::refused(NOT_TAKEN).because(faults));
    };
    for step in steps.into_iter().filter(|step| step.action == Action::Approval) {
        if !activity.steps.iter().any(|own| own.step == step) {
            let last = activity.steps.iter().rposition(|own| own.step.action == Action::Approval);
            activity.steps.insert(last.unwrap_or_default() + 1, not_done(step));
        }
    }
    Ok(())
}

/// Creates the data's item, and has it and the `paper` that is about to be saved name each other.
/// The relations are metadata, so that harvesters get them.
pub async fn publish(
    tx: &WriteTx<'_>,
    actor: &Actor,
    activity: &mut Activity,
    paper: &mut Deposit,
    new_item: impl Fn(ItemId, Deposit) -> NewItem,
) -> Result<Option<ItemId>> {
    let Some(mut data) = deposit_of(tx, activity)? else { return Ok(None) };
    let (site, id) = (tx.site(), ItemId(tx.next_id(items::store::COUNTER).await?));
    let ends = [(paper, SUPPLEMENTED_BY, id), (&mut data, SUPPLEMENT_TO, activity.item)];
    for (deposit, relation, other) in ends {
        let (item_type, url) =
            (site.item_type(deposit.item_type)?, site.config.url(&paths::item(other)));
        quick::relate(item_type, &mut deposit.metadata, relation, "URI", &url);
    }
    items::service::create(tx, actor, new_item(id, data)).await?;
    identifiers::handle::request(tx, id).await?;
    activity.links.push(ItemLink { item: id, relation: SUPPLEMENTED_BY.to_owned() });
    Ok(Some(id))
}

pub async fn link_back(tx: &WriteTx<'_>, data: ItemId, paper: ItemId) -> Result<()> {
    links::replace(tx, data, &[ItemLink { item: paper, relation: SUPPLEMENT_TO.to_owned() }]).await
}
