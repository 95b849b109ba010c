//! The item page. It begins as the served page does (`backend/templates/item.html`).

use bunko_shared::display::{self, Order, Shown};
use bunko_shared::files::readable_size;
use bunko_shared::items::{FileView, ItemView};
use bunko_shared::paths;
use leptos::prelude::*;
use leptos_router::hooks::use_params_map;

use super::Metadata;
use super::list::Badges;
use crate::i18n::{lang, t};
use crate::ui::{Heading, Load};

#[component]
pub fn ItemPage() -> impl IntoView {
    let parameters = use_params_map();
    Load::new(move || {
        format!("/items/{}", paths::encode(&parameters.read().get("id").unwrap_or_default()))
    })
    .view(|item| view! { <Item item /> })
}

#[component]
fn Item(item: ItemView) -> impl IntoView {
    let record = StoredValue::new(item.record());
    let titles = Memo::new(move |_| display::titles(&record.read_value(), lang()));
    let creators = move || {
        let record = record.read_value();
        let names = record
            .all("jpcoar:creator")
            .iter()
            .filter_map(|creator| display::person_name(creator, lang(), Order::ItemPage));
        names.map(|name| view! { <li lang=name.lang>{name.text}</li> }).collect_view()
    };
    let paragraph = |class: &'static str, shown: Shown| view! { <p class=class lang=shown.lang>{shown.text}</p> };
    let abstracts = move || {
        let all = display::abstracts(&record.read_value(), lang());
        (!all.is_empty()).then(|| view! { <h2>{t("抄録", "Abstract")}</h2> {all.into_iter().map(|shown| paragraph("prose", shown)).collect_view()} })
    };
    view! {
        <div class="with-aside">
            <article class="item">
                <Badges resource_type=record.read_value().text_of("dc:type").map(str::to_owned) access=item.access public=item.public />
                <Heading class="item-title" title=Signal::derive(move || titles.get().0.text) language=Signal::derive(move || titles.get().0.lang) />
                {move || titles.get().1.map(|shown| paragraph("item-translation", shown))}
                <ul class="item-creators">{creators}</ul>
                <p class="muted">{move || display::source_line(&record.read_value(), lang())}</p>
                <p class="permalink"><a href=item.permalink.clone() rel="external">{item.permalink.clone()}</a></p>
                {(!item.files.is_empty()).then(|| view! {
                    <h2>{t("ファイル", "Files")}</h2>
                    <ul class="files">{item.files.into_iter().map(file_row).collect_view()}</ul>
                })}
                {abstracts}
                <h2>{t("詳細情報", "Details")}</h2>
                <Metadata fields=item.fields />
            </article>
        </div>
    }
}

fn file_row(entry: FileView) -> impl IntoView {
    let name = match entry.downloadable {
        true => view! { <a href=entry.url rel="external">{entry.file.name}</a> }.into_any(),
        false => entry.file.name.into_any(),
    };
    view! { <li><span class="file-name">{name}</span><span class="muted">{readable_size(entry.file.size)}</span></li> }
}
