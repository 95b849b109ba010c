//! The rows that are shown, read from the items themselves, and what the filters offer.

use std::collections::HashMap;

use bunko_shared::desk::{DeskChoice, DeskChoices, DeskRow, DeskState};
use bunko_shared::display::{self, Order};
use bunko_shared::{IndexId, ItemId, Node, Text, record};

use super::table::{self, Scope};
use crate::app::App;
use crate::platform::clock::day_in;
use crate::platform::error::Result;
use crate::reading::irdb;
use crate::reading::search::holding::Holding;
use crate::reading::search::item_table;
use crate::records::accounts::users::Names;
use crate::records::items::{self, Item};
use crate::site::policy::Viewer;

const CREATORS_NAMED: usize = 5;

/// In the order of `ids`, without those that have left the viewer's table since they were selected.
pub async fn load(app: &App, viewer: &Viewer, ids: &[ItemId]) -> Result<Vec<DeskRow>> {
    let mut items = items::store::many(app.db.read(), ids).await?;
    // Read after the items, so that it has their types.
    let viewer = app.viewer(viewer.actor.clone()).await?;
    items.retain(|item| !item.filing.deleted && viewer.is_staff_for(&item.filing.indexes));
    let names = Names::load(app.db.read(), items.iter().map(|item| item.filing.owner.0)).await?;
    let known: HashMap<ItemId, (DeskState, Holding)> = item_table::read(app, |table| {
        let scope = Scope::new(table, &viewer);
        let slots = ids.iter().filter_map(|id| Some((*id, table.slot_of(*id)?)));
        slots.map(|(id, slot)| (id, (scope.state(slot), table.holdings[slot].clone()))).collect()
    });
    let describe = move || {
        let described =
            |item| Some(row(&viewer, item, known.get(&Item::id(item))?.clone(), &names));
        items.iter().filter_map(described).collect()
    };
    tokio::task::spawn_blocking(describe).await?
}

fn row(
    viewer: &Viewer,
    item: &Item,
    (state, holding): (DeskState, Holding),
    names: &Names,
) -> Result<DeskRow> {
    let item_type = viewer.site.item_type(item.version.item_type)?;
    let record = record::describe(item_type, &item.version.metadata);
    let indexes = item.filing.indexes.iter().filter(|index| viewer.may_browse(**index));
    Ok(DeskRow {
        id: item.id(),
        titles: items::summary::titles(&record),
        creators: creators(&record),
        resource_type: record.text_of("dc:type").unwrap_or_default().to_owned(),
        item_type: item_type.name.clone(),
        state,
        owner: names.get(item.filing.owner.0),
        indexes: indexes.map(|index| path(viewer, *index)).collect(),
        doi: item.live_doi().map(|doi| doi.value.clone()),
        full_text: holding.full_text,
        issued: display::issued(&record).unwrap_or_default().to_owned(),
        added: holding.added,
        updated: day_in(viewer.site.config.time_zone, item.updated_at),
        publish_date: item.filing.publish_date,
        embargo_end: holding.embargo_ends.first().copied(),
        irdb: irdb::examine(viewer, item)?.findings,
    })
}

fn creators(record: &Node) -> Text {
    let people = record.all("jpcoar:creator");
    Text::from_fn(|lang| {
        let name = |person| Some(display::person_name(person, lang, Order::List)?.text);
        let mut names = Vec::from_iter(people.iter().take(CREATORS_NAMED).filter_map(name));
        let others = people.len().saturating_sub(CREATORS_NAMED);
        names.extend((others > 0).then(|| display::others(others, lang)));
        names.join("; ")
    })
}

fn path(viewer: &Viewer, index: IndexId) -> Text {
    let path = viewer.site.tree.path(index);
    Text::from_fn(|lang| Vec::from_iter(path.iter().map(|step| step.name.get(lang))).join(" › "))
}

pub async fn choices(app: &App, viewer: &Viewer) -> Result<DeskChoices> {
    viewer.actor.require_staff()?;
    let ids = table::owners(app, viewer).await?;
    let names = Names::load(app.db.read(), ids.iter().copied()).await?;
    let mut owners = Vec::from_iter(ids.into_iter().map(|id| names.get(id)));
    owners.sort_by(|one, other| one.name.cmp(&other.name));
    let item_types = viewer.site.item_types.values();
    Ok(DeskChoices {
        owners,
        item_types: item_types
            .map(|item_type| DeskChoice { id: item_type.id, name: item_type.name.clone() })
            .collect(),
    })
}
