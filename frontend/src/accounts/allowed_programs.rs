//! The programs that the signed-in user has allowed to act for them.

use bunko_shared::Text;
use bunko_shared::accounts::oauth::AllowedProgram;
use bunko_shared::accounts::scopes::Scope;
use leptos::prelude::*;

use crate::api;
use crate::i18n::{t, text, tf, time};
use crate::ui::{ConfirmButton, ErrorSummary, Load, Submit, announce, focus_soon};

fn row(program: AllowedProgram, submit: Submit, all: Load<Vec<AllowedProgram>>) -> AnyView {
    let AllowedProgram { id, name, scopes, since } = program;
    let revoke = move || {
        submit.run(async move {
            let answer = api::delete(&format!("/allowed-programs/{id}")).send::<()>().await;
            all.reload();
            answer?;
            announce("許可を取り消しました", "Its access has ended");
            focus_soon("h1");
            Ok(())
        });
    };
    let may = |scope: Scope| {
        view! { <li>{text(Text::from_fn(|lang| scope.label(lang).to_owned()))}</li> }
    };
    view! {
        <li>
            <span class="file-name">{name.clone()}</span>
            <span class="muted small">{time(since)}</span>
            <ConfirmButton label=t("許可を取り消す", "End its access") name=tf(format!("{name} の許可を取り消す"), format!("End its access: {name}")) small=true
                title=tf(format!("{name} への許可を取り消しますか"), format!("End the access of {name}?"))
                detail=t("もう一度使うには、そのプログラムから許可し直します。", "To use it again, you allow it again from that program.") on_confirm=revoke />
            <ul class="small">{scopes.into_iter().map(may).collect_view()}</ul>
        </li>
    }
    .into_any()
}

pub fn section() -> AnyView {
    let (all, submit) =
        (Load::<Vec<AllowedProgram>>::new(|| "/allowed-programs".to_owned()), Submit::new());
    let list = move |programs: Vec<AllowedProgram>| {
        if programs.is_empty() {
            return view! { <p class="muted">{t("許可したプログラムはありません。", "You have allowed no program.")}</p> }.into_any();
        }
        let rows = programs.into_iter().map(|program| row(program, submit, all)).collect_view();
        view! { <ul class="files">{rows}</ul> }.into_any()
    };
    view! {
        <h2>{t("許可したプログラム", "Programs that you have allowed")}</h2>
        <ErrorSummary submit />
        {all.view(list)}
    }
    .into_any()
}
