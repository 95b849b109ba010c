//! A deposit's fields for those who may see all of them.

use bunko_shared::item_types::Field;
use bunko_shared::items::FieldValues;
use bunko_shared::{Node, Text};

/// Takes the fields that have values. A label says what of its field is kept from readers.
pub fn marked_fields(fields: Vec<Field>, metadata: &mut Node) -> Vec<FieldValues> {
    let fields = fields.into_iter().map(|field| FieldValues {
        values: metadata.take(&field.id),
        label: match field.hidden_mark() {
            Some(mark) => {
                Text::from_fn(|lang| format!("{} ({})", field.label.get(lang), mark.get(lang)))
            }
            None => field.label,
        },
        id: field.id,
        property: field.property,
    });
    fields.filter(|field| !field.values.is_empty()).collect()
}
