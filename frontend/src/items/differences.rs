//! What differs between two states of a record, field by field.

use bunko_shared::Text;
use bunko_shared::items::VersionDifference;
use leptos::prelude::*;

use crate::i18n::{Words, lang, t, text};

pub fn differences(all: Vec<VersionDifference>) -> AnyView {
    let difference = |VersionDifference { label, removed, added }| view! { <dt>{text(label)}</dt>{values(removed, added)} };
    (!all.is_empty())
        .then(|| view! { <dl class="differences">{all.into_iter().map(difference).collect_view()}</dl> })
        .into_any()
}

/// Where as many values came as went, each was most likely edited, and is shown beside its old self.
fn values(removed: Vec<Text>, added: Vec<Text>) -> AnyView {
    let line = |class: &'static str, mark: Words, value: AnyView| view! { <dd class=class><strong>{mark}</strong>" "{value}</dd> };
    if removed.is_empty() && added.is_empty() {
        return view! { <dd>{t("変更あり", "Changed")}</dd> }.into_any();
    } else if removed.len() == added.len() {
        let pair = |(old, new): (Text, Text)| {
            let before = line("removed", t("変更前", "Before"), marked(old.clone(), new.clone()));
            (before, line("added", t("変更後", "After"), marked(new, old)))
        };
        return removed.into_iter().zip(added).map(pair).collect_view().into_any();
    }
    let each = |class, mark, all: Vec<Text>| {
        all.into_iter().map(|value| line(class, mark, text(value).into_any())).collect_view()
    };
    (each("removed", t("削除", "Removed"), removed), each("added", t("追加", "Added"), added))
        .into_any()
}

/// The value, with the stretch that `other` does not share in bold.
fn marked(value: Text, other: Text) -> AnyView {
    let parts = move || {
        let (value, other) = (value.get(lang()), other.get(lang()));
        let shared = |(a, b): (char, char)| (a == b).then(|| a.len_utf8());
        let start: usize = value.chars().zip(other.chars()).map_while(shared).sum();
        let ends = value[start..].chars().rev().zip(other[start..].chars().rev());
        let end = value.len() - ends.map_while(shared).sum::<usize>();
        view! { {value[..start].to_owned()}<b>{value[start..end].to_owned()}</b>{value[end..].to_owned()} }
    };
    parts.into_any()
}
