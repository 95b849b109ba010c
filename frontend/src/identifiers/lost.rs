//! A restored site's question: which typed DOIs were granted after its backup.

use bunko_shared::doi::register::LostDois;
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use crate::api;
use crate::i18n::{t, time};
use crate::ui::{Form, Load, Submit, TextField, Unsaved, announce, bind};

const PATH: &str = "/identifiers/lost-dois";

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Typed {
    /// One on each line.
    dois: String,
}

impl From<LostDois> for Typed {
    fn from(lost: LostDois) -> Self {
        Self { dois: lost.dois.join("\n") }
    }
}

/// Shows nothing on a site that has lost no DOIs.
pub fn section() -> AnyView {
    Load::new(|| PATH.to_owned()).view(|lost: LostDois| {
        (lost.unknown_since.is_some() || !lost.dois.is_empty()).then(|| form(lost))
    })
}

fn form(lost: LostDois) -> AnyView {
    let (since, typed) = (RwSignal::new(lost.unknown_since), RwSignal::new(Typed::from(lost)));
    let (submit, unsaved) = (Submit::new(), Unsaved::new("setting:lost_dois", typed));
    let save = move || {
        submit.run(async move {
            let sent = unsaved.merge_with(&api::get::<LostDois>(PATH).await?.into())?;
            let dois = sent.dois.lines().map(str::to_owned).collect();
            let saved: LostDois =
                api::put(PATH, &LostDois { dois, unknown_since: None }).send().await?;
            since.try_set(saved.unknown_since);
            unsaved.saved_as(&sent, &saved.into());
            announce(
                "保存しました。サフィックスを入力してDOIを付与できます",
                "Saved. Typed suffixes can be granted",
            );
            Ok(())
        });
    };
    let action = move || match typed.read().dois.trim().is_empty() {
        true => t("付与したDOIはありません", "None were granted"),
        false => t("この一覧を保存する", "Save this list"),
    };
    view! {
        <section class="narrow panel">
            <h2>{t("バックアップの後に付与したDOI", "DOIs granted after the backup")}</h2>
            {move || since.get().map(|at| view! {
                <p class="notice notice-warn">
                    {t("このサイトはバックアップから復元されました。同じDOIを別の論文に付与しないよう、ここに答えるまで、入力したサフィックスは付与できません。バックアップの時点: ",
                       "This site was restored from a backup. So that no DOI goes to a second work, typed suffixes wait for your answer here. The backup ends at: ")}
                    {time(at)}
                </p>
            })}
            <Form submit on_submit=save>
                {unsaved.notice()}
                <TextField label=t("サフィックスを入力して付与したDOI", "DOIs with a typed suffix") pointer="/dois" value=bind!(typed, dois) kind="textarea"
                    hint=t("1行に1件。JaLC や IRDB の記録、承認のメール、刊行した号で確かめられます。自動連番のDOIは不要です。", "One on each line. Look in JaLC's or IRDB's records, approval mails and published issues. Automatic ones need not be listed.") />
                <div class="actions"><button class="button">{action}</button></div>
            </Form>
        </section>
    }
    .into_any()
}
