//! An item's files, with previews that load only when asked for.

use bunko_shared::display::{self, FileRow};
use bunko_shared::items::ItemView;
use bunko_shared::{Node, paths};
use leptos::prelude::*;

use super::previews::{Surroundings, player};
use crate::i18n::{label, lang, t};
use crate::items::{first_page, linked};
use crate::ui::{focus_soon, query_value};

#[component]
pub fn Files(item: StoredValue<ItemView>, record: StoredValue<Node>) -> impl IntoView {
    // A hit in a file links to its preview, at the page that has the words.
    let (asked, page) = (query_value("preview"), query_value("page"));
    move || {
        let (asked, page) = (asked.get(), page.get().parse().ok());
        let rows = display::file_rows(&item.read_value(), &record.read_value(), lang());
        let around = StoredValue::new(Surroundings::new(item.read_value().address(), &rows));
        let row = |(position, file): (usize, FileRow)| {
            let is_asked = file.preview.as_ref().is_some_and(|preview| preview.file == asked);
            row(position, file, is_asked, page.filter(|_| is_asked), around)
        };
        (!rows.is_empty()).then(|| {
            view! {
                <h2 id="files" class="visually-hidden">{t("ファイル", "Files")}</h2>
                <ul class="files">{rows.into_iter().enumerate().map(row).collect_view()}</ul>
            }
        })
    }
}

fn row(
    position: usize,
    mut file: FileRow,
    is_asked: bool,
    page: Option<u32>,
    around: StoredValue<Surroundings>,
) -> AnyView {
    let (action, role) = (label(file.action()), file.badge(lang()));
    let icon = match file.first_page.take() {
        Some(url) => first_page(url),
        None => view! { <span class="file-format" aria-hidden="true">{file.format.clone()}</span> }
            .into_any(),
    };
    if let Some(preview) = file.preview.as_mut().filter(|preview| !preview.is_picture()) {
        preview.url = paths::at_page(&preview.url, page);
    }
    if is_asked {
        // A frame later than the heading of a new page takes the focus.
        request_animation_frame(move || {
            focus_soon(format!("button[aria-describedby='file-{position}']"))
        });
    }
    let FileRow { name, url, facts, restriction, licence, licence_url, preview, leads, .. } = file;
    let (is_shown, name_id) = (RwSignal::new(is_asked), format!("file-{position}"));
    let toggle = preview.is_some().then(|| view! {
        <button type="button" class="button" aria-describedby=name_id.clone() aria-expanded=move || is_shown.get().to_string()
            on:click=move |_| is_shown.update(|shown| *shown = !*shown)>{t("プレビュー", "Preview")}</button>
    });
    let title = linked(name.clone(), url.as_deref());
    let actions = url.map(|url| view! {
        <div class="file-actions">
            {toggle}
            <a class="button" class:button-primary=leads href=url rel="external" aria-describedby=name_id.clone()>{action}</a>
        </div>
    });
    view! {
        <li>
            {icon}
            <div class="file-about">
                <p class="file-name" id=name_id>{title}</p>
                <p class="file-facts">
                    {role.map(|role| view! { <span class="badge file-role">{role}</span> })}
                    <span>{facts}</span>
                    {linked(licence, licence_url)}
                    {restriction.map(|words| view! { <span class="badge badge-warn">{words}</span> })}
                </p>
            </div>
            {actions}
            {file.refusal.map(crate::sharing::file_refusal)}
            {move || is_shown.get().then(|| untrack(|| preview.clone().map(|preview| player(preview, name.clone(), around))))}
        </li>
    }
    .into_any()
}
