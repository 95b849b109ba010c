//! An item's files, with previews that load only when asked for.

use bunko_shared::Node;
use bunko_shared::display::{self, FileRow, Preview};
use bunko_shared::items::ItemView;
use leptos::prelude::*;

use crate::i18n::{label, lang, t};
use crate::items::linked;

#[component]
pub fn Files(item: StoredValue<ItemView>, record: StoredValue<Node>) -> impl IntoView {
    move || {
        let rows = display::file_rows(&item.read_value(), &record.read_value(), lang());
        (!rows.is_empty()).then(|| {
            view! {
                <h2 id="files" class="visually-hidden">{t("ファイル", "Files")}</h2>
                <ul class="files">{rows.into_iter().enumerate().map(row).collect_view()}</ul>
            }
        })
    }
}

fn row((position, file): (usize, FileRow)) -> AnyView {
    let action = label(file.action());
    let FileRow { name, format, url, facts, restriction, licence, licence_url, preview, .. } = file;
    let (is_shown, name_id) = (RwSignal::new(false), format!("file-{position}"));
    let toggle = preview.is_some().then(|| view! {
        <button type="button" class="button" aria-describedby=name_id.clone() aria-expanded=move || is_shown.get().to_string()
            on:click=move |_| is_shown.update(|shown| *shown = !*shown)>{t("プレビュー", "Preview")}</button>
    });
    let title = linked(name.clone(), url.as_deref());
    let actions = url.map(|url| view! {
        <div class="file-actions">
            {toggle}
            <a class="button" class:button-primary=position == 0 href=url rel="external" aria-describedby=name_id.clone()>{action}</a>
        </div>
    });
    view! {
        <li>
            <span class="file-format" aria-hidden="true">{format}</span>
            <div class="file-about">
                <p class="file-name" id=name_id>{title}</p>
                <p class="file-facts">
                    <span>{facts}</span>
                    {linked(licence, licence_url)}
                    {restriction.map(|words| view! { <span class="badge badge-warn">{words}</span> })}
                </p>
            </div>
            {actions}
            {move || is_shown.get().then(|| preview.clone().map(|preview| player(preview, name.clone())))}
        </li>
    }
    .into_any()
}

fn player(Preview { url, media_type }: Preview, name: String) -> AnyView {
    match media_type.split('/').next() {
        Some("image") => {
            view! { <div class="file-preview"><img src=url alt=name /></div> }.into_any()
        }
        Some("audio") => {
            view! { <audio class="file-preview" src=url controls aria-label=name /> }.into_any()
        }
        Some("video") => {
            view! { <video class="file-preview" src=url controls aria-label=name /> }.into_any()
        }
        _ => view! { <iframe class="file-preview" src=url title=name /> }.into_any(),
    }
}
