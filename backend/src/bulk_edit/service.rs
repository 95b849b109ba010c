use std::time::{Duration, Instant};

use bunko_shared::bulk::{BulkChange, BulkEdit, BulkResult, FieldSetting, RowOutcome, RowReport};
use bunko_shared::items::{Deposit, ItemChange, VersionMode};
use bunko_shared::{Message, Node, Text, catalog, validate};
use sha2::{Digest, Sha256};

use crate::app::App;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::export::selection;
use crate::import::receipt::{Imported, describe, refusal};
use crate::import::{COMMIT_EVERY, licence};
use crate::items::service::Channel;
use crate::items::{self, Item};
use crate::policy::{Actor, Viewer};

const LISTED_ROWS: usize = 500;

const SELECTION_CHANGED: Message = Message::new(
    "selection_changed",
    "確認した後で対象のアイテムが変わりました。もう一度確認してください",
    "The selection holds other items than it did in the preview. Preview it again",
);
const NO_FIELD: Message = Message::new(
    "no_such_field",
    "アイテムタイプ「{type}」には「{field}」の項目がありません",
    "The item type “{type}” has no field for “{field}”",
);

pub async fn edit(app: &App, viewer: &Viewer, edit: &BulkEdit) -> Result<BulkResult> {
    let ids = selection::ids(app, viewer, &edit.selection).await?;
    let fingerprint = hex::encode(Sha256::digest(serde_json::to_vec(&ids)?));
    if edit.fingerprint.as_ref().is_some_and(|previewed| *previewed != fingerprint) {
        return Err(Error::conflict(SELECTION_CHANGED));
    }
    let (mut result, mut changed) =
        (BulkResult { fingerprint, ..BulkResult::default() }, Vec::new());
    let mut ids = ids.into_iter().peekable();
    while ids.peek().is_some() {
        let (tx, began) = (app.db.write().await?, Instant::now());
        for id in ids.by_ref() {
            let item = items::store::get(&tx, id).await?;
            let report = match tx.attempt(apply(&tx, &viewer.actor, &item, &edit.change)).await {
                Ok(report) => report,
                Err(error) => RowReport {
                    outcome: RowOutcome::Wrong,
                    remarks: refusal(error)?,
                    ..describe(&tx.site(), &item)
                },
            };
            result.counts.add(report.outcome);
            let list =
                if report.outcome == RowOutcome::Wrong { &mut result.rows } else { &mut changed };
            if report.outcome != RowOutcome::Unchanged && list.len() < LISTED_ROWS {
                list.push(report);
            }
            if began.elapsed() > COMMIT_EVERY {
                break;
            }
        }
        if edit.preview {
            drop(tx)
        } else {
            tx.commit().await?
        }
        // Another process can only poll for the write lock.
        tokio::time::sleep(Duration::from_millis(5)).await;
    }
    result.rows.append(&mut changed);
    Ok(result)
}

async fn apply(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    change: &BulkChange,
) -> Result<RowReport> {
    let set = |change: ItemChange| items::service::change(tx, actor, item, change);
    let saved = match change {
        BulkChange::Publish | BulkChange::Hide => {
            set(ItemChange {
                public: Some(*change == BulkChange::Publish),
                ..ItemChange::default()
            })
            .await?
        }
        BulkChange::Move(index) => {
            set(ItemChange { indexes: Some(vec![*index]), ..ItemChange::default() }).await?
        }
        BulkChange::PublishDate(day) => {
            set(ItemChange { publish_date: Some(*day), ..ItemChange::default() }).await?
        }
        BulkChange::SetField(FieldSetting { property, values }) => {
            update(tx, actor, item, with_values(tx, item, property, values)?).await?
        }
        BulkChange::SetLicence(terms) => {
            let mut deposit = item.deposit();
            deposit.files.iter_mut().for_each(|file| file.licence = licence(terms));
            update(tx, actor, item, deposit).await?
        }
        BulkChange::Delete => {
            items::service::delete(tx, actor, item).await?;
            return Ok(RowReport { outcome: RowOutcome::Changed, ..describe(&tx.site(), item) });
        }
    };
    Ok(RowReport { remarks: Vec::new(), ..Imported::new(&tx.site(), Some(item), saved).report })
}

fn with_values(tx: &WriteTx<'_>, item: &Item, property: &str, values: &[Node]) -> Result<Deposit> {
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
            let label = catalog::property(property)
                .map_or_else(|| Text::new(property, property), |element| element.label.into());
            Error::refused(NO_FIELD.with_text("type", &item_type.name).with_text("field", &label))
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
async fn update(
    tx: &WriteTx<'_>,
    actor: &Actor,
    item: &Item,
    mut deposit: Deposit,
) -> Result<items::service::Saved> {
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
    items::service::update(tx, actor, item, deposit, VersionMode::Keep, Channel::Lenient).await
}
