//! Restoring deleted items.

use bunko_shared::indexes::{DeletedItem, ItemRestoration};
use bunko_shared::paging::Page;
use bunko_shared::{IndexId, ItemId, Label, Message, Text};
use leptos::prelude::*;

use super::editor::membership;
use crate::api;
use crate::i18n::{t, text, time};
use crate::ui::{
    Bind, CheckField, Form, Heading, IndexField, Load, Pager, Submit, announce, query_value,
};

const NONE_CHOSEN: Message = Message::new(
    "no_item_chosen",
    "復元するアイテムを選んでください",
    "Choose the items to restore",
);

#[component]
pub fn DeletedItemsPage() -> impl IntoView {
    let page = query_value("page");
    let deleted = Load::<Page<DeletedItem>>::new(move || {
        format!("/deleted-items?size=200&page={}", page.read().parse().unwrap_or(1_u32))
    });
    view! {
        <Heading title=t("削除したアイテム", "Deleted items") />
        {deleted.view(move |page| restoration(page, deleted))}
    }
}

fn restoration(page: Page<DeletedItem>, deleted: Load<Page<DeletedItem>>) -> AnyView {
    let Page { total, page, size, hits } = page;
    if total == 0 {
        return view! { <p class="muted">{t("復元できるアイテムはありません", "There are no items to restore")}</p> }.into_any();
    }
    let (submit, chosen, index) =
        (Submit::new(), RwSignal::new(Vec::<ItemId>::new()), RwSignal::new(0));
    let restore = move || {
        submit.run(async move {
            let request = ItemRestoration {
                items: chosen.get_untracked(),
                index: Some(IndexId(index.get_untracked())).filter(|id| *id != IndexId::ROOT),
            };
            let count = request.items.len();
            if count == 0 {
                return Err(api::problem(NONE_CHOSEN, Vec::new()));
            }
            api::post("/deleted-items/restore", &request).send::<()>().await?;
            announce(format!("{count}件を復元しました"), format!("Items restored: {count}"));
            deleted.reload();
            Ok(())
        });
    };
    let (count, all): (usize, Vec<ItemId>) =
        (hits.len(), hits.iter().map(|hit| hit.item.id).collect());
    let every = Bind::new(
        move || chosen.read().len() == count,
        move |on| chosen.set(if on { all.clone() } else { Vec::new() }),
    );
    let listed = Bind::from(chosen);
    let row = move |hit: DeletedItem| {
        let indexes = Text::from_fn(|lang| {
            hit.indexes.iter().map(|index| index.name.get(lang)).collect::<Vec<_>>().join("; ")
        });
        view! {
            <tr>
                <td><CheckField label=text(hit.item.titles) value=membership(listed, hit.item.id) /></td>
                <td class="number">{hit.item.id.0}</td>
                <td>{if indexes.is_empty() { t("なし", "None") } else { text(indexes) }}</td>
                <td>{time(hit.restorable_until)}</td>
            </tr>
        }
    };
    view! {
        <p>{t(
            "バージョンとファイルも元に戻ります。削除の時点でゲストが閲覧できなかったアイテムは、非公開で復元されます。",
            "Versions and files come back too. An item that guests could not see when it was deleted comes back private.",
        )}</p>
        <Form submit on_submit=restore>
            <CheckField label=t("このページのすべてを選択", "Choose all on this page") value=every />
            <div class="table-scroll field">
                <table>
                    <thead><tr>
                        <th>{t("タイトル", "Title")}</th><th class="number">"ID"</th>
                        <th>{t("インデックス", "Indexes")}</th><th>{t("復元期限", "Restorable until")}</th>
                    </tr></thead>
                    <tbody>{hits.into_iter().map(row).collect_view()}</tbody>
                </table>
            </div>
            <IndexField label=t("復元先", "Restore to") pointer="/index" value=index offers=|index| index.can_edit
                none=Label::new("表にあるインデックス", "The indexes in the table") />
            <button class="button button-primary">{t("復元する", "Restore")}</button>
        </Form>
        <Pager total page size />
    }
    .into_any()
}
