//! Finds the item type that a WEKO table describes among the site's, or adds it.

use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::workflow::Workflow;
use bunko_shared::{Finding, Message, Text};

use crate::exchange::import::applying::desk::Desk;
use crate::platform::error::Result;
use crate::records::{item_types, workflow};
use crate::site::policy::Actor;
use crate::site::snapshot::Site;

/// The most fields that the form of a migrated type shows at once.
const MOST_UNFOLDED: usize = 12;

const ADDED: Message = Message::new(
    "item_type_added",
    "アイテムタイプ「{name}」を追加します",
    "The item type “{name}” is added",
);
const EXTENDED: Message = Message::new(
    "item_type_extended",
    "アイテムタイプ「{name}」に項目を追加します: {fields}",
    "The item type “{name}” gains fields: {fields}",
);

/// Keys may have been retyped in another letter case.
pub fn counterpart<'a>(item_type: &'a ItemType, field: &Field) -> Option<&'a Field> {
    let id = item_type.id_for_key(&field.id);
    item_type.fields.iter().find(|known| known.id.eq_ignore_ascii_case(&id))
}

/// How many fields the two share, or None if one key means different things in them.
pub fn overlap(known: &ItemType, described: &ItemType) -> Option<usize> {
    let shared =
        described.fields.iter().filter_map(|field| Some((field, counterpart(known, field)?)));
    shared.map(|(field, known)| (field.property == known.property).then_some(1)).sum()
}

/// A name alone is not enough: WEKO's 紀要論文 is not the ready type of that name.
pub fn find<'a>(site: &'a Site, described: &ItemType, is_named: bool) -> Option<&'a ItemType> {
    let has_name = |known: &&ItemType| {
        [&known.name.ja, &known.name.en].iter().any(|name| {
            name.strip_prefix(&described.name.ja)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(" (WEKO"))
        })
    };
    let candidates = site.item_types.values().rev().filter(|known| !is_named || has_name(known));
    let scored = candidates.filter_map(|known| Some((overlap(known, described)?, known)));
    let best = scored.max_by_key(|(shared, _)| *shared);
    best.filter(|(shared, _)| *shared > 0 || described.fields.is_empty()).map(|(_, known)| known)
}

/// Makes `known`, or a new type, hold the fields that are `needed`. Tells what that took.
pub async fn provide(
    desk: Desk<'_>,
    actor: &Actor,
    known: Option<&ItemType>,
    described: &ItemType,
    needed: impl Fn(&Field) -> bool,
) -> Result<(i64, Option<Finding>)> {
    let (item_type, news) = match known {
        Some(known) => {
            let lacking = described
                .fields
                .iter()
                .filter(|field| needed(field) && counterpart(known, field).is_none());
            let added = |field: &Field| Field {
                id: known.id_for_key(&field.id),
                required: false,
                ..field.clone()
            };
            let lacking: Vec<Field> = lacking.map(added).collect();
            if lacking.is_empty() {
                return Ok((known.id, None));
            }
            let labels = Text::from_fn(|lang| {
                lacking.iter().map(|field| field.label.get(lang)).collect::<Vec<_>>().join(", ")
            });
            (
                ItemType { fields: [known.fields.clone(), lacking].concat(), ..known.clone() },
                EXTENDED.with_text("fields", &labels),
            )
        }
        None => {
            let id = desk.next_id(item_types::store::COUNTER).await?;
            let is_taken = desk
                .site()
                .item_types
                .values()
                .any(|other| [&other.name.ja, &other.name.en].contains(&&described.name.ja));
            let name = if is_taken {
                format!("{} (WEKO {id})", described.name.ja)
            } else {
                described.name.ja.clone()
            };
            (ItemType { id, name: Text::new(&name, &name), ..described.clone() }, ADDED.into())
        }
    };
    let (id, news) = (item_type.id, news.with_text("name", &item_type.name).warning());
    desk.save_item_type(actor, item_type).await?;
    Ok((id, Some(news)))
}

/// Gives a type that a migration has added a workflow, and a form of reasonable length.
pub async fn open_for_deposits(desk: Desk<'_>, actor: &Actor, id: i64) -> Result<()> {
    let Some(tx) = desk.writing() else { return Ok(()) };
    let mut item_type = tx.site().item_type(id)?.clone();
    let mut unfolded = Vec::from_iter(item_type.fields.iter_mut().filter(|field| !field.folded));
    if unfolded.len() > MOST_UNFOLDED {
        unfolded.sort_by_key(|field| (!field.required, !field.shown_in_lists, field.hidden));
        unfolded.into_iter().skip(MOST_UNFOLDED).for_each(|field| field.folded = true);
        item_types::store::save(tx, &item_type).await?;
    }
    let Some(flow) = workflow::definitions::flows(tx).await?.first().map(|flow| flow.id) else {
        return Ok(());
    };
    let name = Text::from_fn(|lang| item_type.name.get(lang).chars().take(100).collect());
    let (index, community) = (None, None);
    let new = Workflow { id: 0, revision: 0, name, flow, item_type: id, index, community };
    workflow::save_workflow(tx, actor, None, new, None).await.map(drop)
}
