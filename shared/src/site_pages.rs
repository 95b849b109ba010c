//! What the library writes about itself: pages, news, the menu, an introduction and a footer.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::Text;

pub const NEWS_PATH: &str = "/news";
pub const NEWS_FEED_PATH: &str = "/news.atom";

/// A page as it is edited.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct SitePage {
    /// Ignored when saving.
    pub id: i64,
    /// Also sent as `ETag`. Ignored when saving.
    pub revision: i64,
    /// Where it is served, like `/policy`.
    pub path: String,
    pub title: Text,
    /// Markdown.
    pub body: Text,
    /// Otherwise it is a draft, which only administrators see.
    pub public: bool,
    /// Paths that it had before, which lead to it. Ignored when saving.
    pub former_paths: Vec<String>,
}

/// A news entry as it is edited.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct NewsEntry {
    /// Ignored when saving.
    pub id: i64,
    /// Also sent as `ETag`. Ignored when saving.
    pub revision: i64,
    pub title: Text,
    /// Markdown.
    pub body: Text,
    /// Readers see it from this day on. Today, if it is left out.
    pub date: Option<NaiveDate>,
    /// Its last day on the top page and as a banner. It stays in the list of news.
    pub ends: Option<NaiveDate>,
    /// Whether its title also stands at the head of every page.
    pub banner: bool,
    /// Otherwise it is a draft, which only administrators see.
    pub public: bool,
}

/// A news entry in a list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Headline {
    pub id: i64,
    pub date: NaiveDate,
    pub title: Text,
}

impl Headline {
    pub fn path(&self) -> String {
        format!("{NEWS_PATH}/{}", self.id)
    }
}

/// A page or a news entry as it is read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Article {
    pub title: Text,
    /// Sanitised.
    pub html: Text,
    /// Only news has one.
    pub date: Option<NaiveDate>,
    /// Whether guests can read it today.
    pub public: bool,
    /// The screen on which administrators edit it.
    pub editor: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Link {
    pub label: Text,
    pub url: String,
}

/// A place in the menu: a page, or any address.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct MenuEntry {
    /// A page's id. Readers get the entry while the page is public.
    pub page: Option<i64>,
    /// With no page: an http or https address, or a path on this site.
    pub url: String,
    /// For a page, its title is used if this is empty.
    pub label: Text,
}

/// The menu, the introduction and the footer, as they are edited.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct SiteTexts {
    /// Also sent as `ETag`. Ignored when saving.
    pub revision: i64,
    pub menu: Vec<MenuEntry>,
    /// Markdown, for the top page.
    pub introduction: Text,
    /// Markdown, for the foot of every page.
    pub footer: Text,
    /// The id of the page that tells how to deposit, which the top page links.
    pub deposit_guide: Option<i64>,
}

/// A picture or a document that pages can link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SiteFile {
    pub id: i64,
    pub name: String,
    /// In bytes.
    pub size: u64,
    /// The path to link.
    pub url: String,
    /// Whether browsers show it as a picture.
    pub is_picture: bool,
    /// Guests can open it while something that they can read links it.
    pub public: bool,
    /// The titles of what links it.
    pub used_by: Vec<Text>,
}

/// Where the API gives the page or news entry that is served at `path`.
pub fn article_source(path: &str) -> String {
    format!("/article?path={}", crate::paths::encode(path))
}
