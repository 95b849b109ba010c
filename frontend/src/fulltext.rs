//! The PDFs whose text cannot be searched, for staff.

use bunko_shared::fulltext::{Shortfall, UnsearchableFile};
use bunko_shared::paging::Page;
use bunko_shared::{ItemId, paths};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{label, t, text};
use crate::ui::{
    ErrorSummary, Filter, Filters, Heading, Load, Pager, Submit, announce, filter_query,
    focus_soon, small_button, table,
};

pub fn read_again_button(id: ItemId, done: Callback<()>) -> AnyView {
    let submit = Submit::new();
    let ask = Callback::new(move |()| {
        submit.run(async move {
            api::post(&format!("/items/{id}/text-readings"), &()).send::<()>().await?;
            announce("読み取りを予約しました", "It will be read again");
            done.try_run(());
            Ok(())
        });
    });
    view! { <ErrorSummary submit />{small_button(t("もう一度読み取る", "Read it again"), ask)} }
        .into_any()
}

pub fn unsearchable_screen() -> AnyView {
    let query = filter_query(&["problem", "page"]);
    let files =
        Load::<Page<UnsearchableFile>>::new(move || format!("/unsearchable-files?{}", query.get()));
    let reload = Callback::new(move |()| {
        focus_soon("h1");
        files.reload();
    });
    let row = move |UnsearchableFile { item, file, problem, waiting }| {
        let kind = Shortfall::ALL.into_iter().find(|kind| kind.code() == problem.code);
        let action = match waiting {
            true => {
                view! { <p class="muted">{t("読み取り待ち", "Waiting to be read")}</p> }.into_any()
            }
            false => read_again_button(item.id, reload),
        };
        vec![
            view! { <a href=paths::item(item.id)>{text(item.titles)}</a><div class="muted small">{file}</div> }.into_any(),
            view! { {kind.map(|kind| view! { <span class="badge badge-warn">{label(kind.label())}</span> })}<div>{text(problem.message)}</div> }.into_any(),
            action,
        ]
    };
    let list = move |Page { total, page, size, hits }: Page<UnsearchableFile>| {
        if total == 0 {
            return view! { <p class="muted">{t("該当する PDF はありません。", "No PDF matches.")}</p> }.into_any();
        }
        let headings =
            vec![t("アイテムとファイル", "Item and file"), t("原因", "Cause"), t("操作", "Action")];
        view! { <div class="unsearchable">{table(headings, hits.into_iter().map(row).collect())}</div><Pager total page size /> }
            .into_any()
    };
    let kinds = Filter::one_of(Shortfall::ALL.map(|kind| (kind, kind.label())));
    view! {
        <Heading title=t("検索できない PDF", "Unsearchable PDFs") />
        <p class="muted">{t("本文の全部または一部が検索に出ない PDF です。ファイルを差し替えると、自動で読み取ります。",
            "Search misses all or part of the text of these PDFs. If you replace a file, the new one is read automatically.")}</p>
        <Filters filters=vec![("problem", t("原因", "Cause"), kinds)] />
        <div class="job-list">{files.view(list)}</div>
    }
    .into_any()
}
