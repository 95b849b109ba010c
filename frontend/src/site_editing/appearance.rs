//! The screen for the site's colour, pictures and analytics.

use bunko_shared::Text;
use bunko_shared::site::colour::{self, Palette};
use bunko_shared::site::{AnalyticsService, Appearance};
use leptos::prelude::*;

use super::editor::{self, Revised};
use super::pictures::{FaviconField, LogoField};
use crate::i18n::{lang, t, text};
use crate::state;
use crate::ui::{
    Bind, CheckField, FieldGroup, Form, Heading, Load, Submit, TextField, Unsaved, bind,
};

const PATH: &str = "/site/appearance";

impl Revised for Appearance {
    fn revision(&self) -> i64 {
        self.revision
    }
}

pub fn appearance_screen() -> AnyView {
    view! {
        <div class="narrow">
            <Heading title=t("外観とアクセス解析", "Appearance and analytics") />
            <LogoField />
            <FaviconField />
            {Load::new(|| PATH.to_owned()).view(form)}
        </div>
    }
    .into_any()
}

fn form(appearance: Appearance) -> AnyView {
    let (form, submit) = (RwSignal::new(appearance), Submit::new());
    let unsaved = Unsaved::new("setting:appearance", form);
    view! {
        <Form submit on_submit=move || submit.run(editor::save(PATH, unsaved))>
            {unsaved.notice()}
            {colour_field(bind!(form, colour))}
            {analytics_fields(form)}
            <button class="button button-primary">{t("保存する", "Save")}</button>
        </Form>
    }
    .into_any()
}

fn colour_field(colour: Bind<String>) -> AnyView {
    let palette =
        Memo::new(move |_| Palette::of(&colour.get.read()).map_err(|cause| cause.message));
    let picked = move || match (palette.get(), colour.get.get()) {
        (Ok(palette), _) => palette.accent,
        (_, typed) if typed.len() == colour::DEFAULT.len() => typed,
        _ => colour::DEFAULT.to_owned(),
    };
    let sample = move |palette: Result<Palette, Text>| {
        match palette {
        Err(cause) => view! { <p class="notice notice-warn">{text(cause)}</p> }.into_any(),
        Ok(Palette { accent, brand, deep, tint }) => view! {
            <div class="colour-sample" aria-hidden="true" style=("--accent", accent) style=("--brand", brand) style=("--brand-deep", deep) style=("--brand-tint", tint)>
                <p class="site-strip">{move || state::site().profile.name.get(lang()).to_owned()}</p>
                <p class="row">
                    <u>{t("リンクの見本", "A link")}</u>
                    <span class="button button-primary">{t("ボタンの見本", "A button")}</span>
                </p>
                <p class="site-footer">{t("フッターの見本", "The footer")}</p>
            </div>
        }
        .into_any(),
    }
    };
    view! {
        <div class="colour-field">
            <TextField label=t("サイトの色", "The site's colour") pointer="/colour" value=colour
                hint=t("#1b4a7e の形で入力します。ほかの色は、この色から作られます。空欄なら標準の色です", "Like #1b4a7e. The other colours are derived from it. Leave it empty for the default") />
            <input type="color" aria-label=t("色を選ぶ", "Pick a colour") prop:value=picked on:input=move |event| colour.set.run(event_target_value(&event)) />
        </div>
        <div class="field" role="status">{move || sample(palette.get())}</div>
    }
    .into_any()
}

fn analytics_fields(form: RwSignal<Appearance>) -> AnyView {
    let is = move |service| form.read().analytics.service == service;
    let choice = move |service, label| {
        let value = Bind::new(
            move || is(service),
            move |_| form.update(|form| form.analytics.service = service),
        );
        view! { <CheckField label value radio="analytics" /> }
    };
    view! {
        <FieldGroup label=t("アクセス解析", "Analytics") pointer="/analytics/service"
            hint=t("ログインしていない読者に同意を求め、許可した人だけを記録します", "Readers who are not signed in are asked, and only those who agree are recorded")>
            {choice(AnalyticsService::Off, t("使わない", "None"))}
            {choice(AnalyticsService::Google, t("Google アナリティクス", "Google Analytics"))}
            {choice(AnalyticsService::Matomo, t("Matomo", "Matomo"))}
        </FieldGroup>
        <Show when=move || is(AnalyticsService::Google)>
            <TextField label=t("測定 ID", "Measurement id") pointer="/analytics/id" value=bind!(form, analytics.id) hint=t("G-ABC123XYZ の形です", "Like G-ABC123XYZ") />
        </Show>
        <Show when=move || is(AnalyticsService::Matomo)>
            <TextField label=t("Matomo のアドレス", "Matomo's address") pointer="/analytics/url" value=bind!(form, analytics.url) kind="url"
                hint=t("ここからスクリプトを読み込みます。信頼できるサーバーだけを指定してください", "Pages load a script from there, so name only a server that you trust") />
            <TextField label=t("サイト ID", "Site id") pointer="/analytics/id" value=bind!(form, analytics.id) />
        </Show>
    }
    .into_any()
}
