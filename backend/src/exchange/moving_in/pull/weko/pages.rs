//! WEKO's pages, which are layouts of widgets, with the pictures and documents that they use.

use std::collections::{BTreeMap, HashSet};
use std::sync::LazyLock;

use bunko_shared::Label;
use percent_encoding::percent_decode_str;
use regex::Regex;
use scraper::{Html, Selector};
use serde_json::{Value, json};

use super::{copy_json, number};
use crate::exchange::moving_in::folder::{Asset, Cause, Page, Part, Stored};
use crate::exchange::moving_in::pull::ask::{Ask, address_of};
use crate::exchange::moving_in::pull::download::{name_in, promised_by};
use crate::exchange::moving_in::pull::trouble::{Miss, Optional, Outcome};
use crate::exchange::moving_in::pull::{Failure, Pull, Stage};
use crate::platform::http_client::{list, text};

const LANGUAGES: [&str; 2] = ["ja", "en"];
const MOST_PAGES: usize = 500;
/// Links that begin so are to WEKO's own screens, and never to a page of widgets.
const SCREENS: [&str; 10] = [
    "/record", "/r/", "/search", "/api/", "/oai", "/c/", "/login", "/logout", "/admin", "/account",
];

#[derive(Default)]
struct Crawl {
    pages: Vec<Page>,
    assets: Vec<Asset>,
    logo: Option<String>,
    /// The links and menus that have been followed.
    followed: HashSet<String>,
    /// The page id that each address has shown.
    ids: BTreeMap<String, Option<i64>>,
    /// What the last pull had. It stands in for whatever the site fails to give now.
    earlier_pages: Vec<Page>,
    earlier_assets: Vec<Asset>,
    /// The ids of the pages that lack a layout, since the site failed to give it.
    unread: HashSet<Option<i64>>,
}

/// Notes a miss as a gap, and gives its cause.
fn noted<T>(pull: &mut Pull<'_>, outcome: Outcome<T>) -> Result<Result<T, Cause>, Failure> {
    Ok(outcome.or_miss()?.map_err(|miss| {
        let cause = miss.cause;
        pull.manifest().gaps.push(miss.gap(Part::Page));
        cause
    }))
}

/// Each link of the HTML, and whether it is a picture's.
fn links_in(html: &str) -> Vec<(String, bool)> {
    let linking = Selector::parse("img[src], a[href]").expect("the selector is valid");
    let html = Html::parse_fragment(html);
    let links = html.select(&linking).filter_map(|element| {
        let is_picture = element.value().name() == "img";
        Some((element.attr(if is_picture { "src" } else { "href" })?.to_owned(), is_picture))
    });
    links.collect()
}

/// A page's id and title, from its HTML.
fn page_in(html: &str) -> Option<(i64, String)> {
    static ID: LazyLock<Regex> = LazyLock::new(|| {
        let after = r#"page[-_]id["']?[^<>\d]{0,60}?[=:]\s*["']?(\d+)"#;
        let before = r#"value=["'](\d+)["'][^<>]*page[-_]id"#;
        Regex::new(&format!(r"{after}|{before}|page[-_]id[^<>]*>\s*(\d+)\s*<"))
            .expect("the pattern is valid")
    });
    let id = ID
        .captures(html)?
        .iter()
        .skip(1)
        .flatten()
        .next()?
        .as_str()
        .parse()
        .ok()
        .filter(|id| *id > 0)?;
    let title = html.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>"));
    Some((id, html_escape::decode_html_entities(title.map_or("", |it| it.0.trim())).into()))
}

/// Every `{id, name}` in a reply, however it is wrapped.
fn named_in(value: &Value) -> Vec<(i64, String)> {
    match (value, number(&value["id"])) {
        (_, Some(id)) => vec![(id, text(&value["name"]))],
        (Value::Array(values), _) => values.iter().flat_map(named_in).collect(),
        (Value::Object(values), _) => values.values().flat_map(named_in).collect(),
        _ => Vec::new(),
    }
}

