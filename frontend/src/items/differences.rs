//! What differs between two states of a record, field by field.

use bunko_shared::Text;
use bunko_shared::items::VersionDifference;
use leptos::prelude::*;

use crate::i18n::{t, text};

pub fn differences(all: Vec<VersionDifference>) -> AnyView {
    let line = |class: &'static str, mark, words: Text| view! { <dd class=class><strong>{mark}</strong>" "{text(words)}</dd> };
    let difference = |VersionDifference { label, removed, added }| {
        let is_unworded = removed.is_empty() && added.is_empty();
        let (old, new) = match (removed.len(), added.len()) {
            (1, 1) => (t("変更前", "Before"), t("変更後", "After")),
            _ => (t("削除", "Removed"), t("追加", "Added")),
        };
        view! {
            <dt>{text(label)}</dt>
            {is_unworded.then(|| view! { <dd>{t("変更あり", "Changed")}</dd> })}
            {removed.into_iter().map(|words| line("removed", old, words)).collect_view()}
            {added.into_iter().map(|words| line("added", new, words)).collect_view()}
        }
    };
    (!all.is_empty()).then(|| view! { <dl class="differences">{all.into_iter().map(difference).collect_view()}</dl> }).into_any()
}
