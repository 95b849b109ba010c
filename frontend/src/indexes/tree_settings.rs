//! The settings of the whole tree.

use bunko_shared::Message;
use bunko_shared::indexes::TreeSettings;
use leptos::prelude::*;

use crate::i18n::t;
use crate::ui::{CheckField, FieldGroup, Form, Heading, Load, Submit, TextField, announce, bind};
use crate::{api, state};

const PATH: &str = "/settings/tree";
const BAD_DAYS: Message = Message::new(
    "invalid_days",
    "日数は 0 から 65535 までの整数で入力してください",
    "Enter the days as a whole number from 0 to 65535",
);

#[component]
pub fn TreeSettingsPage() -> impl IntoView {
    view! {
        <Heading title=t("ツリーの設定", "Tree settings") />
        <div class="narrow">{Load::new(|| PATH.to_owned()).view(settings_form)}</div>
    }
}

fn settings_form(settings: TreeSettings) -> impl IntoView {
    let (submit, days, form) =
        (Submit::new(), RwSignal::new(settings.restore_days.to_string()), RwSignal::new(settings));
    let save = move || {
        submit.run(async move {
            let restore_days = days.read_untracked().parse();
            let restore_days = restore_days
                .map_err(|_| api::problem(BAD_DAYS, vec![BAD_DAYS.at("/restore_days")]))?;
            let settings = TreeSettings { restore_days, ..form.get_untracked() };
            form.try_set(api::put(PATH, &settings).if_match(settings.revision).send().await?);
            state::set_site(api::get("/site").await?);
            announce("保存しました", "Saved");
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=save>
            <FieldGroup label=t("個人ツリー", "Personal trees") pointer="/personal_trees"
                hint=t("本人だけが編集できるツリーです。本人の表示名で公開されます", "Only its owner edits one. Readers see it under the owner's display name")>
                <CheckField label=t("登録ユーザーと管理者が個人ツリーを持てる", "Contributors and staff may each keep a personal tree")
                    value=bind!(form, personal_trees) />
            </FieldGroup>
            <TextField label=t("削除したアイテムを復元できる日数", "Days for which a deleted item can be restored")
                pointer="/restore_days" value=days kind="number"
                hint=t("この日数を過ぎたアイテムのファイルは、完全に消去されます", "After that, its files are erased for good") />
            <FieldGroup label=t("サムネイル", "Thumbnails") pointer="/tiny_thumbnails">
                <CheckField label=t("16 × 16 px を超える画像は、縮小せずに拒否する", "Refuse images over 16 × 16 pixels instead of scaling them")
                    value=bind!(form, tiny_thumbnails) />
            </FieldGroup>
            <button class="button button-primary">{t("保存", "Save")}</button>
        </Form>
    }
}
