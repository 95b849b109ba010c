use bunko_shared::site::Address;
use bunko_shared::validate;
use leptos::prelude::*;

use super::description::{self, ADDRESS_PATH, DescriptionForm};
use crate::i18n::t;
use crate::site_editing::LogoField;
use crate::ui::{Form, Heading, Load, Submit, Unsaved, announce};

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
