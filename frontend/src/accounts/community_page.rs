//! Editing a community's introduction and logo.

use bunko_shared::accounts::Community;
use bunko_shared::indexes::IndexEntry;
use bunko_shared::top_page::CommunityPage;
use bunko_shared::{Lang, paths};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{Words, t, text};
use crate::site_editing::markdown_preview;
use crate::ui::{
    Bind, ConfirmButton, ErrorSummary, Form, Heading, Load, Submit, TextField, Unsaved, announce,
    bind, query_value,
};

pub fn community_page_screen() -> AnyView {
    let asked = query_value("id");
    let (all, tree) = (
        Load::<Vec<Community>>::new(|| "/communities".to_owned()),
        Load::new(|| "/indexes".to_owned()),
    );
    let screen = move |mut all: Vec<Community>, tree: Vec<IndexEntry>| {
        all.retain(|community| {
            tree.iter().any(|index| index.id == community.index && index.can_edit)
        });
        move || {
            let chosen = all.iter().find(|community| community.id.to_string() == asked.get());
            let Some(chosen) = chosen.or(all.first()).cloned() else {
                return view! { <p>{t("コミュニティはまだありません。", "There are no communities yet.")}</p> }.into_any();
            };
            let tab = |Community { id, name, .. }| {
                view! {
                    <a href=format!("/admin/community-page?id={id}") aria-current=(id == chosen.id).then_some("page")>{text(name)}</a>
                }
            };
            let (id, page) = (chosen.id, paths::community(&chosen.slug));
            let load = untrack(|| Load::new(move || format!("/communities/{id}/page")));
            view! {
                <nav class="tabs" aria-label=t("コミュニティ", "Communities")>{all.iter().cloned().map(tab).collect_view()}</nav>
                <p><a href=page>{t("公開ページを見る", "See the public page")}</a></p>
                {load.view(move |page: CommunityPage| (introduction(id, &page), logo(id, page.logo)))}
            }
            .into_any()
        }
    };
    view! {
        <div>
            <Heading title=t("コミュニティのページ", "Community pages") />
            {all.view(move |all| tree.view(move |tree| screen(all.clone(), tree)))}
        </div>
    }
    .into_any()
}

fn introduction(id: i64, page: &CommunityPage) -> AnyView {
    let (form, submit) = (RwSignal::new(page.introduction.clone()), Submit::new());
    let unsaved = Unsaved::new(&format!("community-page:{id}"), form);
    let save = move || {
        submit.run(async move {
            let path = format!("/communities/{id}/page");
            let mut page: CommunityPage = api::get(&path).await?;
            page.introduction = unsaved.merge_with(&page.introduction)?;
            let saved: CommunityPage =
                api::put(&path, &page).if_match(page.revision).send().await?;
            unsaved.saved_as(&page.introduction, &saved.introduction);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    let field = |lang: Lang, label: Words, value: Bind<String>| {
        let pointer = format!("/introduction/{}", lang.code());
        view! { <div class="markdown-field"><TextField label pointer value kind="textarea" />{markdown_preview(value.get, lang)}</div> }
    };
    let hint = t(
        "Markdown で書けます。最初の短い段落は名前のすぐ下に、残りは「概要」に表示されます",
        "In Markdown. A short first paragraph stands under the name, and the rest under About",
    );
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <p class="hint">{hint}</p>
            {field(Lang::Ja, t("紹介文 (日本語)", "Introduction (Japanese)"), bind!(form, ja))}
            {field(Lang::En, t("紹介文 (英語)", "Introduction (English)"), bind!(form, en))}
            <button class="button button-primary">{t("保存する", "Save")}</button>
        </Form>
    }
    .into_any()
}

fn logo(id: i64, address: Option<String>) -> AnyView {
    let (address, submit) = (RwSignal::new(address), Submit::new());
    let path = move || format!("/communities/{id}/logo");
    let show = move |page: CommunityPage| drop(address.try_set(page.logo));
    let upload = move |file: web_sys::File| {
        submit.run(async move {
            show(api::upload(&path(), &file, Callback::new(drop)).await?);
            announce("ロゴを保存しました", "The logo is saved");
            Ok(())
        });
    };
    let choose = move |event| {
        let input = event_target::<web_sys::HtmlInputElement>(&event);
        input.files().and_then(|files| files.get(0)).into_iter().for_each(upload);
        input.set_value("");
    };
    let remove = move || submit.run(async move { api::delete(&path()).send().await.map(show) });
    view! {
        <div class="field logo-field">
            <label for="community-logo">{t("ロゴ", "Logo")}</label>
            <p class="hint" id="community-logo-hint">{t("GIF、JPEG、PNG、BMP、TIFF (2 MB まで)。選ぶとすぐに保存されます", "A GIF, JPEG, PNG, BMP or TIFF of up to 2 MB. It is saved at once")}</p>
            <ErrorSummary submit />
            <div class="row welcome-title">
                {move || address.get().map(|address| view! { <img src=address alt=t("現在のロゴ", "The present logo") /> })}
                <input id="community-logo" type="file" accept="image/*" aria-describedby="community-logo-hint" on:change=choose />
                <Show when=move || address.read().is_some()>
                    <ConfirmButton label=t("ロゴを削除", "Remove the logo") title=t("ロゴを削除しますか", "Remove the logo?") small=true on_confirm=remove />
                </Show>
            </div>
        </div>
    }
    .into_any()
}
