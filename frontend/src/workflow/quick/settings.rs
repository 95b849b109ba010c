//! The administration screen for the terms of deposit, journals' policies and owners' deletions.

use bunko_shared::quick::DepositSettings;
use leptos::prelude::*;

use super::steps::SETTINGS;
use crate::api;
use crate::i18n::t;
use crate::ui::{CheckField, Form, Heading, Load, Submit, TextField, Unsaved, announce, bind};

pub fn deposit_settings_screen() -> AnyView {
    let settings = Load::new(|| SETTINGS.to_owned());
    view! { <Heading title=t("登録の設定", "Deposit settings") />{settings.view(fields)} }
        .into_any()
}

fn fields(saved: DepositSettings) -> AnyView {
    let (settings, submit) = (RwSignal::new(saved), Submit::new());
    let unsaved = Unsaved::new("setting:deposit", settings);
    let save = move || {
        submit.run(async move {
            let merged = unsaved.merge_with(&api::get(SETTINGS).await?)?;
            unsaved.saved_as(&merged, &api::put(SETTINGS, &merged).send().await?);
            announce("保存しました", "Saved");
            Ok(())
        })
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <div class="narrow quick-terms">
                <p>{t("3 ステップの登録で、提出の前に同意してもらう条件です。書き換えても、これまでの同意は当時の文面のまま残ります。",
                      "Depositors agree to these terms in the last of the three steps. Earlier agreements keep the wording that they had.")}</p>
                <TextField label=t("登録の条件 (日本語)", "Terms of deposit (Japanese)") pointer="/terms/ja" value=bind!(settings, terms.ja) kind="textarea" required=true />
                <TextField label=t("登録の条件 (英語)", "Terms of deposit (English)") pointer="/terms/en" value=bind!(settings, terms.en) kind="textarea" required=true />
                <CheckField label=t("雑誌の方針を SCPJ に問い合わせて表示する (ISSN だけを送ります)", "Ask SCPJ for the journal's policy, and show it (only the ISSN is sent)") value=bind!(settings, journal_policies) />
                <CheckField label=t("登録者によるアイテムの削除に、承認を必要とする", "An owner's deletion of an item waits for approval") value=bind!(settings, deletion_needs_approval) />
                <div class="actions"><button class="button button-primary">{t("保存", "Save")}</button></div>
            </div>
        </Form>
    }
    .into_any()
}
