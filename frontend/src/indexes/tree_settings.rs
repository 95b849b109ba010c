//! The settings of the whole tree.

use bunko_shared::Message;
use bunko_shared::indexes::TreeSettings;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use crate::i18n::t;
use crate::ui::{
    CheckField, FieldGroup, Form, Heading, Load, Submit, TextField, Unsaved, announce, bind,
};
use crate::{api, state};

const PATH: &str = "/settings/tree";
const BAD_DAYS: Message = Message::new(
    "invalid_days",
    "日数は 0 から 65535 までの整数で入力してください",
    "Enter the days as a whole number from 0 to 65535",
);

/// The days stay as they are typed, so that a slip is refused and not read as 0.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Typed {
    restore_days: String,
    rest: TreeSettings,
}

#[component]
pub fn TreeSettingsPage() -> impl IntoView {
    view! {
        <Heading title=t("ツリーの設定", "Tree settings") />
        <div class="narrow">{Load::new(|| PATH.to_owned()).view(settings_form)}</div>
    }
}

fn settings_form(settings: TreeSettings) -> impl IntoView {
    let typed = |rest: TreeSettings| Typed { restore_days: rest.restore_days.to_string(), rest };
    let (submit, form) = (Submit::new(), RwSignal::new(typed(settings)));
    let unsaved = Unsaved::new("setting:tree", form);
    let save = move || {
        submit.run(async move {
            let sent = unsaved.merge_with(&typed(api::get(PATH).await?))?;
            let restore_days = sent.restore_days.parse();
            let restore_days = restore_days
                .map_err(|_| api::problem(BAD_DAYS, vec![BAD_DAYS.at("/restore_days")]))?;
            let settings = TreeSettings { restore_days, ..sent.rest.clone() };
            let stored = api::put(PATH, &settings).if_match(settings.revision).send().await?;
            unsaved.saved_as(&sent, &typed(stored));
            state::set_site(api::get("/site").await?);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            {unsaved.notice()}
            <FieldGroup label=t("個人ツリー", "Personal trees") pointer="/personal_trees"
                hint=t("本人だけが編集できるツリーです。本人の表示名で公開されます", "Only its owner edits one. Readers see it under the owner's display name")>
                <CheckField label=t("登録ユーザーと管理者が個人ツリーを持てる", "Contributors and staff may each keep a personal tree")
                    value=bind!(form, rest.personal_trees) />
            </FieldGroup>
            <TextField label=t("削除したアイテムを復元できる日数", "Days for which a deleted item can be restored")
                pointer="/restore_days" value=bind!(form, restore_days) kind="number"
                hint=t("この日数を過ぎたアイテムのファイルは、完全に消去されます", "After that, its files are erased for good") />
            <FieldGroup label=t("サムネイル", "Thumbnails") pointer="/tiny_thumbnails">
                <CheckField label=t("16 × 16 px を超える画像は、縮小せずに拒否する", "Refuse images over 16 × 16 pixels instead of scaling them")
                    value=bind!(form, rest.tiny_thumbnails) />
            </FieldGroup>
            <button class="button button-primary">{t("保存", "Save")}</button>
        </Form>
    }
}
