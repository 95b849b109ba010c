//! An item's title, first creator and keywords, folded for sorting, completing and comparing.

use std::hash::{DefaultHasher, Hash, Hasher};

use bunko_shared::analyzer::{self, is_cjk};
use bunko_shared::display::{self, Order};
use bunko_shared::items::DisplaySettings;
use bunko_shared::{Lang, Node};
use serde::{Deserialize, Serialize};

use super::numbering::Numbering;
use crate::site::snapshot::Site;

/// Which of an item's titles and names a list shows.
#[derive(Clone, Copy)]
pub enum Shown {
    Japanese,
    English,
    /// On a site where values with no language count as Japanese.
    AssumedJapanese,
}

const WAYS_SHOWN: usize = 3;

impl Shown {
    pub fn to(lang: Lang, site: &Site) -> Self {
        let assumes = || site.settings.get::<DisplaySettings>().is_ok_and(|it| it.assume_japanese);
        match lang {
            Lang::En => Self::English,
            Lang::Ja if assumes() => Self::AssumedJapanese,
            Lang::Ja => Self::Japanese,
        }
    }
}

/// Apart from the row, so that a search that does not sort by them has less memory to pass over.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Keys {
    /// In one piece, to save memory: the creator's key for each [`Shown`], then the title's, then
    /// the titles that a reading stands for. An empty line repeats the Japanese one.
    lines: Box<str>,
    /// Checksums, in order.
    pub keywords: Box<[u32]>,
    /// The volume, the issue and the first page.
    pub printed: [Numbering; 3],
}

/// Folded words with one space between them, so that a family name sorts before longer ones.
pub fn name_key(name: &str) -> String {
    let folded = analyzer::fold(name);
    let words = folded.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join(" ")
}

/// Folded letters, with a space before each word of an alphabet. Japanese has no such marks, so one
/// key is found in another at the start of a word, or anywhere in Japanese.
pub fn title_key(title: &str) -> String {
    let (mut key, mut is_in_word) = (String::with_capacity(title.len() + 1), false);
    for c in analyzer::fold(title).chars().filter(|c| !matches!(c, '\'' | '’')) {
        let is_alphabetic = c.is_alphanumeric() && !is_cjk(c);
        key.extend((is_alphabetic && !is_in_word).then_some(' '));
        key.extend(c.is_alphanumeric().then_some(c));
        is_in_word = is_alphabetic;
    }
    key
}

pub fn reading(values: &[Node]) -> Option<&str> {
    let is_kana = |tag: &str| tag.eq_ignore_ascii_case("ja-Kana");
    values.iter().find(|value| value.lang().is_some_and(is_kana)).map(|value| &*value.text)
}

/// A person's name in kana, whole or from its parts.
pub fn name_reading(person: &Node) -> Option<String> {
    let part = |element| reading(person.all(element));
    part("jpcoar:creatorName").map(str::to_owned).or_else(|| {
        Some(format!("{} {}", part("jpcoar:familyName")?, part("jpcoar:givenName").unwrap_or("")))
    })
}

/// The text for each [`Shown`].
fn as_shown(values: &[Node], in_lang: impl Fn(Lang) -> String) -> [String; WAYS_SHOWN] {
    let has_japanese = values.iter().any(|value| value.lang() == Some("ja"));
    let untagged = values.iter().find(|value| !has_japanese && value.lang().is_none());
    let japanese = in_lang(Lang::Ja);
    let assumed = untagged.map_or_else(|| japanese.clone(), |value| value.text.clone());
    [japanese, in_lang(Lang::En), assumed]
}

/// A reading orders what is shown in Japanese, and only that.
fn sort_keys(
    shown: &[String; WAYS_SHOWN],
    reading: Option<&str>,
    key: fn(&str) -> String,
) -> [String; WAYS_SHOWN] {
    let of = |text: &String| key(reading.filter(|_| text.chars().any(is_cjk)).unwrap_or(text));
    let japanese = of(&shown[0]);
    let other = |text: &String| {
        let key = (*text != shown[0]).then(|| of(text));
        key.filter(|key| *key != japanese).unwrap_or_default()
    };
    let (english, assumed) = (other(&shown[1]), other(&shown[2]));
    [japanese, english, assumed]
}

fn checksum(keyword: &str) -> Option<u32> {
    let (key, mut hasher) = (title_key(keyword), DefaultHasher::new());
    key.hash(&mut hasher);
    (!key.is_empty()).then(|| hasher.finish() as u32)
}

impl Keys {
    pub fn of(record: &Node) -> Self {
        let nobody = Node::default();
        let mut creators = record.all("jpcoar:creator").iter();
        let first = creators.find(|person| display::is_named(person)).unwrap_or(&nobody);
        let names = as_shown(first.all("jpcoar:creatorName"), |lang| {
            display::person_name(first, lang, Order::List).unwrap_or_default().text
        });
        let all = record.all("dc:title");
        let titles = as_shown(all, |lang| {
            display::choose(all, lang, Order::List).map_or(String::new(), |it| it.text.clone())
        });
        let mut lines = Vec::from(sort_keys(&names, name_reading(first).as_deref(), name_key));
        lines.extend(sort_keys(&titles, reading(all), title_key));
        for key in titles.iter().filter(|_| reading(all).is_some()).map(|title| title_key(title)) {
            if !lines[WAYS_SHOWN..].contains(&key) {
                lines.push(key);
            }
        }
        let mut keywords =
            Vec::from_iter(display::keywords(record).iter().filter_map(|it| checksum(&it.text)));
        keywords.sort_unstable();
        keywords.dedup();
        Self {
            lines: lines.join("\n").trim_end_matches('\n').into(),
            keywords: keywords.into(),
            printed: ["jpcoar:volume", "jpcoar:issue", "jpcoar:pageStart"]
                .map(|part| Numbering::of(record.text_of(part).unwrap_or_default())),
        }
    }

    fn line(&self, first: usize, shown: Shown) -> Option<&str> {
        let mut lines = self.lines.split('\n').skip(first);
        let japanese = lines.next()?;
        let own = (shown as usize).checked_sub(1).and_then(|further| lines.nth(further));
        own.into_iter().chain([japanese]).find(|line| !line.is_empty())
    }

    pub fn creator(&self, shown: Shown) -> Option<&str> {
        self.line(0, shown)
    }

    pub fn title(&self, shown: Shown) -> Option<&str> {
        self.line(WAYS_SHOWN, shown)
    }

    /// The key of each title and of the reading, each after a line break.
    pub fn titles(&self) -> &str {
        let start = self.lines.match_indices('\n').nth(WAYS_SHOWN - 1);
        start.map_or("", |(at, _)| &self.lines[at..])
    }
}
