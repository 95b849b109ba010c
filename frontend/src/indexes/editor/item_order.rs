//! Ordering an index's items by hand.

use bunko_shared::indexes::{Index, IndexItem, IndexItemOrder};
use bunko_shared::paging::Page;
use bunko_shared::{ItemId, Label};
use leptos::prelude::*;

use super::state::Editor;
use crate::api;
use crate::i18n::{lang, t, text};
use crate::ui::{Bind, ConfirmButton, Form, Load, Submit, Unsaved, announce, focus_soon};

#[component]
pub fn ItemOrder(editor: Editor, index: Index, submit: Submit) -> impl IntoView {
    let (id, revision) = (index.id, index.revision);
    Load::<Page<IndexItem>>::new(move || format!("/indexes/{id}/items?size=1000")).view(move |page| {
        if page.hits.is_empty() {
            return view! { <p class="muted">{t("直下にアイテムはありません", "No item is filed directly in it")}</p> }.into_any();
        }
        let items = RwSignal::new(page.hits);
        let ids = move || items.read().iter().map(|entry| entry.item.id).collect::<Vec<_>>();
        let arrange = move |order: Vec<ItemId>| {
            items.write().sort_by_cached_key(|entry| order.iter().position(|id| *id == entry.item.id));
        };
        let unsaved = Unsaved::new(&format!("index:{id}#order"), Bind::new(ids, arrange));
        let send = move |items: Vec<ItemId>| {
            editor.run(submit, async move {
                api::put(&format!("/indexes/{id}/item-order"), &IndexItemOrder { items })
                    .if_match(revision)
                    .send::<Index>()
                    .await?;
                unsaved.forget();
                editor.renew_form().await?;
                announce("表示順を保存しました", "The order is saved");
                Ok(())
            });
        };
        let save = move || send(untrack(ids));
        view! {
            <Form submit on_submit=save>
                {unsaved.notice()}
                <p class="hint">{t("保存すると、この順で表示します。後から加わるアイテムは末尾に並びます。", "Once saved, this is the order on its page. Later items come last.")}</p>
                <ol class="item-order">
                    <For each=move || items.get() key=|entry| entry.item.id children=move |entry| row(entry, items) />
                </ol>
                <div class="actions">
                    <button class="button button-primary">{t("この順で保存", "Save this order")}</button>
                    <ConfirmButton label=t("自動の順に戻す", "Use the automatic order") title=t("手で並べた順を消しますか", "Give up the order that was set by hand?")
                        on_confirm=move || send(Vec::new()) />
                </div>
            </Form>
        }
        .into_any()
    })
}

fn row(entry: IndexItem, items: RwSignal<Vec<IndexItem>>) -> impl IntoView {
    let (id, title) = (entry.item.id, text(entry.item.titles));
    let button = move |symbol: &'static str, name: Label, steps: isize| {
        let own = move || format!("order-{id}-{steps}");
        let shift = move |_| {
            let mut items = items.write();
            let from = items.iter().position(|entry| entry.item.id == id).unwrap_or_default();
            let entry = items.remove(from);
            let to = from.saturating_add_signed(steps).min(items.len());
            items.insert(to, entry);
            focus_soon(format!("#{}", own()));
        };
        let name = move || format!("{}: {}", name.get(lang()), title.get());
        view! { <button type="button" id=own() class="button button-small" aria-label=name on:click=shift>{symbol}</button> }
    };
    view! {
        <li>
            <span>{title} " " <span class="muted small">{entry.pages}</span></span>
            {button("⤒", Label::new("先頭へ", "To the top"), isize::MIN)}
            {button("↑", Label::new("上へ", "Up"), -1)}
            {button("↓", Label::new("下へ", "Down"), 1)}
        </li>
    }
}
