//! The people in items who have an author's name, for staff to link or dismiss.

use bunko_shared::authors::NameMatch;
use bunko_shared::paging::Page;
use leptos::prelude::*;

use super::screen::dismissed_switch;
use crate::api::{self, Call};
use crate::i18n::{t, text};
use crate::items::ItemRow;
use crate::ui::{
    ErrorSummary, Load, Pager, Submit, announce, focus_soon, query_value, small_button,
};

pub fn section(author: i64) -> AnyView {
    let (page, dismissed, submit) = (query_value("page"), query_value("dismissed"), Submit::new());
    let load = Load::<Page<NameMatch>>::new(move || {
        let (page, dismissed) = (page.read().parse().unwrap_or(1_u32), dismissed.get() == "true");
        format!("/authors/{author}/name-matches?dismissed={dismissed}&page={page}")
    });
    let send = move |call: Call, ja: &'static str, en: &'static str| {
        submit.run(async move {
            let answer = call.send::<()>().await;
            load.reload();
            answer?;
            announce(ja, en);
            focus_soon("#name-matches");
            Ok(())
        })
    };
    let row = move |NameMatch { person, name, affiliations, item, revision }| {
        let id = item.id;
        let dismissal = move || format!("/authors/{author}/dismissed-items/{id}");
        let link = Callback::new(move |()| {
            let call = api::post(&format!("/authors/{author}/name-matches"), &person);
            send(call.if_match(revision), "リンクしました", "It is linked")
        });
        let dismiss = Callback::new(move |()| {
            send(api::put(&dismissal(), &()), "候補から外しました", "It is dismissed")
        });
        let bring_back = Callback::new(move |()| {
            send(api::delete(&dismissal()), "候補に戻しました", "It is back")
        });
        let buttons = if dismissed.get_untracked() == "true" {
            vec![small_button(t("候補に戻す", "Bring back"), bring_back)]
        } else {
            vec![
                small_button(t("この著者にリンク", "Link to this author"), link),
                small_button(t("別人", "Someone else"), dismiss),
            ]
        };
        view! {
            <li>
                <ItemRow item />
                <p><strong>{text(name)}</strong> " " <span class="muted">{affiliations.join(" / ")}</span></p>
                <div class="row">{buttons}</div>
            </li>
        }
    };
    let list = move |Page { total, page, size, hits }: Page<NameMatch>| {
        view! {
            {(total == 0).then(|| view! { <p class="muted">{t("該当するアイテムはありません", "No items match")}</p> })}
            <ol class="results">{hits.into_iter().map(row).collect_view()}</ol>
            <Pager total page size />
        }
    };
    view! {
        <section>
            <h2 id="name-matches" tabindex="-1">{t("同じ名前のあるアイテム", "Items with the same name")}</h2>
            <p class="hint">{t(
                "識別子が同じアイテムは、自動でリンクされます。名前だけが同じものは、本人かどうかをここで決めてください。",
                "Items that share an identifier are linked automatically. Where only the name is the same, decide here whether it is this person.",
            )}</p>
            {dismissed_switch()}
            <ErrorSummary submit />
            {load.view(list)}
        </section>
    }
    .into_any()
}
