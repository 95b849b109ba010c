//! What an edit changes, for its approver.

use bunko_shared::Text;
use bunko_shared::items::VersionMode;
use bunko_shared::workflow::EditChange;
use leptos::prelude::*;

use crate::i18n::{Words, t, text};
use crate::ui::table;

/// `sides` head the two columns.
pub fn comparison(changes: Vec<EditChange>, sides: [Words; 2]) -> AnyView {
    let row = |change: EditChange| {
        let side = |lines: &[Text], other: &[Text], is_after: bool| {
            let line = |line: &Text| match (other.contains(line), is_after, text(line.clone())) {
                (true, _, words) => view! { <p>{words}</p> }.into_any(),
                (_, true, words) => view! { <p><ins>{words}</ins></p> }.into_any(),
                (_, false, words) => view! { <p><del>{words}</del></p> }.into_any(),
            };
            lines.iter().map(line).collect_view().into_any()
        };
        let (before, after) =
            (side(&change.before, &change.after, false), side(&change.after, &change.before, true));
        vec![text(change.label).into_any(), before, after]
    };
    table([&[t("項目", "Field")], &sides[..]].concat(), changes.into_iter().map(row).collect())
}

pub fn changes(changes: Vec<EditChange>, mode: VersionMode) -> AnyView {
    let content = match changes.is_empty() {
        true => view! { <p class="muted">{t("内容に変更はありません。", "The content is unchanged.")}</p> }.into_any(),
        false => comparison(changes, [t("変更前", "Before"), t("変更後", "After")]),
    };
    let version = match mode {
        VersionMode::Keep => {
            t("現在のバージョンを上書きします。", "This overwrites the current version.")
        }
        VersionMode::Upgrade => t(
            "新しいバージョンになり、現在のバージョンも残ります。",
            "This makes a new version, and the current one stays.",
        ),
    };
    view! {
        <section class="edit-changes"><h2>{t("変更点", "What changes")}</h2><p>{version}</p>{content}</section>
        <h2>{t("変更後の内容", "The item after the edit")}</h2>
    }
    .into_any()
}