pub async fn copy(pull: &mut Pull<'_>) -> Result<(), Failure> {
    let top = Page { address: Some(address_of(&pull.url("/"))), ..Page::default() };
    let (earlier_pages, earlier_assets) =
        (pull.manifest().pages.clone(), pull.manifest().assets.clone());
    let mut crawl = Crawl { pages: vec![top], earlier_pages, earlier_assets, ..Crawl::default() };
    let has_token = pull.client.has_token();
    for language in LANGUAGES.into_iter().filter(|_| has_token) {
        let ask = post(pull, &format!("/api/admin/load_widget_design_pages/{language}"));
        let all = pull.client.json(ask).await;
        let named = match noted(pull, all)? {
            Ok(all) => named_in(&all),
            Err(_) => (crawl.earlier_pages.iter())
                .filter_map(|old| Some((old.id?, old.titles.get(language)?.clone())))
                .collect(),
        };
        for (id, name) in named {
            crawl.page(id).titles.insert(language.into(), name);
        }
    }
    for at in 0..MOST_PAGES {
        if at == crawl.pages.len() {
            break;
        }
        pull.report(Stage::Site, at, crawl.pages.len());
        for language in LANGUAGES {
            crawl.copy_layout(pull, at, language).await?;
        }
    }
    // A page that did not come keeps its address, for the proof to ask.
    crawl.pages.retain(|page| !page.widgets.is_empty() || crawl.unread.contains(&page.id));
    let mut logo = crawl.logo;
    if logo.is_none() {
        let ask = Ask::new(pull.url("/api/admin/ogp_image")).guest(true);
        logo = pull.download_for_site(ask, "logo.png").await.optional()?;
    }
    let ask = Ask::new(pull.url("/api/admin/favicon")).guest(true);
    let favicon = pull.download_for_site(ask, "favicon.ico").await.optional()?;
    name_communities(pull).await?;
    let manifest = pull.manifest();
    if !crawl.pages.is_empty() {
        (manifest.pages, manifest.assets) = (crawl.pages, crawl.assets);
    }
    manifest.logo = logo.or(manifest.logo.take());
    manifest.favicon = favicon.or(manifest.favicon.take());
    Ok(())
}

fn post(pull: &Pull<'_>, path: &str) -> Ask {
    Ask { body: Some(json!({"repository_id": "Root Index"})), ..Ask::new(pull.url(path)) }
}

/// A community's items come with its indexes, but its own pages do not.
async fn name_communities(pull: &mut Pull<'_>) -> Result<(), Failure> {
    let url = pull.url("/c/list/");
    let Some(reply) = pull.client.get(Ask::new(&url).guest(true)).await.optional()? else {
        return Ok(());
    };
    let links =
        links_in(&reply.text()).into_iter().filter_map(|(link, _)| pull.client.own(&url, &link));
    let names =
        links.filter_map(|url| Some(url.split_once("/c/")?.1.split(['/', '?']).next()?.to_owned()));
    for name in names.collect::<std::collections::BTreeSet<_>>() {
        if !["", "list"].contains(&name.as_str()) {
            let detail = Label::new(
                "コミュニティのページと設定は取得しません。アイテムは取得します",
                "A community's own pages and settings are not copied. Its items are",
            );
            let miss = Miss::new(Cause::Incomplete, pull.url(&format!("/c/{name}/")), detail);
            pull.manifest().gaps.push(miss.gap(Part::Page));
        }
    }
    Ok(())
}

impl Crawl {
    fn page(&mut self, id: i64) -> &mut Page {
        let at = self.pages.iter().position(|page| page.id == Some(id)).unwrap_or_else(|| {
            self.pages.push(Page { id: Some(id), ..Page::default() });
            self.pages.len() - 1
        });
        &mut self.pages[at]
    }

    fn earlier(&self, id: Option<i64>) -> Option<&Page> {
        self.earlier_pages.iter().find(|old| old.id == id)
    }

    fn earlier_layout(
        &self,
        pull: &Pull<'_>,
        id: Option<i64>,
        language: &str,
    ) -> Option<(Stored, Value)> {
        let stored = self.earlier(id)?.widgets.get(language)?;
        Some((stored.clone(), pull.store.folder.json(stored).ok()?))
    }

    /// Gives a page the address that it had, and its title in this language.
    fn keep_place(&mut self, id: i64, language: &str) {
        let Some(old) = self.earlier(Some(id)).cloned() else { return };
        let page = self.page(id);
        page.address = page.address.take().or(old.address);
        page.titles.extend(old.titles.into_iter().filter(|(own, _)| own == language));
    }

    async fn copy_layout(
        &mut self,
        pull: &mut Pull<'_>,
        at: usize,
        language: &str,
    ) -> Result<(), Failure> {
        let ask = match self.pages[at].id {
            None => post(pull, &format!("/api/admin/load_widget_design_setting/{language}")),
            Some(id) => Ask::new(
                pull.url(&format!("/api/admin/load_widget_design_page_setting/{id}/{language}")),
            ),
        };
        let ask = Ask { says_json: true, in_english: language == "en", ..ask };
        let (id, layout) = (self.pages[at].id, copy_json(pull, ask).await);
        let layout = match noted(pull, layout)? {
            Ok(layout) => Some(layout),
            Err(Cause::Closed) => None,
            Err(cause) => {
                self.unread.extend(cause.may_pass().then_some(id));
                self.earlier_layout(pull, id, language)
            }
        };
        let Some((stored, layout)) = layout else { return Ok(()) };
        for widget in list(&layout["widget-settings"]) {
            self.pages[at].widgets.insert(language.into(), stored.clone());
            if widget["type"] == "Menu" || widget.get("menu_show_pages").is_some() {
                self.follow_menu(pull, widget, language).await?;
            }
            let description = &widget["multiLangSetting"]["description"];
            let html = [description, &description["description"], &description["more_description"]]
                .map(text)
                .concat();
            for (link, is_picture) in links_in(&html) {
                self.follow_link(pull, &link, is_picture).await?;
                if self.logo.is_none() && is_picture && widget["type"] == "Header" {
                    self.logo =
                        self.assets.iter().find(|it| it.link == link).map(|it| it.path.clone());
                }
            }
        }
        Ok(())
    }

