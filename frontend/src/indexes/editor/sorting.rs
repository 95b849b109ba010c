//! The dialog that sorts the selected index's children.

use bunko_shared::indexes::{ChildOrder, SortKey, SortedChildren};
use bunko_shared::{Lang, Text};
use leptos::prelude::*;

use super::state::Editor;
use crate::i18n::{lang, t, text, tf};
use crate::ui::{Bind, CheckField, Dialog, FieldGroup, Form, Submit, announce, bind};
use crate::{api, history, state};

const NAMES_SHOWN: usize = 8;

#[component]
pub fn SortButton(editor: Editor) -> impl IntoView {
    let (open, batch) = (RwSignal::new(false), RwSignal::new(None));
    let is_possible = move || {
        let outline = editor.outline.read();
        outline
            .get(editor.selected.get())
            .is_some_and(|node| node.entry.can_edit && node.children.len() > 1)
    };
    view! {
        <button type="button" class="button button-small" aria-disabled=move || (!is_possible()).to_string()
            on:click=move |_| open.set(is_possible())>{t("子を並べ替え", "Sort its children")}</button>
        {move || {
            let (_, batch) = batch.get().filter(|(index, _)| *index == editor.selected.get() && state::role().is_staff())?;
            Some(view! { <span class="small">{history::undo_link(batch)}</span> })
        }}
        <Dialog open title=t("子インデックスの並べ替え", "Sort the children")>
            {form(editor, open, Callback::new(move |made: i64| batch.set(Some((editor.selected.get_untracked(), made)))))}
        </Dialog>
    }
}

fn form(editor: Editor, open: RwSignal<bool>, on_sorted: Callback<i64>) -> AnyView {
    let (id, submit) = (editor.selected.get_untracked(), Submit::new());
    let order =
        RwSignal::new(ChildOrder { english: untrack(lang) == Lang::En, ..ChildOrder::default() });
    let sort = move || {
        let call = api::post(&format!("/indexes/{id}/sort"), &order.get_untracked());
        editor.run(submit, async move {
            let SortedChildren { batch } = call.send().await?;
            editor.refresh().await?;
            editor.open.try_update(|unfolded| unfolded.insert(id));
            open.try_set(false);
            match batch {
                Some(batch) => {
                    on_sorted.try_run(batch);
                    announce("並べ替えました", "Sorted");
                }
                None => announce("既にその順に並んでいます", "They were in that order already"),
            }
            Ok(())
        });
    };
    let outcome = move || {
        let outline = editor.outline.read();
        let children = outline.get(id)?.children.iter().filter_map(|child| outline.get(*child));
        let names = order
            .get()
            .sort(children.map(|child| child.entry.name.clone()).collect(), |name: &Text| name);
        let rest = names.len().saturating_sub(NAMES_SHOWN);
        Some(view! {
            <ol>{names.into_iter().take(NAMES_SHOWN).map(|name| view! { <li>{text(name)}</li> }).collect_view()}</ol>
            {(rest > 0).then(|| view! { <p class="muted">{tf(format!("ほか{rest}件"), format!("and {rest} more"))}</p> })}
        })
    };
    let by = move |own: SortKey| {
        Bind::new(move || order.read().by == own, move |_| order.write().by = own)
    };
    view! {
        <Form submit on_submit=sort>
            <FieldGroup label=t("並べ方", "Sort by") pointer="/by" hint=t("数は値で比べます。第2号は第10号より前です", "Numbers compare by value: No. 2 comes before No. 10")>
                <CheckField radio="by" label=t("名前順", "Name") value=by(SortKey::Name) />
                <CheckField radio="by" label=t("番号順 (名前の中の数だけを見る)", "Number (only the numbers in the name)") value=by(SortKey::Number) />
                <CheckField label=t("逆順にする", "In reverse") value=bind!(order, descending) />
            </FieldGroup>
            <div aria-live="polite">{outcome}</div>
            <div class="actions">
                <button class="button button-primary">{t("並べ替える", "Sort")}</button>
                <button type="button" class="button" on:click=move |_| open.set(false)>{t("中止", "Cancel")}</button>
            </div>
        </Form>
    }
    .into_any()
}
