//! Asking for the work to look up.

use bunko_shared::lookup::{AchievementSummary, FoundWork};
use bunko_shared::paging::Page;
use bunko_shared::researchmap::AchievementType;
use bunko_shared::{Text, paths};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{t, text, tf};
use crate::ui::{Form, SelectField, Submit, TextField};

fn fetch(submit: Submit, path: String, found: RwSignal<Option<FoundWork>>) {
    submit.run(async move {
        let work = api::get(&path).await?;
        // The dialog may have been closed, and opened for another work, meanwhile.
        if !submit.busy.is_disposed() {
            found.set(Some(work));
        }
        Ok(())
    });
}

fn fetch_button(submit: Submit) -> AnyView {
    view! {
        <div class="row">
            <button class="button button-primary">{t("取得", "Get")}</button>
            <span class="muted" role="status">{move || submit.busy.get().then(|| t("問い合わせています…", "Asking…"))}</span>
        </div>
    }
    .into_any()
}

pub fn by_doi(found: RwSignal<Option<FoundWork>>) -> AnyView {
    let (doi, submit) = (RwSignal::new(String::new()), Submit::new());
    view! {
        <Form submit on_submit=move || fetch(submit, format!("/lookup/doi?doi={}", paths::encode(&doi.read_untracked())), found)>
            <TextField label=t("DOI", "DOI") pointer="/doi" value=doi hint=t("Crossref、JaLC、DataCite の DOI", "A DOI of Crossref, JaLC or DataCite") />
            {fetch_button(submit)}
        </Form>
    }
    .into_any()
}

pub fn by_researcher(found: RwSignal<Option<FoundWork>>) -> AnyView {
    let (permalink, id, submit) =
        (RwSignal::new(String::new()), RwSignal::new(String::new()), Submit::new());
    let kind = RwSignal::new(AchievementType::PublishedPapers.id().to_owned());
    let query = Memo::new(move |_| {
        format!("permalink={}&type={}", paths::encode(&permalink.read()), kind.read())
    });
    let list = RwSignal::new(None::<Page<AchievementSummary>>);
    Effect::new(move || query.with(|_| list.set(None)));
    let take = move |id: &str| {
        fetch(
            submit,
            format!("/lookup/researchmap/{}?{}", paths::encode(id), query.read_untracked()),
            found,
        )
    };
    let show_page = move |page: u64| {
        submit.run(async move {
            let mut next: Page<AchievementSummary> = api::get(&format!(
                "/lookup/researchmap?{}&size=100&page={page}",
                query.get_untracked()
            ))
            .await?;
            list.try_update(|list| {
                next.hits.splice(
                    ..0,
                    list.take().filter(|_| page > 1).into_iter().flat_map(|earlier| earlier.hits),
                );
                *list = Some(next);
            });
            Ok(())
        });
    };
    let get = move || match id.get_untracked().trim() {
        "" => show_page(1),
        id => take(id),
    };
    let entry = move |AchievementSummary { id, title, source, held }| {
        let mark = held.first().map(|item| view! { " "<a class="badge badge-warn" href=paths::item(*item) target="_blank">{t("登録済み", "Already held")}</a> });
        view! { <li><button type="button" class="link-button" on:click=move |_| take(&id)>{text(title)}</button>{mark}<p class="muted small">{text(source)}</p></li> }
    };
    let achievements = move |Page { total, page, size, hits }| {
        view! {
            <h3>{tf(format!("公開されている業績: {total}件"), format!("Public achievements: {total}"))}</h3>
            <ul class="plain pick-list">{hits.into_iter().map(entry).collect_view()}</ul>
            {(page * size < total).then(|| view! {
                <button type="button" class="button button-small" on:click=move |_| show_page(page + 1)>{t("続きを表示", "Show more")}</button>
            })}
        }
    };
    let kinds: Vec<(String, Text)> = AchievementType::ALL
        .iter()
        .map(|kind| (kind.id().to_owned(), kind.label().into()))
        .collect();
    view! {
        <Form submit on_submit=get>
            <TextField label=t("パーマリンク", "Permalink") pointer="/permalink" value=permalink
                hint=t("https://researchmap.jp/ に続く部分", "What follows https://researchmap.jp/") />
            <div class="field-row">
                <SelectField label=t("業績種別", "Achievement type") pointer="/achievement-type" value=kind options=kinds />
                <TextField label=t("業績 ID (空欄なら一覧)", "Achievement id (or none, to list)") pointer="/achievement-id" value=id />
            </div>
            {fetch_button(submit)}
        </Form>
        {move || list.get().map(achievements)}
    }
    .into_any()
}
