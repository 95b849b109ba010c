//! The item page as it is served: where a DOI lands, readable with no script.

use askama::Template;
use bunko_shared::display::{self, Order, Shown};
use bunko_shared::files::readable_size;
use bunko_shared::items::ItemView;
use bunko_shared::{Lang, paths};

use super::shell::Content;
use crate::error::Result;
use crate::formats::scholar;
use crate::items::{self, Item};
use crate::policy::{Viewer, Visible};

#[derive(Template)]
#[template(path = "item_head.html")]
struct Head<'a> {
    url: &'a str,
    tags: Vec<(&'static str, String)>,
}

#[derive(Template)]
#[template(path = "item.html")]
struct Body<'a> {
    lang: Lang,
    view: &'a ItemView,
    resource_type: Option<&'a str>,
    title: &'a Shown,
    translation: Option<Shown>,
    creators: Vec<Shown>,
    source: String,
    abstracts: Vec<Shown>,
    external_files: Vec<&'a str>,
}

pub fn content(
    viewer: &Viewer,
    item: &Visible<Item>,
    address: &str,
    lang: Lang,
) -> Result<Content> {
    let site = &viewer.site;
    let view = items::reading::view(viewer, item)?;
    let (record, described) = (item.record(site, viewer.today)?, view.record());
    let url = item.url(site);
    let open_pdfs = view.files.iter().filter(|entry| {
        entry.file.media_type == "application/pdf" && entry.file.is_open(viewer.today)
    });
    let pdf_urls: Vec<String> = open_pdfs.map(|entry| site.config.url(&entry.url)).collect();
    let (title, translation) = display::titles(&record, lang);
    let body = Body {
        lang,
        view: &view,
        resource_type: record
            .text_of("dc:type")
            .map(|value| display::resource_type_label(value, lang)),
        title: &title,
        translation,
        creators: record
            .all("jpcoar:creator")
            .iter()
            .filter_map(|creator| display::person_name(creator, lang, Order::ItemPage))
            .collect(),
        source: display::source_line(&record, lang),
        abstracts: display::abstracts(&record, lang),
        external_files: described
            .select("jpcoar:file/jpcoar:URI")
            .into_iter()
            .filter_map(|uri| paths::web_url(&uri.text))
            .collect(),
    };
    let head = Head { url: &url, tags: scholar::tags(&record, &url, &pdf_urls) };
    Content {
        head: head.render()?,
        body: body.render()?,
        title: title.text.clone(),
        preloaded: None,
    }
    .preloading(format!("/items/{address}"), &view)
}
