//! What warnings call the parts of a pulled site.

use bunko_shared::{Label, Text};

pub const INDEX_ORDER: Label = Label::new("インデックスの順序", "order of indexes");
pub const ITEM_ORDER: Label = Label::new("アイテムの順序", "order of items");
pub const JOURNAL: Label = Label::new("雑誌情報", "journal information");
pub const THUMBNAIL: Label = Label::new("サムネイル", "thumbnail");
pub const LOGO: Label = Label::new("ロゴ", "The logo");
pub const FAVICON: Label = Label::new("ファビコン", "The favicon");
pub const IDENTITY: Label =
    Label::new("サイトの名前と連絡先", "The site's name and contact address");

pub fn of_index(index: &Text, part: Label) -> Text {
    Text::from_fn(|lang| format!("{} ({})", index.get(lang), part.get(lang)))
}

/// For an address or an identifier.
pub fn as_it_is(name: &str) -> Text {
    Text::new(name, name)
}
