//! The item types that the items have, with the mappings that say what their properties mean.

use std::collections::BTreeSet;

use super::{copy_json, number};
use crate::exchange::moving_in::folder::{ItemType, Part};
use crate::exchange::moving_in::pull::ask::Ask;
use crate::exchange::moving_in::pull::trouble::Optional;
use crate::exchange::moving_in::pull::{Failure, Pull};
use crate::platform::http_client::list;

pub async fn copy(pull: &mut Pull<'_>) -> Result<(), Failure> {
    let used: BTreeSet<_> = pull.store.items.values().filter_map(|item| item.item_type).collect();
    let ask = Ask::new(pull.url("/api/itemtypes/lastest"));
    let names = pull.client.json(ask).await.or_gap(Part::ItemType, &mut pull.manifest().gaps)?;
    let (names, mut types) = (names.unwrap_or_default(), Vec::new());
    for id in used {
        let earlier = pull.manifest().item_types.iter().find(|it| it.id == id).cloned();
        let mut item_type = earlier.unwrap_or(ItemType { id, ..ItemType::default() });
        let entry = list(&names).iter().find(|entry| number(&entry["id"]) == Some(id));
        item_type.name =
            entry.and_then(|it| it["name"].as_str()).map(str::to_owned).or(item_type.name);
        for (stored, path) in [
            (&mut item_type.mapping, format!("/api/itemtypes/{id}/mapping")),
            (&mut item_type.schema, format!("/items/jsonschema/{id}")),
            (&mut item_type.form, format!("/items/schemaform/{id}")),
        ] {
            let ask = Ask::new(pull.url(&path));
            match copy_json(pull, ask).await.or_miss()? {
                Ok((new, _)) => *stored = Some(new),
                // Guests never get the schema and the form, and each item has its labels too.
                Err(_) if path.starts_with("/items/") && !pull.client.has_token() => {}
                Err(miss) => pull.manifest().gaps.push(miss.gap(Part::ItemType)),
            }
        }
        types.push(item_type);
    }
    pull.manifest().item_types = types;
    Ok(())
}
