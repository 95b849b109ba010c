use leptos::prelude::*;

use crate::i18n::t;
use crate::ui::{Form, Heading, Submit, TextField, announce, bind};
use crate::{api, state};

#[component]
pub fn ProfileForm() -> impl IntoView {
    let (form, submit) = (RwSignal::new(untrack(state::site).profile), Submit::new());
    let save = move || {
        submit.run(async move {
            let profile = form.get_untracked();
            Submit::require_valid(profile.findings())?;
            state::set_site(api::put("/site/profile", &profile).send().await?);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <div class="narrow">
            <Heading title=t("サイト情報", "The site") />
            <Form submit on_submit=save>
                <TextField label=t("リポジトリ名 (日本語)", "Repository name (Japanese)") pointer="/name/ja" value=bind!(form, name.ja) />
                <TextField label=t("リポジトリ名 (英語)", "Repository name (English)") pointer="/name/en" value=bind!(form, name.en) />
                <TextField label=t("機関名 (日本語)", "Institution (Japanese)") pointer="/institution/ja" value=bind!(form, institution.ja) />
                <TextField label=t("機関名 (英語)", "Institution (English)") pointer="/institution/en" value=bind!(form, institution.en) />
                <TextField label=t("連絡先メールアドレス", "Contact e-mail address") pointer="/contact_email" value=bind!(form, contact_email)
                    kind="email" hint=t("OAI-PMH でハーベスターに公開されます", "Harvesters see it over OAI-PMH") />
                <button class="button button-primary">{t("保存する", "Save")}</button>
            </Form>
        </div>
    }
}
