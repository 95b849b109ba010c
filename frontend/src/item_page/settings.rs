//! The administration screen for how item pages and lists look.

use bunko_shared::items::DisplaySettings;
use bunko_shared::validate;
use leptos::prelude::*;

use crate::api;
use crate::i18n::t;
use crate::ui::{
    Bind, CheckField, Form, Heading, Load, Submit, TextField, Unsaved, announce, bind,
};

const PATH: &str = "/settings/display";

#[component]
pub fn DisplayScreen() -> impl IntoView {
    view! { <Heading title=t("アイテムの表示", "Item display") /> {Load::new(|| PATH.to_owned()).view(form)} }
}

fn form(settings: DisplaySettings) -> impl IntoView {
    let (form, submit) = (RwSignal::new(settings), Submit::new());
    let unsaved = Unsaved::new("setting:display", form);
    let width = Bind::new(
        move || match form.read().thumbnail_width {
            0 => String::new(),
            width => width.to_string(),
        },
        move |typed: String| form.write().thumbnail_width = typed.parse().unwrap_or_default(),
    );
    let save = move |()| {
        submit.run(async move {
            Submit::require_valid(validate::findings(&form.get_untracked()))?;
            let sent = unsaved.merge_with(&api::get(PATH).await?)?;
            unsaved.saved_as(&sent, &api::put(PATH, &sent).send().await?);
            announce("保存しました", "Saved");
            Ok(())
        })
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <TextField label=t("サムネイルの最大幅 (px)", "Greatest width of a thumbnail (px)") pointer="/thumbnail_width" value=width kind="number" />
            <CheckField label=t("言語のない値を日本語として表示する", "Show values that have no language as Japanese")
                value=bind!(form, assume_japanese) />
            <div class="actions"><button type="submit" class="button button-primary">{t("保存", "Save")}</button></div>
        </Form>
    }
}
