//! What is kept in memory about each item: enough to filter, count and sort it, and no more.

use std::ops::Range;

use bunko_shared::display::{self, Order};
use bunko_shared::search::{Facet, browse};
use bunko_shared::{ItemId, Lang, Node, Text, record};
use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::holding::Holding;
use super::keys::{self, Keys};
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::policy::Filing;
use crate::site::snapshot::Site;

#[derive(Clone, Serialize, Deserialize)]
pub struct ItemRow {
    pub id: ItemId,
    pub revision: i64,
    /// The low bits of the time of that revision, in milliseconds.
    pub(super) saved_at: u32,
    pub item_type: i64,
    pub publish_date: NaiveDate,
    /// A [`day_number`], or 0.
    pub issued: u32,
    /// Its place in the item table's `audiences`.
    pub audience: u32,
    /// Its stretch of the item table's `value_numbers`.
    pub values: Range<u32>,
}

impl ItemRow {
    /// Tells one state of an item from any other, even in a database that was put back from a copy.
    pub(super) fn stamp(&self) -> (i64, u32) {
        (self.revision, self.saved_at)
    }
}

/// A row before the item table has given numbers to what it shares with others.
pub struct NewItemRow {
    pub item_row: ItemRow,
    pub keys: Keys,
    pub holding: Holding,
    pub filing: Filing,
    pub values: Vec<NewValue>,
}

/// An item table's `Value`, before it has a number.
#[derive(Serialize, Deserialize)]
pub struct NewValue {
    pub facet: Facet,
    pub text: String,
    pub english: Box<str>,
    pub keys: Box<str>,
}

impl NewValue {
    fn code(facet: Facet, code: &str) -> Self {
        Self { facet, text: code.to_owned(), english: Box::default(), keys: Box::default() }
    }

    /// The Japanese is the value, and the English its label.
    fn name(facet: Facet, name: Text, reading: Option<&str>, key: fn(&str) -> String) -> Self {
        let english = if name.en == name.ja { String::new() } else { name.en };
        let forms = [&*name.ja, &*english].into_iter().chain(reading);
        let keys = Vec::from_iter(forms.filter(|form| !form.is_empty()).map(key)).join("\n");
        Self { facet, text: name.ja, english: english.into(), keys: keys.into() }
    }
}

/// `2026-04-01` as 20260401. A month or day that is not given counts as `missing_part`.
pub fn day_number(date: &str, missing_part: u32) -> Option<u32> {
    let part = |range| date.get(range).and_then(|digits: &str| digits.parse::<u32>().ok());
    let month = part(5..7).filter(|_| date.get(4..5) == Some("-"));
    let day = month.and(part(8..10)).filter(|_| date.get(7..8) == Some("-"));
    Some(part(0..4)? * 10_000 + month.unwrap_or(missing_part) * 100 + day.unwrap_or(missing_part))
}

fn values(record: &Node, issued: Option<u32>, access: &str) -> Vec<NewValue> {
    let year = issued.map_or(browse::UNDATED.to_owned(), |day| (day / 10_000).to_string());
    let codes = [
        (Facet::Type, record.text_of("dc:type")),
        (Facet::Year, Some(&*year)),
        (Facet::Access, Some(access)),
    ];
    let languages =
        record.all("dc:language").iter().map(|code| (Facet::Language, Some(&*code.text)));
    let codes = codes.into_iter().chain(languages);
    let codes = codes.filter_map(|(facet, code)| Some(NewValue::code(facet, code?)));
    let names = record.all("jpcoar:creator").iter().map(|person| {
        let name = |lang| display::person_name(person, lang, Order::List).unwrap_or_default().text;
        let reading = keys::name_reading(person);
        NewValue::name(Facet::Author, Text::from_fn(name), reading.as_deref(), keys::name_key)
    });
    let titles = record.all("jpcoar:sourceTitle");
    let title = Text::from_fn(|lang: Lang| {
        display::choose(titles, lang, Order::List).map_or(String::new(), |title| title.text.clone())
    });
    let journal = NewValue::name(Facet::Journal, title, keys::reading(titles), keys::title_key);
    codes.chain(names).chain([journal]).filter(|value| !value.text.is_empty()).collect()
}

impl NewItemRow {
    pub fn of(site: &Site, item: Item, is_migrated: bool, today: NaiveDate) -> Result<Self> {
        let record =
            record::describe(site.item_type(item.version.item_type)?, &item.version.metadata);
        let issued = display::issued(&record).and_then(|date| day_number(date, 0));
        // Nobody finds a deleted item, so none of its words is kept.
        let (keys, values) = match item.filing.deleted {
            true => Default::default(),
            false => {
                (Keys::of(&record), values(&record, issued, item.access_state(&record, today)))
            }
        };
        Ok(Self {
            item_row: ItemRow {
                id: item.id(),
                revision: item.revision,
                saved_at: item.updated_at.timestamp_millis() as u32,
                item_type: item.version.item_type,
                publish_date: item.filing.publish_date,
                issued: issued.unwrap_or_default(),
                audience: 0,
                values: 0..0,
            },
            keys,
            holding: Holding::of(site, &item, &record, is_migrated, today),
            values,
            filing: item.filing,
        })
    }
}