    async fn follow_menu(
        &mut self,
        pull: &mut Pull<'_>,
        menu: &Value,
        language: &str,
    ) -> Result<(), Failure> {
        let shown: Vec<_> = list(&menu["menu_show_pages"]).iter().map(number).collect();
        for id in shown.iter().flatten() {
            self.page(*id);
        }
        let Some(id) = number(&menu["widget_id"]) else { return Ok(()) };
        let url = pull.url(&format!("/api/admin/get_page_endpoints/{id}/{language}"));
        if !self.followed.insert(url.clone()) {
            return Ok(());
        }
        let reply = pull.client.json(Ask { says_json: true, ..Ask::new(url) }).await;
        let Ok(reply) = noted(pull, reply)? else {
            shown.iter().flatten().for_each(|id| self.keep_place(*id, language));
            return Ok(());
        };
        let all = list(&reply["endpoints"]);
        let is_page =
            |endpoint: &&Value| endpoint["is_main_layout"] != true && endpoint["url"] != "/";
        // An endpoint has no id. If its page shows none, the menu's order tells.
        let in_order: Vec<_> = match all.len() == shown.len() {
            true => {
                all.iter().zip(&shown).filter(|(it, _)| is_page(it)).map(|(_, id)| *id).collect()
            }
            false => shown.iter().copied().filter(Option::is_some).collect(),
        };
        let endpoints: Vec<_> = all.iter().filter(is_page).collect();
        for (at, endpoint) in endpoints.iter().enumerate() {
            let Some(url) = pull.client.own(&pull.url("/"), &text(&endpoint["url"])) else {
                continue;
            };
            let by_order =
                in_order.get(at).copied().flatten().filter(|_| in_order.len() == endpoints.len());
            if let Some(id) = self.id_at(pull, &url).await?.or(by_order) {
                let page = self.page(id);
                page.address = Some(address_of(&url));
                page.titles.insert(language.into(), text(&endpoint["title"]));
            }
        }
        Ok(())
    }

    /// Adds the page that a guest finds at an address, if that is a page of widgets.
    async fn id_at(&mut self, pull: &mut Pull<'_>, url: &str) -> Result<Option<i64>, Failure> {
        if let Some(id) = self.ids.get(url) {
            return Ok(*id);
        }
        let found = match pull.client.get(Ask::new(url).guest(true)).await.or_miss()? {
            Ok(reply) => page_in(&reply.text()),
            Err(miss) if miss.cause.may_pass() => {
                pull.manifest().gaps.push(miss.gap(Part::Page));
                let address = Some(address_of(url));
                let old = self.earlier_pages.iter().find(|old| old.address == address);
                old.and_then(|old| {
                    Some((old.id?, old.titles.get("ja").cloned().unwrap_or_default()))
                })
            }
            Err(_) => None,
        };
        self.ids.insert(url.to_owned(), found.as_ref().map(|(id, _)| *id));
        let Some((id, title)) = found else { return Ok(None) };
        let page = self.page(id);
        page.address.get_or_insert(address_of(url));
        if page.titles.is_empty() && !title.is_empty() {
            page.titles.insert("ja".into(), title);
        }
        Ok(Some(id))
    }

    async fn follow_link(
        &mut self,
        pull: &mut Pull<'_>,
        link: &str,
        is_picture: bool,
    ) -> Result<(), Failure> {
        let root = pull.url("/");
        // An upload's link may name the host that the site had at the time.
        let upload = link.split_once("/widget/uploaded/").map(|(_, rest)| rest);
        let own = pull.client.own(&root, link);
        let url = own.or_else(|| Some(pull.url(&format!("/widget/uploaded/{}", upload?))));
        let Some(url) = url.filter(|_| self.followed.insert(link.to_owned())) else {
            return Ok(());
        };
        let name = match upload.and_then(|rest| rest.split(['/', '?']).next()) {
            Some(name) => percent_decode_str(name).decode_utf8_lossy().into(),
            None => name_in(&url),
        };
        let path = url.strip_prefix(&pull.url("")).unwrap_or("/");
        let is_screen =
            path == "/" || path.contains('?') || SCREENS.iter().any(|it| path.starts_with(it));
        let is_document = !is_screen && promised_by(&name).is_some_and(|it| !it.contains("html"));
        if is_picture || is_document || upload.is_some() {
            let copied = pull.download_for_site(Ask::new(&url).guest(true), &name).await;
            let path = match noted(pull, copied)? {
                Ok(path) => Some(path),
                Err(Cause::Closed) => None,
                Err(_) => self
                    .earlier_assets
                    .iter()
                    .find(|old| old.link == link)
                    .map(|old| old.path.clone()),
            };
            if let Some(path) = path {
                self.assets.push(Asset {
                    link: link.to_owned(),
                    address: address_of(&url),
                    name,
                    path,
                });
            }
        } else if !is_screen {
            self.id_at(pull, &url).await?;
        }
        Ok(())
    }
}
