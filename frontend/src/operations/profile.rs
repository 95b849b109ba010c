use bunko_shared::site::{Profile, SiteInfo};
use bunko_shared::validate;
use leptos::prelude::*;

use super::address::{self, AddressForm};
use crate::i18n::t;
use crate::ui::{
    ConfirmButton, ErrorSummary, Form, Heading, Load, Submit, TextField, Unsaved, announce, bind,
};
use crate::{api, state};

#[component]
pub fn ProfileForm() -> impl IntoView {
    view! {
        <div class="narrow">
            <Heading title=t("サイト情報", "The site") />
            {Load::new(|| address::PATH.to_owned()).view(|address| form(AddressForm::new(address)))}
            <LogoField />
        </div>
    }
}

fn form(address: AddressForm) -> impl IntoView {
    let (form, submit) = (RwSignal::new(untrack(state::site).profile), Submit::new());
    let unsaved = Unsaved::new("setting:profile", form);
    let save = move || {
        submit.run(async move {
            let profile = unsaved.merge_with(&api::get::<SiteInfo>("/site").await?.profile)?;
            Submit::require_valid(validate::findings(&profile))?;
            address.save().await?;
            state::set_site(api::put("/site/profile", &profile).send().await?);
            unsaved.saved_as(&profile, &untrack(state::site).profile);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <ProfileFields form />
            {address.field()}
            <button class="button button-primary">{t("保存する", "Save")}</button>
        </Form>
    }
}

#[component]
pub(super) fn ProfileFields(form: RwSignal<Profile>) -> impl IntoView {
    view! {
        <TextField label=t("リポジトリ名 (日本語)", "Repository name (Japanese)") pointer="/name/ja" value=bind!(form, name.ja) />
        <TextField label=t("リポジトリ名 (英語)", "Repository name (English)") pointer="/name/en" value=bind!(form, name.en) />
        <TextField label=t("機関名 (日本語)", "Institution (Japanese)") pointer="/institution/ja" value=bind!(form, institution.ja) />
        <TextField label=t("機関名 (英語)", "Institution (English)") pointer="/institution/en" value=bind!(form, institution.en) />
        <TextField label=t("連絡先メールアドレス", "Contact e-mail address") pointer="/contact_email" value=bind!(form, contact_email)
            kind="email" hint=t("OAI-PMH でハーベスターに公開されます", "Harvesters see it over OAI-PMH") />
    }
}

#[component]
pub(super) fn LogoField() -> impl IntoView {
    let submit = Submit::new();
    let upload = move |event| {
        let input = event_target::<web_sys::HtmlInputElement>(&event);
        let Some(file) = input.files().and_then(|files| files.get(0)) else { return };
        input.set_value("");
        submit.run(async move {
            state::set_site(api::upload("/site/logo", &file, Callback::new(drop)).await?);
            announce("ロゴを保存しました", "The logo is saved");
            Ok(())
        });
    };
    let remove =
        move || submit.run(async { api::delete("/site/logo").send().await.map(state::set_site) });
    view! {
        <div class="field logo-field">
            <label for="logo">{t("ロゴ", "Logo")}</label>
            <p class="hint" id="logo-hint">{t("GIF、JPEG、PNG、BMP、TIFF (2 MB まで)。選ぶとすぐに、ヘッダーに表示されます", "A GIF, JPEG, PNG, BMP or TIFF of up to 2 MB. It appears in the header at once")}</p>
            <ErrorSummary submit />
            <div class="row">
                <input id="logo" type="file" accept=".gif,.jpg,.jpeg,.png,.bmp,.tiff,.tif" aria-describedby="logo-hint" on:change=upload />
                <Show when=|| state::site().logo.is_some()>
                    <ConfirmButton label=t("ロゴを削除", "Remove the logo") title=t("ロゴを削除しますか", "Remove the logo?") small=true on_confirm=remove />
                </Show>
            </div>
        </div>
    }
}
