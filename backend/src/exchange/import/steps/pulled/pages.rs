//! WEKO's pages, which are made of widgets, as pages, news, an introduction and a footer.

use bunko_shared::{Lang, Text};
use serde::Serialize;
use serde_json::Value;

use crate::exchange::import::sources::pulled::Pulled;
use crate::exchange::import::sources::pulled::stored_item::{list, text};
use crate::exchange::moving_in::folder::Page;

#[derive(Clone, Serialize)]
pub enum Place {
    /// With its old address, if a menu named it.
    Page(Option<String>),
    /// With whether its page is public.
    News(bool),
    Introduction,
    Footer,
}

#[derive(Clone, Serialize)]
pub struct Writing {
    /// Names it from one pull to the next.
    pub key: String,
    pub place: Place,
    pub title: Text,
    pub html: Text,
}

pub fn read(pulled: &Pulled) -> Vec<Writing> {
    let mut all = Vec::new();
    for (position, page) in pulled.folder.manifest.pages.iter().enumerate() {
        for lang in [Lang::Ja, Lang::En] {
            add_page(pulled, page, position == 0 && page.id.is_none(), lang, &mut all);
        }
    }
    all
}

fn add_page(pulled: &Pulled, page: &Page, is_top: bool, lang: Lang, all: &mut Vec<Writing>) {
    let reply = page.widgets.get(lang.code()).and_then(|stored| pulled.folder.json(stored).ok());
    let Some(reply) = reply else { return };
    let mut widgets = Vec::from_iter(list(&reply["widget-settings"]));
    widgets
        .sort_by_key(|widget| ["y", "x"].map(|side| text(&widget[side]).parse().unwrap_or(0u32)));
    let name = page.id.map(|id| id.to_string()).or(page.address.clone()).unwrap_or_default();
    let own = || (format!("page-{name}"), Place::Page(page.address.clone()));
    let page_title = page.titles.get(lang.code()).cloned().unwrap_or_default();
    if !is_top {
        side_of(all, own(), lang).0.clone_from(&page_title);
    }
    for widget in widgets {
        let setting = &widget["multiLangSetting"];
        let (label, html) = (text(&setting["label"]), body(&setting["description"]));
        let writing = match text(&widget["type"]).as_str() {
            _ if html.is_empty() => continue,
            "Notice" => {
                let id = ["widget_id", "name"].map(|key| text(&widget[key]));
                let id = id.into_iter().find(|id| !id.is_empty()).unwrap_or_default();
                let is_public = is_top || page.address.is_some();
                // The same widget may stand on several pages.
                let (title, body) =
                    side_of(all, (format!("news-{id}"), Place::News(is_public)), lang);
                (*title, *body) = (label, html);
                continue;
            }
            "Free description" if is_top => ("introduction".to_owned(), Place::Introduction),
            "Free description" => own(),
            "Footer" if is_top => ("footer".to_owned(), Place::Footer),
            _ => continue,
        };
        *side_of(all, writing, lang).1 += &format!("<div>{html}</div>");
    }
}

fn body(description: &Value) -> String {
    let parts = [description, &description["description"], &description["more_description"]];
    let parts = parts.into_iter().map(text).filter(|part| !part.is_empty());
    parts.map(|part| format!("<div>{part}</div>")).collect()
}

/// The title and the HTML of a writing in one language. It is added if it is not there.
fn side_of(
    all: &mut Vec<Writing>,
    (key, place): (String, Place),
    lang: Lang,
) -> (&mut String, &mut String) {
    let at = all.iter().position(|writing| writing.key == key).unwrap_or_else(|| {
        all.push(Writing { key, place, title: Text::default(), html: Text::default() });
        all.len() - 1
    });
    let Writing { title, html, .. } = &mut all[at];
    lang.pick((&mut title.ja, &mut html.ja), (&mut title.en, &mut html.en))
}
