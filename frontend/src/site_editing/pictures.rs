//! Choosing the logo and the favicon. Each is saved as soon as it is chosen.

use leptos::prelude::*;

use crate::i18n::{Words, t};
use crate::ui::{ConfirmButton, ErrorSummary, Submit, announce};
use crate::{api, state};

struct Picture {
    /// As the API's path ends.
    name: &'static str,
    label: Words,
    hint: Words,
    endings: &'static str,
    removal: Words,
    question: Words,
    address: fn() -> Option<String>,
}

#[component]
pub fn LogoField() -> impl IntoView {
    field(Picture {
        name: "logo",
        label: t("ロゴ", "Logo"),
        hint: t(
            "GIF、JPEG、PNG、BMP、TIFF (2 MB まで)。選ぶとすぐに、ヘッダーに表示されます",
            "A GIF, JPEG, PNG, BMP or TIFF of up to 2 MB. It appears in the header at once",
        ),
        endings: ".gif,.jpg,.jpeg,.png,.bmp,.tiff,.tif",
        removal: t("ロゴを削除", "Remove the logo"),
        question: t("ロゴを削除しますか", "Remove the logo?"),
        address: || state::site().logo,
    })
}

#[component]
pub fn FaviconField() -> impl IntoView {
    field(Picture {
        name: "favicon",
        label: t("ファビコン", "Favicon"),
        hint: t(
            "ブラウザーのタブに出る、正方形の小さな画像です。ICO、PNG、GIF、JPEG (512 KB まで)。選ぶとすぐに保存されます",
            "The small square picture on the browser's tab: an ICO, PNG, GIF or JPEG of up to 512 KB. It is saved at once",
        ),
        endings: ".ico,.png,.gif,.jpg,.jpeg",
        removal: t("ファビコンを削除", "Remove the favicon"),
        question: t("ファビコンを削除しますか", "Remove the favicon?"),
        address: || state::site().frame.favicon,
    })
}

fn field(Picture { name, label, hint, endings, removal, question, address }: Picture) -> AnyView {
    let (submit, path) = (Submit::new(), move || format!("/site/{name}"));
    let upload = move |event| {
        let input = event_target::<web_sys::HtmlInputElement>(&event);
        let Some(file) = input.files().and_then(|files| files.get(0)) else { return };
        input.set_value("");
        submit.run(async move {
            state::set_site(api::upload(&path(), &file, Callback::new(drop)).await?);
            announce("画像を保存しました", "The picture is saved");
            Ok(())
        });
    };
    let remove =
        move || submit.run(async move { api::delete(&path()).send().await.map(state::set_site) });
    view! {
        <div class="field logo-field">
            <label for=name>{label}</label>
            <p class="hint" id=format!("{name}-hint")>{hint}</p>
            <ErrorSummary submit />
            <div class="row">
                {move || address().map(|address| view! { <img src=address alt="" /> })}
                <input id=name type="file" accept=endings aria-describedby=format!("{name}-hint") on:change=upload />
                <Show when=move || address().is_some()>
                    <ConfirmButton label=removal title=question small=true on_confirm=remove />
                </Show>
            </div>
        </div>
    }
    .into_any()
}
