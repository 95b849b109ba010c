//! How much a user would leave behind, with the way to hand it over.

use bunko_shared::UserId;
use bunko_shared::accounts::hand_over::Holdings;
use leptos::prelude::*;

use crate::i18n::{t, tf};
use crate::ui::Load;

/// Nothing for a user who holds nothing.
pub fn notice(user: UserId, links: Signal<bool>) -> AnyView {
    let holdings = Load::<Holdings>::new(move || format!("/users/{user}/holdings"));
    let way_on = move || {
        match links.get() {
        true => view! { <a href=format!("/admin/bulk?hand-over={user}")>{t("一覧を見て引き継ぐ", "See them and hand them over")}</a> }.into_any(),
        false => t("保存した後に、別のユーザーに引き継げます。", "Once you have saved, you can hand them over.").into_any(),
    }
    };
    let notice = move || {
        let Holdings { user, item_count: items, drafts, .. } = holdings.data.get()?;
        let (name, drafts) = (user.display_name, drafts.len());
        let summary = tf(
            format!("{name} さんのアイテムは {items} 件、下書きは {drafts} 件です。"),
            format!(
                "{name} has {items} {} and {drafts} {}.",
                if items == 1 { "item" } else { "items" },
                if drafts == 1 { "draft" } else { "drafts" }
            ),
        );
        (items > 0 || drafts > 0).then(|| view! { <p class="notice">{summary}" "{way_on}</p> })
    };
    notice.into_any()
}
