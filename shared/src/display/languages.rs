//! Which of several languages a reader sees.

use crate::{Lang, Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The reader's language, else the first entered.
    ItemPage,
    /// The reader's language, English, the first with a language, the first without.
    List,
}

/// Text with the language to mark it up in, which is empty when unknown.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shown {
    pub text: String,
    pub lang: String,
}

impl From<&Node> for Shown {
    fn from(node: &Node) -> Self {
        Self { text: node.text.clone(), lang: node.lang().unwrap_or_default().to_owned() }
    }
}

pub(super) fn is_reading(node: &Node) -> bool {
    node.lang().is_some_and(|tag| {
        tag.eq_ignore_ascii_case("ja-Kana") || tag.eq_ignore_ascii_case("ja-Latn")
    })
}

pub(super) fn is_in(node: &Node, lang: Lang) -> bool {
    !is_reading(node) && node.lang().and_then(Lang::from_tag) == Some(lang)
}

/// The value to show. A reading is chosen only when there is nothing else.
pub fn choose<'a>(
    values: impl IntoIterator<Item = &'a Node>,
    lang: Lang,
    order: Order,
) -> Option<&'a Node> {
    values.into_iter().filter(|node| !node.text.is_empty()).min_by_key(|node| match order {
        _ if is_in(node, lang) => 0,
        _ if is_reading(node) => 4,
        Order::List if is_in(node, Lang::En) => 1,
        Order::List if node.lang().is_none() => 3,
        _ => 2,
    })
}
