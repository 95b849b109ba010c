//! The limits on one item, within which its page and its records take a reader under 100 ms.

use crate::item_types::ItemType;
use crate::{Finding, Message, Node};

const MOST_IN_A_FIELD: usize = 10_000;
/// 5,000 authors fit, each with three forms of the name, an identifier and an affiliation.
const MOST_VALUES: usize = 40_000;
const MOST_MEGABYTES: usize = 4;

pub const TOO_LARGE: &str = "item_too_large";
const FIELD_TOO_LONG: Message = Message::new(
    TOO_LARGE,
    "{field}が {count} 件あります。1つの項目に入力できるのは {limit} 件までです",
    "{field} has {count} values. A field can have at most {limit}",
);
const TOO_MANY_VALUES: Message = Message::new(
    TOO_LARGE,
    "値が、著者の所属などの下位の項目を含めて {count} 件あります。1つのアイテムに入力できるのは {limit} 件までです",
    "The item has {count} values, counting parts such as affiliations. It can have at most {limit}",
);
const TOO_MUCH_TEXT: Message = Message::new(
    TOO_LARGE,
    "1つのアイテムに入力できる文字は {limit} MB までです。長い文章はファイルとして添付してください",
    "An item's text can be at most {limit} MB. Attach a long text as a file",
);

/// The first limit that the metadata is over.
pub(super) fn excess(item_type: &ItemType, metadata: &Node) -> Option<Finding> {
    for field in &item_type.fields {
        let count = metadata.all(&field.id).len();
        if count > MOST_IN_A_FIELD {
            let excess = FIELD_TOO_LONG.with_text("field", &field.label).with("count", count);
            return Some(excess.with("limit", MOST_IN_A_FIELD).at(field.pointer()));
        }
    }
    let (mut values, mut bytes, mut pending) = (0, 0, vec![metadata]);
    while let Some(node) = pending.pop() {
        bytes += node.text.len() + node.attributes().map(|(_, text)| text.len()).sum::<usize>();
        for (_, parts) in node.children() {
            values += parts.len();
            pending.extend(parts);
        }
    }
    if values > MOST_VALUES {
        return Some(TOO_MANY_VALUES.with("count", values).with("limit", MOST_VALUES));
    }
    (bytes > MOST_MEGABYTES << 20).then(|| TOO_MUCH_TEXT.with("limit", MOST_MEGABYTES))
}
