//! The editor of the menu, the introduction and the footer.

use bunko_shared::site_pages::{MenuEntry, SitePage, SiteTexts};
use bunko_shared::{Lang, Text};
use leptos::prelude::*;

use super::editor::{self, Revised};
use super::markdown_field::{MarkdownFields, markdown_help};
use crate::i18n::{t, tf};
use crate::ui::{
    Bind, Form, Heading, Load, SelectField, Submit, TextField, Unsaved, bind, focus_soon,
};

const PATH: &str = "/site/texts";

type Choices = Signal<Vec<(String, Text)>>;

impl Revised for SiteTexts {
    fn revision(&self) -> i64 {
        self.revision
    }
}

pub fn texts_screen() -> AnyView {
    let pages = Load::<Vec<SitePage>>::new(|| "/pages".to_owned());
    view! {
        <Heading title=t("メニュー・紹介文・フッター", "Menu, introduction and footer") />
        {pages.view(|pages| Load::new(|| PATH.to_owned()).view(move |texts| form(texts, &pages)))}
    }
    .into_any()
}

/// The pages, after a choice of none of them.
fn choices(pages: &[SitePage], none: Text) -> Choices {
    let choice = |page: &SitePage| {
        let mark =
            |lang: Lang| if page.public { "" } else { lang.pick(" (下書き)", " (draft)") };
        (
            page.id.to_string(),
            Text::from_fn(|lang| format!("{}{}", page.title.get(lang), mark(lang))),
        )
    };
    Signal::stored([(String::new(), none)].into_iter().chain(pages.iter().map(choice)).collect())
}

fn as_choice(page: Option<i64>) -> String {
    page.map(|id| id.to_string()).unwrap_or_default()
}

fn form(texts: SiteTexts, pages: &[SitePage]) -> AnyView {
    let (form, submit) = (RwSignal::new(texts), Submit::new());
    let unsaved = Unsaved::new("setting:site_texts", form);
    let targets = choices(pages, Text::new("アドレスを入力する", "Another address"));
    let guides = choices(pages, Text::new("なし", "None"));
    let count = Memo::new(move |_| form.read().menu.len());
    let add = move |_| {
        form.update(|texts| texts.menu.push(MenuEntry::default()));
        focus_soon(".menu-entry:last-of-type select");
    };
    let guide = Bind::new(
        move || as_choice(form.read().deposit_guide),
        move |id: String| form.update(|texts| texts.deposit_guide = id.parse().ok()),
    );
    view! {
        <Form submit on_submit=move || submit.run(editor::save(PATH, unsaved))>
            {unsaved.notice()}
            <h2 class="first-heading">{t("メニュー", "Menu")}</h2>
            <p class="hint">{t("「ホーム」「一覧から探す」「お知らせ」の後に、この順で並びます。下書きのページは、公開するまで表示されません。",
                               "These follow Home, Browse and News, in this order. A draft appears once it is public.")}</p>
            <div><For each=move || 0..count.get() key=|place| *place children=move |place| entry(form, place, targets) /></div>
            <p><button type="button" id="add-menu-entry" class="button" on:click=add>{t("項目を追加", "Add an entry")}</button></p>
            <h2>{t("トップページ", "The top page")}</h2>
            <MarkdownFields name=Text::new("紹介文", "Introduction") pointer="/introduction" value=bind!(form, introduction) />
            <div class="narrow">
                <SelectField label=t("登録の方法を案内するページ", "The page that tells how to deposit") pointer="/deposit_guide" value=guide options=guides />
            </div>
            <h2>{t("すべてのページの下部", "The foot of every page")}</h2>
            <MarkdownFields name=Text::new("フッター", "Footer") pointer="/footer" value=bind!(form, footer) />
            {markdown_help()}
            <button class="button button-primary">{t("保存する", "Save")}</button>
        </Form>
    }
    .into_any()
}

fn entry(form: RwSignal<SiteTexts>, place: usize, targets: Choices) -> AnyView {
    let part = move |read: fn(&MenuEntry) -> String, write: fn(&mut MenuEntry, String)| {
        Bind::new(
            move || form.read().menu.get(place).map(read).unwrap_or_default(),
            move |typed| {
                form.update(|texts| {
                    texts.menu.get_mut(place).map_or((), |entry| write(entry, typed))
                })
            },
        )
    };
    let page = part(|entry| as_choice(entry.page), |entry, id| entry.page = id.parse().ok());
    let url = part(|entry| entry.url.clone(), |entry, url| entry.url = url);
    let ja = part(|entry| entry.label.ja.clone(), |entry, label| entry.label.ja = label);
    let en = part(|entry| entry.label.en.clone(), |entry, label| entry.label.en = label);
    let move_to = move |other: usize| {
        form.update(|texts| texts.menu.swap(place, other));
        focus_soon(format!(".menu-entry:nth-of-type({}) select", other + 1));
    };
    let remove = move |_| {
        form.update(|texts| drop(texts.menu.remove(place)));
        focus_soon("#add-menu-entry");
    };
    let is_last = move || place + 1 >= form.read().menu.len();
    let at = move |member: &str| format!("/menu/{place}/{member}");
    view! {
        <fieldset class="menu-entry panel">
            <legend>{tf(format!("項目 {}", place + 1), format!("Entry {}", place + 1))}</legend>
            <div class="field-pair">
                <SelectField label=t("リンク先", "Leads to") pointer=at("page") value=page options=targets />
                <Show when=move || page.get.read().is_empty()>
                    <TextField label=t("アドレス", "Address") pointer=at("url") value=url kind="url" />
                </Show>
            </div>
            <details open=move || page.get.read().is_empty()>
                <summary>{t("表示名", "Label")}</summary>
                <div class="field-pair">
                    <TextField label=t("表示名 (日本語)", "Label (Japanese)") pointer=at("label/ja") value=ja />
                    <TextField label=t("表示名 (英語)", "Label (English)") pointer=at("label/en") value=en />
                </div>
            </details>
            <div class="row">
                <button type="button" class="button button-small" disabled={place == 0} on:click=move |_| move_to(place - 1)>{t("上へ", "Move up")}</button>
                <button type="button" class="button button-small" disabled=is_last on:click=move |_| move_to(place + 1)>{t("下へ", "Move down")}</button>
                <button type="button" class="button button-small" on:click=remove>{t("メニューから外す", "Take it out")}</button>
            </div>
        </fieldset>
    }
    .into_any()
}
