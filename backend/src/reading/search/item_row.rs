//! What is kept in memory about each item: enough to filter, count and sort it, and no more.

use std::ops::Range;

use bunko_shared::display::{self, Order};
use bunko_shared::search::{Facet, browse};
use bunko_shared::{ItemId, Lang, Node, Text, analyzer, record};
use chrono::NaiveDate;

use super::holding::Holding;
use super::numbering::Numbering;
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::policy::Filing;
use crate::site::snapshot::Site;

pub struct ItemRow {
    pub id: ItemId,
    pub revision: i64,
    pub item_type: i64,
    pub publish_date: NaiveDate,
    /// A [`day_number`], or 0.
    pub issued: u32,
    /// Its place in the item table's `audiences`.
    pub audience: u32,
    /// Its stretch of the item table's `value_numbers`.
    pub values: Range<u32>,
}

/// Apart from the row, so that a search that does not sort by them has less memory to pass over.
pub struct SortKeys {
    pub title: [u16; 12],
    pub creator: [u16; 6],
    /// The volume, the issue and the first page.
    pub printed: [Numbering; 3],
}

/// A row before the item table has given numbers to what it shares with others.
pub struct NewItemRow {
    pub item_row: ItemRow,
    pub keys: SortKeys,
    pub holding: Holding,
    pub filing: Filing,
    /// The Japanese is the value, and the English its label.
    pub values: Vec<(Facet, Text)>,
}

/// `2026-04-01` as 20260401. A month or day that is not given counts as `missing_part`.
pub fn day_number(date: &str, missing_part: u32) -> Option<u32> {
    let part = |range| date.get(range).and_then(|digits: &str| digits.parse::<u32>().ok());
    let month = part(5..7).filter(|_| date.get(4..5) == Some("-"));
    let day = month.and(part(8..10)).filter(|_| date.get(7..8) == Some("-"));
    Some(part(0..4)? * 10_000 + month.unwrap_or(missing_part) * 100 + day.unwrap_or(missing_part))
}

/// The first letters of the reading if there is one, else of the first value.
fn sort_key<const N: usize>(values: &[&Node]) -> [u16; N] {
    let reading = values.iter().find(|node| node.lang() == Some("ja-Kana"));
    let Some(chosen) = reading.or(values.first()) else { return [u16::MAX; N] };
    let folded = analyzer::fold(&chosen.text);
    let mut letters = folded.chars().filter(|c| c.is_alphanumeric());
    std::array::from_fn(|_| letters.next().map_or(0, |c| u16::try_from(c).unwrap_or(u16::MAX)))
}

impl NewItemRow {
    pub fn of(site: &Site, item: Item, is_migrated: bool, today: NaiveDate) -> Result<Self> {
        let record =
            record::describe(site.item_type(item.version.item_type)?, &item.version.metadata);
        let issued = display::issued(&record).and_then(|date| day_number(date, 0));
        let year = issued.map_or(browse::UNDATED.to_owned(), |day| (day / 10_000).to_string());
        let access = item.access_rights(&record, today);
        let codes = [
            (Facet::Type, record.text_of("dc:type")),
            (Facet::Year, Some(&*year)),
            (Facet::Access, access),
        ];
        let languages =
            record.all("dc:language").iter().map(|code| (Facet::Language, Some(&*code.text)));
        let codes = codes
            .into_iter()
            .chain(languages)
            .filter_map(|(facet, code)| Some((facet, Text::new(code?, ""))));

        let creators = record.all("jpcoar:creator");
        let name =
            |person, lang| display::person_name(person, lang, Order::List).unwrap_or_default().text;
        let journal = |lang: Lang| {
            let title = display::choose(record.all("jpcoar:sourceTitle"), lang, Order::List);
            title.map(|title| title.text.clone()).unwrap_or_default()
        };
        let names =
            creators.iter().map(|person| (Facet::Author, Text::from_fn(|lang| name(person, lang))));
        let values = codes.chain(names).chain([(Facet::Journal, Text::from_fn(journal))]);
        let first_names = creators.iter().take(1).flat_map(|person| {
            person.all("jpcoar:creatorName").iter().chain(person.all("jpcoar:familyName"))
        });
        Ok(Self {
            item_row: ItemRow {
                id: item.id(),
                revision: item.revision,
                item_type: item.version.item_type,
                publish_date: item.filing.publish_date,
                issued: issued.unwrap_or_default(),
                audience: 0,
                values: 0..0,
            },
            keys: SortKeys {
                title: sort_key(&record.select("dc:title")),
                creator: sort_key(&Vec::from_iter(first_names)),
                printed: ["jpcoar:volume", "jpcoar:issue", "jpcoar:pageStart"]
                    .map(|part| Numbering::of(record.text_of(part).unwrap_or_default())),
            },
            holding: Holding::of(site, &item, &record, is_migrated, today),
            values: values.filter(|(_, value)| !value.ja.is_empty()).collect(),
            filing: item.filing,
        })
    }
}
