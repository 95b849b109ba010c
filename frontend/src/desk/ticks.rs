//! The ticked items, and the screens that they lead to.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use bunko_shared::ItemId;
use leptos::prelude::*;

use crate::i18n::{Words, lang, t, tf};
use crate::ui::announce;

/// The ids travel in an address, which a proxy may cut at 8 KB.
pub const MOST: usize = 500;

/// The last ticks and the filters that they were made under. They outlast a look at an item or at
/// another screen.
static KEPT: LazyLock<ArcRwSignal<(String, BTreeSet<ItemId>)>> =
    LazyLock::new(ArcRwSignal::default);

#[derive(Clone, Copy)]
pub struct Ticks(RwSignal<BTreeSet<ItemId>>);

impl Ticks {
    /// A change of `filters` clears them, so that no tick stays on an item that they now hide.
    pub fn under(filters: Memo<String>) -> Self {
        let (mut under, ids) = KEPT.get_untracked();
        let ticks = Self(RwSignal::new(ids));
        Effect::new(move || {
            if std::mem::replace(&mut under, filters.get()) != under {
                ticks.clear();
            }
            KEPT.set((under.clone(), ticks.0.get()));
        });
        ticks
    }

    fn clear(self) {
        self.0.write().clear();
    }

    pub fn set(self, ids: &[ItemId], is_ticked: bool) {
        self.0.try_update(|ticked| {
            for id in ids {
                if !is_ticked {
                    ticked.remove(id);
                } else if ticked.len() < MOST {
                    ticked.insert(*id);
                } else if !ticked.contains(id) {
                    return announce(
                        format!("一度に選べるのは{MOST}件までです"),
                        format!("You can tick {MOST} items at a time"),
                    );
                }
            }
        });
    }

    /// One box for all of these items.
    pub fn tick_box(self, name: Words, ids: Signal<Vec<ItemId>>) -> AnyView {
        let is_ticked = move || {
            let (ids, ticked) = (ids.read(), self.0.read());
            !ids.is_empty() && ids.iter().all(|id| ticked.contains(id))
        };
        let change = move |event| {
            self.set(&ids.get_untracked(), event_target_checked(&event));
            // A tick over the limit is not taken.
            event_target::<web_sys::HtmlInputElement>(&event).set_checked(untrack(is_ticked));
        };
        view! { <input type="checkbox" aria-label=name prop:checked=is_ticked on:change=change /> }
            .into_any()
    }

    pub fn actions(self) -> AnyView {
        let count = Memo::new(move |_| self.0.read().len());
        let ids = move || Vec::from_iter(self.0.read().iter().map(ItemId::to_string)).join(",");
        let counted = move || {
            let count = count.get();
            tf(format!("{count} 件を選択中"), format!("{count} ticked"))
        };
        let export =
            move || format!("/api/v1/export?format=xlsx&lang={}&ids={}", lang().code(), ids());
        view! {
            <div class="desk-ticked row no-print" hidden=move || count.get() == 0>
                <strong role="status">{counted}</strong>
                <a class="button button-small" href=move || format!("/admin/bulk?ids={}", ids())>{t("一括編集", "Edit in bulk")}</a>
                <a class="button button-small" href=move || format!("/admin/doi-grants?ids={}", ids())>{t("DOI を付与", "Grant them DOIs")}</a>
                <a class="button button-small" rel="external" href=export>{t("編集用にエクスポート", "Export to edit")}</a>
                <button type="button" class="link-button" on:click=move |_| self.clear()>{t("選択を解除", "Untick all")}</button>
            </div>
        }
        .into_any()
    }
}
