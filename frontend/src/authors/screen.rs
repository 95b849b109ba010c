//! The administration screen for authors. The open tab and the search are kept in the address.

use bunko_shared::authors::{self, Author, LikelyDuplicate};
use bunko_shared::paging::Page;
use bunko_shared::{Label, Text, paths};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::edit::editor;
use super::merge::MergeButton;
use super::picker::{name_of, particulars};
use super::{schemes, table};
use crate::i18n::{label, t, text};
use crate::ui::{
    ErrorSummary, Form, Heading, Load, Pager, Submit, TextField, announce, focus_soon, query_value,
    small_button, with_query,
};
use crate::{api, state};

type Tab = (&'static str, Label, fn() -> AnyView);

/// Community administrators see only the first two tabs.
const TABS: [Tab; 4] = [
    ("", Label::new("一覧", "All authors"), list),
    ("duplicates", Label::new("重複の候補", "Likely duplicates"), duplicates),
    ("table", Label::new("インポートとエクスポート", "Import and export"), table::author_table),
    ("schemes", Label::new("識別子の種別", "Identifier schemes"), schemes::schemes),
];

#[component]
pub fn AuthorsScreen() -> impl IntoView {
    let (tab, edited) = (query_value("tab"), query_value("edit"));
    let tabs = &TABS[..if untrack(state::role).is_administrator() { 4 } else { 2 }];
    let link = move |(slug, name, _): &'static Tab| {
        view! { <a href=format!("/admin/authors?tab={slug}") aria-current=move || (tab.get() == *slug).then_some("page")>{label(*name)}</a> }
    };
    let content =
        move || untrack(tabs.iter().find(|(slug, ..)| tab.get() == *slug).unwrap_or(&TABS[0]).2);
    move || {
        match edited.get().as_str() {
        "" => view! {
            <Heading title=t("著者", "Authors") />
            <nav class="tabs" aria-label=t("著者の管理", "Managing authors")>{tabs.iter().map(link).collect_view()}</nav>
            {content}
        }
        .into_any(),
        id => untrack(|| match id.parse::<i64>() {
            Ok(id) => Load::new(move || format!("/authors/{id}")).view(editor),
            Err(_) => editor(Author::default()),
        }),
    }
    }
}

fn cell(author: &Author) -> AnyView {
    view! { <td><a href=format!("/admin/authors?edit={}", author.id)>{text(name_of(author))}</a>{particulars(author)}</td> }.into_any()
}

fn list() -> AnyView {
    let (query, page, navigate) = (query_value("q"), query_value("page"), use_navigate());
    let typed = RwSignal::new(query.get_untracked());
    let load = Load::<Page<Author>>::new(move || {
        format!(
            "/authors?q={}&page={}",
            paths::encode(&query.read()),
            page.read().parse().unwrap_or(1_u32)
        )
    });
    let search = move || {
        navigate(
            &format!("/admin/authors?q={}", paths::encode(&typed.read_untracked())),
            Default::default(),
        )
    };
    let row = |author: &Author| view! { <tr>{cell(author)}<td class="number"><a href=authors::path(author.id)>{author.items}</a></td></tr> };
    let found = move |Page { total, page, size, hits }: Page<Author>| {
        if hits.is_empty() {
            return view! { <p class="muted">{t("該当する著者はいません", "No author matches")}</p> }.into_any();
        }
        view! {
            <table>
                <thead><tr><th>{t("著者", "Author")}</th><th class="number">{t("アイテム数", "Items")}</th></tr></thead>
                <tbody>{hits.iter().map(row).collect_view()}</tbody>
            </table>
            <Pager total page size />
        }
        .into_any()
    };
    view! {
        <Form submit=Submit::new() on_submit=search>
            <div class="field-row">
                <TextField label=t("氏名・ヨミ・識別子で検索", "Search by name, reading or identifier") pointer="/q" value=typed kind="search" />
                <button class="button">{t("検索", "Search")}</button>
                <a class="button button-primary" href="/admin/authors?edit=new">{t("著者を追加", "Add an author")}</a>
            </div>
        </Form>
        {load.view(found)}
    }
    .into_any()
}

/// Leads from a list of matches to the dismissed ones, and back.
pub fn dismissed_switch() -> AnyView {
    let dismissed = query_value("dismissed");
    let link = move || {
        let (value, words) = match dismissed.get() == "true" {
            true => ("", t("未確認の候補を見る", "Show the open matches")),
            false => ("true", t("別人とした候補を見る", "Show the dismissed matches")),
        };
        view! { <a href=with_query(&[("dismissed", value), ("page", "")])>{words}</a> }
    };
    view! { <p>{link}</p> }.into_any()
}

fn duplicates() -> AnyView {
    let (page, dismissed, submit) = (query_value("page"), query_value("dismissed"), Submit::new());
    let load = Load::<Page<LikelyDuplicate>>::new(move || {
        let (page, dismissed) = (page.read().parse().unwrap_or(1_u32), dismissed.get() == "true");
        format!("/author-duplicates?dismissed={dismissed}&page={page}")
    });
    let decide = move |[one, other]: [i64; 2], dismisses: bool| {
        submit.run(async move {
            let path = format!("/authors/{one}/namesakes/{other}");
            if dismisses {
                api::put(&path, &()).send::<()>().await?;
                announce("候補から外しました", "The pair is dismissed");
            } else {
                api::delete(&path).send::<()>().await?;
                announce("候補に戻しました", "The pair is back");
            }
            focus_soon("h1");
            load.reload();
            Ok(())
        })
    };
    let on_merged = Callback::new(move |_| load.reload());
    let row = move |LikelyDuplicate { authors, shared }| {
        let shared = Text::from_fn(|lang| {
            shared.iter().map(|what| what.get(lang)).collect::<Vec<_>>().join(", ")
        });
        let (pair, is_open) = ([authors[0].id, authors[1].id], dismissed.get_untracked() != "true");
        let words =
            if is_open { t("別人", "Two people") } else { t("候補に戻す", "Bring back") };
        let decision = small_button(words, Callback::new(move |()| decide(pair, is_open)));
        view! {
            <tr>
                {authors.iter().map(cell).collect_view()}
                <td>{text(shared)}</td>
                <td><div class="row">{is_open.then(|| view! { <MergeButton authors on_merged /> })} {decision}</div></td>
            </tr>
        }
    };
    let pairs = load.view(move |Page { total, page, size, hits }| {
        if hits.is_empty() {
            return view! { <p class="muted">{t("重複の候補はありません", "There is no likely duplicate")}</p> }.into_any();
        }
        view! {
            <table>
                <thead><tr>
                    <th>{t("先に登録された著者", "Older record")}</th><th>{t("後に登録された著者", "Newer record")}</th>
                    <th>{t("共通点", "In common")}</th><th>{t("操作", "Action")}</th>
                </tr></thead>
                <tbody>{hits.into_iter().map(row).collect_view()}</tbody>
            </table>
            <Pager total page size />
        }
        .into_any()
    });
    view! { {dismissed_switch()} <ErrorSummary submit /> {pairs} }.into_any()
}
