//! The change, for one item.

use bunko_shared::bulk::{BulkChange, CellDifference, FieldSetting, RowOutcome, RowReport};
use bunko_shared::items::{Deposit, ItemChange, VersionMode};
use bunko_shared::{Message, Node, Text, UserId, validate};

use super::whole::label;
use crate::exchange::import::licence;
use crate::exchange::import::reports::receipt::{Imported, describe, refusal};
use crate::platform::error::{Error, Result};
use crate::records::accounts::users;
use crate::records::formats::weko::cells::Naming;
use crate::records::items::Item;
use crate::records::items::service::{self, Channel};
use crate::site::db::{ReadTx, WriteTx, fingerprint};
use crate::site::policy::Actor;

const NO_FIELD: Message = Message::new(
    "no_such_field",
    "アイテムタイプ「{type}」には「{field}」の項目がありません",
    "The item type “{type}” has no field for “{field}”",
);

/// The call to `items::service` that makes the change.
enum Edit {
    Change(ItemChange),
    Update(Deposit),
    HandOver(UserId),
    Delete,
    Nothing,
}

/// What [`make`] would do, or why it would refuse.
pub async fn foresee(
    tx: &ReadTx<'_>,
    actor: &Actor,
    item: &Item,
    change: &BulkChange,
) -> Result<RowReport> {
    decide(tx, actor, item, change).await.or_else(|error| refused(tx, item, error))
}

pub fn refused(tx: &ReadTx<'_>, item: &Item, error: Error) -> Result<RowReport> {
    let remarks = refusal(error)?;
    Ok(RowReport { outcome: RowOutcome::Wrong, remarks, ..describe(&tx.site(), item) })
}

/// What a preview promises of one item. It covers the outcome too, since a change to the tree or
/// to an item type can alter that.
pub fn stamp(item: &Item, report: &RowReport) -> Result<i64> {
    fingerprint(&(item.revision, report.outcome, &report.differences))
}

async fn decide(
    tx: &ReadTx<'_>,
    actor: &Actor,
    item: &Item,
    change: &BulkChange,
) -> Result<RowReport> {
    let saved = match edit_of(tx, item, change)? {
        Edit::Change(change) => service::decide_change(tx, actor, item, change).await?,
        Edit::Update(deposit) => {
            service::decide_update(
                tx,
                actor,
                item,
                deposit,
                &[],
                VersionMode::Keep,
                Channel::Lenient,
            )
            .await?
        }
        Edit::HandOver(to) => service::decide_hand_over(tx, actor, item, to)?,
        Edit::Nothing => {
            return Ok(RowReport { outcome: RowOutcome::Unchanged, ..describe(&tx.site(), item) });
        }
        Edit::Delete => {
            service::decide_delete(tx, actor, item)?;
            return Ok(RowReport { outcome: RowOutcome::Changed, ..describe(&tx.site(), item) });
        }
    };
    let Imported { mut report, item: after, .. } =
        Imported::named(&tx.site(), Some(item), saved, Naming::Plain);
    if after.filing.owner != item.filing.owner {
        report.differences.push(CellDifference {
            label: Text::new("登録者", "Owner"),
            before: owner_of(tx, item).await?,
            after: owner_of(tx, &after).await?,
            words: None,
        });
    }
    Ok(RowReport { remarks: Vec::new(), ..report })
}

async fn owner_of(tx: &ReadTx<'_>, item: &Item) -> Result<String> {
    let owner = users::name_of(tx, item.filing.owner).await?;
    Ok(owner.map(|user| format!("{} ({})", user.display_name, user.name)).unwrap_or_default())
}

pub async fn make(tx: &WriteTx<'_>, actor: &Actor, item: &Item, change: &BulkChange) -> Result<()> {
    match edit_of(tx, item, change)? {
        Edit::Change(change) => service::change(tx, actor, item, change).await.map(drop),
        Edit::Update(deposit) => {
            service::update(tx, actor, item, deposit, VersionMode::Keep, Channel::Lenient)
                .await
                .map(drop)
        }
        Edit::HandOver(to) => service::hand_over(tx, actor, item, to).await.map(drop),
        Edit::Delete => service::delete(tx, actor, item).await,
        Edit::Nothing => Ok(()),
    }
}

fn edit_of(tx: &ReadTx<'_>, item: &Item, change: &BulkChange) -> Result<Edit> {
    let none = ItemChange::default();
    Ok(match change {
        BulkChange::Publish => Edit::Change(ItemChange { public: Some(true), ..none }),
        BulkChange::Hide => Edit::Change(ItemChange { public: Some(false), ..none }),
        BulkChange::Move(index) => Edit::Change(ItemChange { indexes: Some(vec![*index]), ..none }),
        BulkChange::PublishDate(day) => {
            Edit::Change(ItemChange { publish_date: Some(*day), ..none })
        }
        BulkChange::SetField(FieldSetting { property, values }) => {
            update(tx, item, with_values(tx, item, property, values)?)?
        }
        BulkChange::SetLicence(terms) => {
            let mut deposit = item.deposit();
            deposit.files.iter_mut().for_each(|file| file.licence = licence(terms));
            update(tx, item, deposit)?
        }
        BulkChange::Replace(replacement) => {
            let mut deposit = item.deposit();
            replacement.apply(tx.site().item_type(deposit.item_type)?, &mut deposit.metadata);
            // An update would also tidy a migrated item in which nothing was found.
            match deposit.metadata == item.version.metadata {
                true => Edit::Nothing,
                false => update(tx, item, deposit)?,
            }
        }
        BulkChange::Owner(to) => Edit::HandOver(*to),
        BulkChange::Delete => Edit::Delete,
    })
}

fn with_values(tx: &ReadTx<'_>, item: &Item, property: &str, values: &[Node]) -> Result<Deposit> {
    let (site, mut deposit) = (tx.site(), item.deposit());
    let item_type = site.item_type(deposit.item_type)?;
    let holds_it = |field: &&bunko_shared::item_types::Field| {
        let values = deposit.metadata.all(&field.id);
        field.feeds(property)
            && values
                .iter()
                .any(|value| !field.is_bibliographic() || !value.all(property).is_empty())
    };
    let field = item_type
        .fields
        .iter()
        .find(holds_it)
        .or_else(|| item_type.field_for(property))
        .ok_or_else(|| {
            let cause = NO_FIELD.with_text("type", &item_type.name);
            Error::refused(cause.with_text("field", &label(property)))
        })?;
    for other in item_type.fields.iter().filter(|other| other.id != field.id) {
        other.clear(property, &mut deposit.metadata);
    }
    let mut list = deposit.metadata.all_mut(&field.id);
    if field.property != property {
        list.resize_with(list.len().max(1), Node::default);
        list = list[0].all_mut(property);
    }
    *list = values.to_vec();
    Ok(deposit)
}

/// Faults that a migrated item already had do not stand in the way. New ones do.
fn update(tx: &ReadTx<'_>, item: &Item, mut deposit: Deposit) -> Result<Edit> {
    let site = tx.site();
    let item_type = site.item_type(deposit.item_type)?;
    validate::tidy(item_type, &mut deposit);
    let old = validate::check(item_type, &item.deposit());
    Error::unless_valid(
        validate::check(item_type, &deposit)
            .into_iter()
            .filter(|fault| !old.contains(fault))
            .collect(),
    )?;
    Ok(Edit::Update(deposit))
}
