use bunko_shared::site::Address;
use bunko_shared::validate;
use leptos::prelude::*;

use super::description::{self, ADDRESS_PATH, DescriptionForm};
use crate::i18n::t;
use crate::ui::{ConfirmButton, ErrorSummary, Form, Heading, Load, Submit, Unsaved, announce};
use crate::{api, state};

#[component]
pub fn ProfileForm() -> impl IntoView {
    view! {
        <div class="narrow">
            <Heading title=t("サイト情報", "The site") />
            {Load::new(|| ADDRESS_PATH.to_owned()).view(form)}
            <LogoField />
        </div>
    }
}

fn form(address: Address) -> impl IntoView {
    let (form, submit) = (DescriptionForm::new(address), Submit::new());
    let unsaved = Unsaved::new("setting:profile", form.typed);
    let save = move || {
        submit.run(async move {
            let sent = unsaved.merge_with(&form.latest().await?)?;
            Submit::require_valid(validate::findings(&sent.profile))?;
            unsaved.saved_as(&sent, &form.save(&sent).await?);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            {description::fields(form)}
            <button class="button button-primary">{t("保存する", "Save")}</button>
        </Form>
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
