//! Every item's status for each author, to filter and to send again.

use bunko_shared::authors::Author;
use bunko_shared::paging::Page;
use bunko_shared::researchmap::{Resend, Sending, SendingStatus};
use bunko_shared::{Label, Text, paths};
use leptos::prelude::*;

use super::status::{PreviewDialog, follow, status};
use crate::api;
use crate::authors::name_of;
use crate::i18n::{label, t, text, tf, time};
use crate::ui::{
    Bind, CheckField, ErrorSummary, Heading, Load, Pager, Submit, announce, query_value, with_query,
};

fn key(sending: &Sending) -> Resend {
    Resend { item: sending.item, author: sending.author }
}

#[component]
pub fn SendingsScreen() -> impl IntoView {
    let filters = ["status", "author", "item", "page"].map(|name| (name, query_value(name)));
    let [(_, chosen_status), (_, chosen_author), ..] = filters;
    let load = Load::<Page<Sending>>::new(move || {
        let given = filters.iter().filter(|(_, value)| !value.read().is_empty());
        given.fold("/researchmap/sendings?size=50".to_owned(), |path, (name, value)| {
            format!("{path}&{name}={}", paths::encode(&value.read()))
        })
    });
    let page = follow(load, |page| &page.hits);
    let (selection, submit, previewed) =
        (RwSignal::new(Vec::<Resend>::new()), Submit::new(), RwSignal::new(None));
    Effect::new(move || {
        filters.iter().for_each(|(_, value)| value.track());
        selection.set(Vec::new());
    });
    let shown = move || page.read().iter().flat_map(|page| &page.hits).map(key).collect::<Vec<_>>();
    let all = Bind::new(
        move || !selection.read().is_empty() && *selection.read() == shown(),
        move |chosen| selection.set(if chosen { untrack(shown) } else { Vec::new() }),
    );
    let resend = move |_| {
        submit.run(async move {
            api::post("/researchmap/sendings", &selection.get_untracked()).send::<()>().await?;
            announce("再送を始めました", "Sending again has begun");
            selection.try_set(Vec::new());
            load.reload();
            Ok(())
        });
    };
    let tab = move |(id, name): (&'static str, Label)| {
        let current = move || (chosen_status.get() == id).then_some("page");
        view! { <a href=move || with_query(&[("status", id), ("page", "")]) aria-current=current>{label(name)}</a> }
    };
    let tabs = [("", Label::new("すべて", "All"))]
        .into_iter()
        .chain(SendingStatus::ALL.map(|status| (status.id(), status.label())));
    let author_filter = move |id: i64| {
        let name = Load::<Author>::new(move || format!("/authors/{id}"))
            .view(|author| text(name_of(&author)));
        view! { <div class="row">{name}<a href=move || with_query(&[("author", ""), ("page", "")])>{t("著者の絞り込みを外す", "Show every author")}</a></div> }
    };
    let row = move |sending: Sending| {
        let (own, state) = (key(&sending), status(&sending));
        let choose = move |event| {
            selection.write().retain(|other| *other != own);
            selection.write().extend(event_target_checked(&event).then_some(own));
        };
        let name = text(Text::from_fn(|lang| {
            format!("{}: {}", sending.name.get(lang), sending.title.get(lang))
        }));
        view! {
            <tr>
                <td><input type="checkbox" aria-label=name prop:checked=move || selection.read().contains(&own) on:change=choose /></td>
                <td>
                    <a href=paths::item(own.item)>{text(sending.title)}</a>
                    <div><button type="button" class="link-button small" on:click=move |_| previewed.set(Some(own.item))>{t("送る内容", "Preview")}</button></div>
                </td>
                <td><a href=move || with_query(&[("author", &own.author.to_string()), ("page", "")])>{text(sending.name)}</a></td>
                <td>{state}</td>
                <td class="small">{sending.updated_at.map(time)}</td>
            </tr>
        }
    };
    let table = move |Page { total, page, size, hits }: Page<Sending>| {
        if hits.is_empty() {
            return view! { <p class="muted">{t("該当する送信はありません", "Nothing matches")}</p> }.into_any();
        }
        view! {
            <div class="table-scroll"><table class="sending-table">
                <thead><tr>
                    <th>{t("選択", "Select")}</th><th>{t("アイテム", "Item")}</th><th>{t("著者", "Author")}</th>
                    <th>{t("状態", "Status")}</th><th>{t("更新日時", "Updated")}</th>
                </tr></thead>
                <tbody>{hits.into_iter().map(row).collect_view()}</tbody>
            </table></div>
            <Pager total page size />
        }
        .into_any()
    };
    let is_loaded = Memo::new(move |_| load.data.read().is_some() && load.problem.read().is_none());
    view! {
        <Heading title=t("researchmap の送信状況", "researchmap status") />
        <ErrorSummary submit />
        <nav class="tabs" aria-label=t("状態", "Status")>{tabs.map(tab).collect_view()}</nav>
        {move || chosen_author.get().parse().ok().map(|id| untrack(|| author_filter(id)))}
        <div class="row">
            <CheckField label=t("このページをすべて選ぶ", "Select this whole page") value=all />
            <button type="button" class="button" disabled=move || selection.read().is_empty() on:click=resend>
                {move || selection.with(|all| tf(format!("選んだ{}件を再送", all.len()), format!("Send {} again", all.len())))}
            </button>
        </div>
        {move || if is_loaded.get() { page.get().map(|page| untrack(|| table(page))).into_any() } else { untrack(|| load.view(drop)) }}
        <PreviewDialog item=previewed />
    }
}
