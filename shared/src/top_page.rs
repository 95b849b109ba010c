//! The top page of the site, or of a community.

use serde::{Deserialize, Serialize};

use crate::items::ItemSummary;
use crate::search::{Facet, FacetValue, SearchAddress, SearchHit};
use crate::site_pages::{Headline, Link};
use crate::{IndexId, Label, Lang, Text, paths};

/// The words that the served page and the client both use.
pub mod words {
    use super::Label;

    pub const ADVANCED: Label = Label::new("詳細検索", "Advanced search");
    pub const ALL_ITEMS: Label = Label::new("すべてのアイテム", "All items");
    pub const BROWSE: Label = Label::new("発行年・インデックスの一覧", "Browse by year or index");
    pub const RANKING: Label = Label::new("ランキング", "Ranking");
    pub const SEARCH_WITHIN: Label =
        Label::new("このコミュニティ内を検索", "Search this community");
    pub const HOLDINGS: Label = Label::new("資源タイプ別の件数", "Holdings by type");
    pub const ABOUT: Label = Label::new("概要", "About");
    pub const NEWS: Label = Label::new("お知らせ", "News");
    pub const ALL_NEWS: Label = Label::new("お知らせの一覧", "All news");
    pub const JOURNALS: Label = Label::new("紀要・刊行物", "Journals");
    pub const NEWEST: Label = Label::new("新着アイテム", "New items");
    pub const MOST_READ: Label = Label::new("よく読まれているアイテム", "Most read");
    pub const COMMUNITIES: Label = Label::new("コミュニティ", "Communities");
    pub const DEPOSIT: Label = Label::new("研究成果を公開するには", "How to deposit");
    pub const INVITATION: Label = Label::new(
        "論文や研究データを登録すると、変わらないアドレスで、世界中から読めるようになります。",
        "Deposit your papers and data, and anyone can read them at an address that lasts.",
    );
    pub const START: Label = Label::new("登録をはじめる", "Start a deposit");
    pub const CONTACT: Label = Label::new("担当者に相談する", "Ask the library");
}

/// An index in a list of journals, or of the top of the tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Shelf {
    pub id: IndexId,
    pub name: Text,
    /// The address of its thumbnail.
    pub cover: Option<String>,
    pub items: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct CommunityCard {
    pub id: i64,
    /// Its page is `/c/{slug}`.
    pub slug: String,
    pub name: Text,
    pub index: IndexId,
    /// The image's address.
    pub logo: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct TopPage {
    /// Whose page it is. None for the site's.
    pub community: Option<CommunityCard>,
    /// The introduction's first paragraph, if that is short. Sanitised HTML.
    pub lead: Text,
    /// The rest of the introduction. Sanitised HTML.
    pub about: Text,
    pub total: u64,
    /// The commonest resource types.
    pub types: Vec<FacetValue>,
    /// The indexes at the top of its tree.
    pub indexes: Vec<Shelf>,
    pub news: Vec<Headline>,
    pub journals: Vec<Shelf>,
    pub newest: Vec<SearchHit>,
    /// By views in the last twelve months.
    pub most_read: Vec<ItemSummary>,
    /// Those within it.
    pub communities: Vec<CommunityCard>,
    pub deposit_guide: Option<Link>,
}

impl TopPage {
    /// Where the API has it, after `/api/v1`.
    pub fn api_path(community: Option<&str>) -> String {
        let query = community.map(|slug| format!("?community={}", paths::encode(slug)));
        format!("/top-page{}", query.unwrap_or_default())
    }

    /// The header of every page has the site's name, so this does not repeat it.
    pub fn heading(&self, institution: &Text, lang: Lang) -> String {
        match (&self.community, institution.get(lang)) {
            (Some(community), _) => community.name.get(lang).to_owned(),
            (None, "") => lang.pick("研究成果を探す", "Find research").to_owned(),
            (None, name) => lang.pick(format!("{name}の研究成果"), format!("Research from {name}")),
        }
    }

    /// The lead and the rest of the introduction, both in the language that it is written in.
    pub fn introduction(&self, wanted: Lang) -> (Lang, &str, &str) {
        let is_written = |lang: &Lang| {
            [&self.lead, &self.about].iter().any(|text| !lang.pick(&text.ja, &text.en).is_empty())
        };
        let lang = [wanted, Lang::Ja, Lang::En].into_iter().find(is_written).unwrap_or(wanted);
        (lang, lang.pick(&self.lead.ja, &self.lead.en), lang.pick(&self.about.ja, &self.about.en))
    }

    /// The search for all its items.
    pub fn scope(&self) -> SearchAddress {
        let index = self.community.as_ref().map(|community| community.index.to_string());
        SearchAddress::default().with(Facet::Index.parameter(), &index.unwrap_or_default())
    }

    pub fn items_of_type(&self, value: &str) -> String {
        self.scope().with(Facet::Type.parameter(), value).path()
    }

    pub fn feed(&self) -> String {
        let own = self.community.as_ref().map(|community| paths::index_feed(community.index));
        own.unwrap_or_else(|| "/rss/records".to_owned())
    }
}

/// What a community says about itself, as it is edited.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct CommunityPage {
    /// Also sent as `ETag`. Ignored when saving.
    pub revision: i64,
    /// Markdown.
    pub introduction: Text,
    /// The image's address. Ignored when saving.
    pub logo: Option<String>,
}
