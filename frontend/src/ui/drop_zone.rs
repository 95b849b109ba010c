//! Files, chosen or dropped.

use leptos::prelude::*;
use web_sys::{FileList, HtmlInputElement};

use crate::i18n::t;

#[component]
pub fn DropZone(
    #[prop(into)] on_files: Callback<(Option<FileList>,)>,
    children: Children,
) -> impl IntoView {
    let add = move |chosen| on_files.run((chosen,));
    let choose = move |event| {
        let input: HtmlInputElement = event_target(&event);
        add(input.files());
        input.set_value("");
    };
    let dropped = move |event: leptos::ev::DragEvent| {
        event.prevent_default();
        add(event.data_transfer().and_then(|transfer| transfer.files()));
    };
    view! {
        <div class="drop-zone" on:dragover=|event| event.prevent_default() on:drop=dropped>
            <label for="choose-files">{t("ファイルを選ぶか、ここにドロップしてください", "Choose files, or drop them here")}</label>
            <input id="choose-files" type="file" multiple on:change=choose />
            {children()}
        </div>
    }
}
