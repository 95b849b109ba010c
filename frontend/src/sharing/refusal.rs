//! Why a reader cannot open a file, and what they can do. The server writes the same in
//! `backend/templates/file_refusal.html`.

use bunko_shared::sharing::FileRefusal;
use leptos::prelude::*;

use crate::accounts::sign_in_address;
use crate::i18n::{t, text};

pub fn file_refusal(FileRefusal { why, sign_in, request }: FileRefusal) -> AnyView {
    view! {
        <div class="file-refusal">
            <p>{text(why)}</p>
            {sign_in.then(|| view! { <a class="button" href=sign_in_address() rel="external nofollow">{t("ログインして読む", "Sign in to read")}</a> })}
            {request.map(|form| view! { <a class="button button-primary" href=form rel="external nofollow">{t("利用を申請する", "Request this file")}</a> })}
        </div>
    }
    .into_any()
}
