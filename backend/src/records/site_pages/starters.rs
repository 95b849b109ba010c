//! The drafts that a new site starts with: a policy, a guide to depositing and a take-down contact.

use bunko_shared::Text;
use bunko_shared::site_pages::{MenuEntry, SitePage, SiteTexts};

use super::store;
use crate::platform::error::Result;
use crate::site::db::WriteTx;
use crate::site::settings;

pub const GUIDE_PATH: &str = "/about/depositing";

/// Each path with its Japanese and English text, whose first line is the title.
const DRAFTS: [(&str, &str, &str); 3] = [
    (
        "/about/repository-policy",
        include_str!("../../../assets/pages/policy.ja.md"),
        include_str!("../../../assets/pages/policy.en.md"),
    ),
    (
        GUIDE_PATH,
        include_str!("../../../assets/pages/guide.ja.md"),
        include_str!("../../../assets/pages/guide.en.md"),
    ),
    (
        "/about/take-down",
        include_str!("../../../assets/pages/take-down.ja.md"),
        include_str!("../../../assets/pages/take-down.en.md"),
    ),
];

/// They are in the menu already, and appear there once they are made public.
pub async fn install(tx: &WriteTx<'_>) -> Result<()> {
    let mut texts = SiteTexts::default();
    for (path, ja, en) in DRAFTS {
        let [ja, en] = [ja, en]
            .map(|text| text.trim_start_matches("# ").split_once("\n\n").unwrap_or_default());
        let page = SitePage {
            id: tx.next_id(store::PAGE_COUNTER).await?,
            revision: 1,
            path: path.to_owned(),
            title: Text::new(ja.0, en.0),
            body: Text::new(ja.1, en.1),
            ..SitePage::default()
        };
        store::put_page(tx, &page).await?;
        texts.menu.push(MenuEntry { page: Some(page.id), ..MenuEntry::default() });
        texts.deposit_guide = texts.deposit_guide.or((path == GUIDE_PATH).then_some(page.id));
    }
    settings::store(tx, &texts).await
}
