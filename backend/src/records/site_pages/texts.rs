//! Saving the menu, the introduction and the footer.

use bunko_shared::site_pages::{MenuEntry, SiteTexts};
use bunko_shared::{Message, paths};
use url::Url;

use super::wording;
use crate::platform::error::{Error, Result};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;
use crate::site::settings;
use crate::site::snapshot::Writings;

pub const MOST_ENTRIES: usize = 12;
const LONGEST_LABEL: usize = 60;
const LONGEST_URL: usize = 1000;
pub const LONGEST_INTRODUCTION: usize = 5000;
/// It is sent with every page.
pub const LONGEST_FOOTER: usize = 2000;

const TOO_MANY: Message = Message::new(
    "menu_too_long",
    "メニューの項目は{most}件までです",
    "The menu takes at most {most} entries",
);
const NO_SUCH_PAGE: Message = Message::new(
    "no_such_page",
    "このページはありません。削除された可能性があります",
    "There is no such page. It may have been deleted",
);
const NO_LABEL: Message = Message::new(
    "no_label",
    "リンクの表示名を、日本語か英語の少なくとも一方で入力してください",
    "Enter the link's label in Japanese or English, or both",
);
const BAD_LINK: Message = Message::new(
    "bad_link",
    "リンク先を、https:// で始まるアドレスか、/ で始まるパスで入力してください（{most}文字まで）",
    "Enter an address that begins with https://, or a path that begins with /, of at most {most} characters",
);

pub async fn save(
    tx: &WriteTx<'_>,
    actor: &Actor,
    sent: SiteTexts,
    expected: Option<i64>,
) -> Result<SiteTexts> {
    actor.require_administrator()?;
    let writings = tx.site().writings.clone();
    Error::unless_current(expected, writings.texts.revision)?;
    if sent.menu.len() > MOST_ENTRIES {
        return Err(Error::refused(TOO_MANY.with("most", MOST_ENTRIES).at("/menu")));
    }
    require_page(&writings, sent.deposit_guide, "/deposit_guide")?;
    let entries = sent.menu.iter().enumerate();
    let menu = entries.map(|(place, entry)| checked(&writings, entry, &format!("/menu/{place}")));
    let texts = SiteTexts {
        revision: writings.texts.revision + 1,
        menu: menu.collect::<Result<_>>()?,
        introduction: wording::markdown(sent.introduction, LONGEST_INTRODUCTION, "/introduction")?,
        footer: wording::markdown(sent.footer, LONGEST_FOOTER, "/footer")?,
        deposit_guide: sent.deposit_guide,
    };
    settings::save(tx, actor, &texts).await?;
    Ok(texts)
}

fn require_page(writings: &Writings, id: Option<i64>, pointer: &str) -> Result<()> {
    match id.map(|id| writings.page(id)) {
        Some(None) => Err(Error::refused(NO_SUCH_PAGE.at(pointer))),
        _ => Ok(()),
    }
}

fn checked(writings: &Writings, entry: &MenuEntry, pointer: &str) -> Result<MenuEntry> {
    let label = wording::label(&entry.label, LONGEST_LABEL, &format!("{pointer}/label"))?;
    if entry.page.is_some() {
        require_page(writings, entry.page, &format!("{pointer}/page"))?;
        return Ok(MenuEntry { page: entry.page, url: String::new(), label });
    }
    let url = entry.url.trim();
    let is_path = url.starts_with('/') && !url.starts_with("//");
    let is_web_address = paths::web_url(url).is_some() && Url::parse(url).is_ok();
    let has_banned = url.contains(|c: char| c.is_whitespace() || c.is_control() || c == '\\');
    if !(is_path || is_web_address) || has_banned || url.chars().count() > LONGEST_URL {
        return Err(Error::refused(
            BAD_LINK.with("most", LONGEST_URL).at(format!("{pointer}/url")),
        ));
    }
    if label.is_empty() {
        return Err(Error::refused(NO_LABEL.at(format!("{pointer}/label/ja"))));
    }
    Ok(MenuEntry { page: None, url: url.to_owned(), label })
}
