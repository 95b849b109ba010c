//! The administration screen for how item pages and lists look.

use bunko_shared::items::DisplaySettings;
use leptos::prelude::*;

use crate::api;
use crate::i18n::t;
use crate::ui::{CheckField, Form, Heading, Load, Submit, TextField, announce, bind};

const PATH: &str = "/settings/display";

#[component]
pub fn DisplayScreen() -> impl IntoView {
    view! { <Heading title=t("アイテムの表示", "Item display") /> {Load::new(|| PATH.to_owned()).view(form)} }
}

fn form(settings: DisplaySettings) -> impl IntoView {
    let (width, submit) = (RwSignal::new(settings.thumbnail_width.to_string()), Submit::new());
    let form = RwSignal::new(settings);
    let save = move |()| {
        let settings = DisplaySettings {
            thumbnail_width: width.get().parse().unwrap_or_default(),
            ..form.get()
        };
        submit.run(async move {
            api::put(PATH, &settings).send::<DisplaySettings>().await?;
            announce("保存しました", "Saved");
            Ok(())
        })
    };
    view! {
        <Form submit on_submit=save>
            <TextField label=t("サムネイルの最大幅 (px)", "Greatest width of a thumbnail (px)") pointer="/thumbnail_width" value=width kind="number" />
            <CheckField label=t("言語のない値を日本語として表示する", "Show values that have no language as Japanese")
                value=bind!(form, assume_japanese) />
            <div class="actions"><button type="submit" class="button button-primary">{t("保存", "Save")}</button></div>
        </Form>
    }
}
