//! The site's pages, news, menu, introduction and footer, and which of them guests may read.

use bunko_shared::search::browse;
use bunko_shared::site::MenuLink;
use bunko_shared::site_pages::{Headline, Link, NEWS_PATH, NewsEntry, SitePage, SiteTexts};
use bunko_shared::{Text, paths};
use chrono::{DateTime, NaiveDate, Utc};

use crate::site::markdown::Rendered;
use crate::site::settings::Setting;

impl Setting for SiteTexts {
    const NAME: &'static str = "site_texts";
}

pub struct Written<T> {
    pub source: T,
    pub body: Rendered,
    pub updated: DateTime<Utc>,
}

pub struct Writings {
    /// With the drafts, in the order of their paths.
    pub pages: Vec<Written<SitePage>>,
    /// With the drafts, newest first.
    pub news: Vec<Written<NewsEntry>>,
    pub texts: SiteTexts,
    pub introduction: Rendered,
    pub footer: Rendered,
}

impl Written<SitePage> {
    /// The path as it stands in a link.
    pub fn address(&self) -> String {
        self.source.path.split('/').map(paths::encode).collect::<Vec<_>>().join("/")
    }
}

impl Written<NewsEntry> {
    pub fn headline(&self) -> Headline {
        let NewsEntry { id, date, title, .. } = &self.source;
        Headline { id: *id, date: date.unwrap_or_default(), title: title.clone() }
    }

    pub fn is_public(&self, today: NaiveDate) -> bool {
        self.source.public && self.source.date <= Some(today)
    }
}

impl Writings {
    pub fn public_pages(&self) -> impl Iterator<Item = &Written<SitePage>> {
        self.pages.iter().filter(|page| page.source.public)
    }

    /// Newest first.
    pub fn public_news(&self, today: NaiveDate) -> impl Iterator<Item = &Written<NewsEntry>> {
        self.news.iter().filter(move |entry| entry.is_public(today))
    }

    /// The public news that has not ended, newest first.
    pub fn current_news(&self, today: NaiveDate) -> impl Iterator<Item = &Written<NewsEntry>> {
        self.public_news(today)
            .filter(move |entry| entry.source.ends.is_none_or(|end| end >= today))
    }

    /// The paths of all that guests can read, each with the time of its last change.
    pub fn public_addresses(&self, today: NaiveDate) -> Vec<(String, DateTime<Utc>)> {
        let pages = self.public_pages().map(|page| (page.address(), page.updated));
        let news = self.public_news(today).map(|entry| (entry.headline().path(), entry.updated));
        let latest = self.public_news(today).map(|entry| entry.updated).max();
        pages.chain(latest.map(|at| (NEWS_PATH.to_owned(), at))).chain(news).collect()
    }

    /// The page that tells how to deposit, if there is one and it is public.
    pub fn deposit_guide(&self) -> Option<Link> {
        self.link_to(self.texts.deposit_guide?, &Text::default())
    }

    /// The product's own entries, and then the library's.
    pub fn menu(&self, today: NaiveDate) -> Vec<MenuLink> {
        let link = |label, url: &str, in_client| MenuLink { label, url: url.to_owned(), in_client };
        let mut menu = vec![
            link(Text::new("ホーム", "Home"), "/", true),
            link(Text::new("一覧から探す", "Browse"), browse::PATH, false),
        ];
        let latest_news = self.public_news(today).next();
        menu.extend(latest_news.map(|_| link(Text::new("お知らせ", "News"), NEWS_PATH, true)));
        menu.extend(self.texts.menu.iter().filter_map(|entry| match entry.page {
            Some(id) => {
                self.link_to(id, &entry.label).map(|page| link(page.label, &page.url, true))
            }
            None => Some(link(entry.label.clone(), &entry.url, false)),
        }));
        menu
    }

    pub fn page(&self, id: i64) -> Option<&Written<SitePage>> {
        self.pages.iter().find(|page| page.source.id == id)
    }

    pub fn news_entry(&self, id: i64) -> Option<&Written<NewsEntry>> {
        self.news.iter().find(|entry| entry.source.id == id)
    }

    fn link_to(&self, id: i64, label: &Text) -> Option<Link> {
        let page = self.public_pages().find(|page| page.source.id == id)?;
        let label = if label.is_empty() { &page.source.title } else { label };
        Some(Link { label: label.clone(), url: page.address() })
    }
}
