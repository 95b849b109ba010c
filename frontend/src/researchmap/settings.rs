//! The institution's key, the merge mode and the schedule.

use bunko_shared::Label;
use bunko_shared::researchmap::{MergeMode, ResearchmapChange, ResearchmapSetup};
use chrono::{NaiveTime, Timelike};
use leptos::prelude::*;

use crate::api;
use crate::i18n::{label, t, tf};
use crate::ui::{
    Bind, CheckField, ConfirmButton, FieldGroup, Form, Heading, Load, Submit, TextField, Unsaved,
    announce, bind,
};

const PATH: &str = "/researchmap/settings";

#[rustfmt::skip]
const MODES: [(MergeMode, Label); 4] = [
    (MergeMode::SimilarMergeSimilarData, Label::new("類似データをマージ: 既存の値を残し、空欄だけ埋める", "Similar merge: keep its values, and fill its gaps")),
    (MergeMode::SimilarMergeInputData, Label::new("類似データをマージ: リポジトリの値を優先する", "Similar merge: the repository's values win")),
    (MergeMode::Merge, Label::new("マージ: 送らずに失敗とする", "Merge: fail, and write nothing")),
    (MergeMode::Force, Label::new("強制追加: 別の業績として追加する", "Force: add a second achievement")),
];

#[component]
pub fn ResearchmapScreen() -> impl IntoView {
    view! {
        <Heading title=t("researchmap の設定", "researchmap settings") />
        <div class="narrow">{Load::new(|| PATH.to_owned()).view(form)}</div>
    }
}

fn form(setup: ResearchmapSetup) -> AnyView {
    let ResearchmapSetup { url, client_id_is_fixed, key_is_fixed, .. } = setup;
    let (options, key, submit) =
        (RwSignal::new(setup.options), RwSignal::new(String::new()), Submit::new());
    let (has_key, works) = (RwSignal::new(setup.has_key), RwSignal::new(false));
    // The key is a secret, so the browser keeps no copy of it.
    let unsaved = Unsaved::new("setting:researchmap", options);
    let save = move |private_key: Option<String>, then_test: bool| {
        submit.run(async move {
            works.set(false);
            let latest: ResearchmapSetup = api::get(PATH).await?;
            let change =
                ResearchmapChange { options: unsaved.merge_with(&latest.options)?, private_key };
            let saved: ResearchmapSetup =
                api::put(PATH, &change).if_match(latest.revision).send().await?;
            unsaved.saved_as(&change.options, &saved.options);
            has_key.try_set(saved.has_key);
            key.try_set(String::new());
            announce("保存しました", "Saved");
            if then_test {
                api::post("/researchmap/test", &()).send::<()>().await?;
                works.try_set(true);
            }
            Ok(())
        });
    };
    let typed_key = move || Some(key.get_untracked()).filter(|key| !key.trim().is_empty());
    let mode = move |(own, name): (MergeMode, Label)| {
        let value = Bind::new(
            move || options.read().merge_mode == own,
            move |_| options.write().merge_mode = own,
        );
        view! { <CheckField radio="merge-mode" label=label(name) value /> }
    };
    let is_daily = move || options.read().daily_at.is_some();
    let schedule = move |daily: bool| {
        Bind::new(
            move || is_daily() == daily,
            move |_| options.write().daily_at = daily.then_some(NaiveTime::MIN),
        )
    };
    let time = Bind::new(
        move || {
            options
                .read()
                .daily_at
                .map(|time| format!("{:02}:{:02}", time.hour(), time.minute()))
                .unwrap_or_default()
        },
        move |typed: String| {
            typed.parse().into_iter().for_each(|time| options.write().daily_at = Some(time))
        },
    );
    let (replacing, entering) = (
        t(
            "登録済みです。変更するときだけ入力してください",
            "A key is stored. Enter one only to replace it",
        ),
        t(
            "JST から届いたファイルの内容を貼り付けます。保存後は表示されません",
            "Paste the file from JST. It is never shown again",
        ),
    );
    let hint = Signal::derive(move || if has_key.get() { replacing.get() } else { entering.get() });
    let fixed = |name: &'static str| view! { <p class="notice">{tf(format!("{name} はサーバーの設定で指定されています。"), format!("{name} is set in the server's settings."))}</p> };
    view! {
        <Form submit on_submit=move || save(typed_key(), false)>
            {unsaved.notice()}
            <p>{tf(format!("接続先: {url}"), format!("Connects to {url}"))}</p>
            {client_id_is_fixed.then(|| fixed("researchmap_client_id"))}
            {(!client_id_is_fixed).then(|| view! { <TextField label=t("クライアント ID", "Client id") pointer="/options/client_id" value=bind!(options, client_id) /> })}
            {key_is_fixed.then(|| fixed("researchmap_key_file"))}
            {(!key_is_fixed).then(|| view! {
                <div spellcheck="false"><TextField label=t("秘密鍵", "Private key") pointer="/private_key" value=key kind="textarea" hint /></div>
            })}
            <FieldGroup label=t("よく似た業績が既にあるとき", "When a similar achievement is already there") pointer="/options/merge_mode"
                hint=t("最初の送信にだけ使います。その後の修正は、同じ業績を更新します", "It applies to the first sending. Later corrections update that same achievement")>
                {MODES.map(mode)}
            </FieldGroup>
            <div class="field">
                <CheckField label=t("資源タイプ「その他」を、MISC ではなく業績種別「その他」に送る", "Send the resource type “other” to Others, not to Misc") value=bind!(options, other_to_others) />
            </div>
            <FieldGroup label=t("送るタイミング", "When to send") pointer="/options/schedule">
                <CheckField radio="schedule" label=t("すぐに", "At once") value=schedule(false) />
                <CheckField radio="schedule" label=t("毎日決まった時刻に", "Daily at a set time") value=schedule(true) />
                <Show when=is_daily><TextField label=t("時刻", "Time") pointer="/options/daily_at" value=time kind="time" /></Show>
            </FieldGroup>
            <div role="status">
                {move || works.get().then(|| view! { <p class="notice notice-ok">{t("researchmap に接続できました", "The connection to researchmap works")}</p> })}
            </div>
            <div class="actions">
                <button class="button button-primary">{t("保存", "Save")}</button>
                <button type="button" class="button" on:click=move |_| save(typed_key(), true)>{t("保存して接続テスト", "Save and test the connection")}</button>
                <Show when=move || has_key.get() && !key_is_fixed>
                    <ConfirmButton label=t("秘密鍵を削除", "Remove the key") title=t("秘密鍵を削除しますか", "Remove the key?") on_confirm=move || save(Some(String::new()), false) />
                </Show>
            </div>
        </Form>
    }
    .into_any()
}
