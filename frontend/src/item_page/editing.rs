//! The parts of an item's page that only its editors get. They are given to the page by the larger
//! clients, so the linker leaves them out of the reader's.

use bunko_shared::ItemId;
use bunko_shared::items::{ItemView, Tombstone};
use leptos::prelude::*;

use super::manage::Manage;
use super::{hidden_fields, notes, notices, tombstone, versions};
use crate::ui::Load;
use crate::{hand_over, state};

#[derive(Clone, Copy)]
pub struct Editing {
    pub panels: fn(StoredValue<ItemView>, Load<ItemView>) -> AnyView,
    pub hidden_fields: fn(&ItemView) -> AnyView,
    pub comparison: fn(ItemId, Vec<i32>) -> AnyView,
    pub tombstone: fn(RwSignal<Tombstone>) -> AnyView,
}

pub fn provide_editing() {
    provide_context(Editing {
        panels,
        hidden_fields: hidden_fields::section,
        comparison: versions::comparison,
        tombstone: tombstone::rewording,
    });
}

/// Hands the page over if its viewer is an editor, and this client lacks their parts.
pub fn hand_over_for_editing(can_edit: bool) -> Option<AnyView> {
    (can_edit && use_context::<Editing>().is_none()).then(hand_over::begin).flatten()
}

fn panels(item: StoredValue<ItemView>, load: Load<ItemView>) -> AnyView {
    let ItemView { id, can_administer, .. } = *item.read_value();
    let is_latest = item.read_value().is_latest();
    view! {
        <Manage item load />
        {(can_administer && is_latest).then(|| notices::panel(item, load))}
        {is_latest.then(|| crate::sharing::item_panel(&item.read_value()))}
        {can_administer.then(|| notes::panel(id))}
        <crate::researchmap::ResearchmapPanel id />
        {state::role().is_staff().then(|| view! { <crate::irdb::DeliveryPanel id /> })}
    }
    .into_any()
}
