//! A search's address, understood.

use std::ops::RangeInclusive;

use bunko_shared::analyzer::{self, Phrase};
use bunko_shared::catalog::Content;
use bunko_shared::search::{FIELDS, Facet, SearchAddress};
use bunko_shared::{IndexId, Message};

use super::document::{self, Field};
use super::item_row::day_number;
use super::terms;
use crate::platform::error::{Error, Result};

const BAD_DATE: Message = Message::new(
    "bad_search_date",
    "日付「{value}」を読み取れません。2026-04-01、2026-04、2026 のいずれかの形式で入力してください",
    "The date “{value}” cannot be read. Enter it like 2026-04-01, 2026-04 or 2026",
);

/// More words than a pasted citation has.
const MOST_TERMS: usize = 100;
const TOO_MANY_TERMS: Message = Message::new(
    "too_many_words",
    "検索語が上限の {limit} 語を超えています",
    "The search has more than the limit of {limit} words",
);

pub struct Term {
    pub phrase: Phrase,
    pub fields: &'static [Field],
    pub negated: bool,
    /// Other look-ups, which only raise the rank of what the phrase finds.
    pub hints: Vec<(Phrase, Field)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Relevance,
    Published,
    Issued,
    Title,
    Creator,
    Id,
}

pub struct Query {
    /// All must match, each by any one of its terms. So an empty one matches nothing.
    pub groups: Vec<Vec<Term>>,
    /// Any of the values of one facet will do.
    pub choices: Vec<(Facet, String)>,
    /// With their descendants.
    pub indexes: Vec<IndexId>,
    pub item_types: Vec<String>,
    pub issued: Option<RangeInclusive<u32>>,
    pub order: Order,
    pub descending: bool,
}

impl Query {
    pub fn read(address: &SearchAddress) -> Result<Self> {
        let index_page = address.index_page();
        let last = if address.get("search_type") == Some("1") { Field::Other } else { Field::Body };
        let words = address.all("q").filter(|_| index_page.is_none()).chain(address.all("keyword"));
        let mut groups: Vec<Vec<Term>> =
            words.flat_map(|text| read_groups(text, &Field::ALL[..=last as usize])).collect();
        for (at, (name, _)) in FIELDS.iter().enumerate() {
            for text in address.all(name) {
                if *name == "title" && address.get("exact_title_match") == Some("true") {
                    groups.push(Vec::from_iter(whole(text).map(|phrase| Term {
                        phrase,
                        fields: &[Field::Whole],
                        negated: false,
                        hints: Vec::new(),
                    })));
                } else {
                    groups.extend(read_groups(text, &Field::ALL[at..=at]));
                }
            }
        }
        if groups.iter().map(|group| group.len().max(1)).sum::<usize>() > MOST_TERMS {
            return Err(Error::bad_request(TOO_MANY_TERMS.with("limit", MOST_TERMS)));
        }
        let chosen = |facet: Facet| {
            address.all(facet.parameter()).map(move |value| (facet, value.to_owned()))
        };
        let named = address.all(Facet::Index.parameter()).flat_map(|ids| ids.split(','));
        let named = named.map(|id| IndexId(id.parse().unwrap_or(-1)));
        let (order, descending) = read_order(address.get("sort").unwrap_or_default());
        Ok(Self {
            groups,
            choices: Facet::ALL
                .into_iter()
                .filter(|facet| *facet != Facet::Index)
                .flat_map(chosen)
                .collect(),
            indexes: named.chain(index_page).filter(|id| *id != IndexId::ROOT).collect(),
            item_types: address.all("itemtype").map(str::to_owned).collect(),
            issued: read_period(address)?,
            order,
            descending,
        })
    }

    /// The terms that a hit may be shown to hold.
    pub fn wanted_terms(&self) -> impl Iterator<Item = &Term> {
        self.groups.iter().flatten().filter(|term| !term.negated)
    }
}

fn whole(text: &str) -> Option<Phrase> {
    Phrase::new(&document::key(&analyzer::fold(text)))
}

fn read_groups(text: &str, fields: &'static [Field]) -> Vec<Vec<Term>> {
    let term = |typed: terms::Typed<'_>| {
        let text = document::bare_identifier(typed.text);
        let spelt = Phrase::new(&analyzer::spelling(text)).map(|phrase| (phrase, Field::Spelling));
        let hints = spelt.into_iter().chain(whole(text).map(|phrase| (phrase, Field::Whole)));
        let phrase = Phrase::new(&analyzer::fold(text))?;
        Some(Term {
            phrase,
            fields,
            negated: typed.negated,
            hints: hints.filter(|_| !typed.negated).collect(),
        })
    };
    let read =
        |group: Vec<terms::Typed<'_>>| group.into_iter().filter_map(term).collect::<Vec<_>>();
    let mut groups: Vec<Vec<Term>> =
        terms::parse(text).into_iter().map(read).filter(|group| !group.is_empty()).collect();
    match groups.as_mut_slice() {
        // Only punctuation was typed.
        [] => groups.push(Vec::new()),
        // A title of several words, typed in full, comes first too.
        [first, _, ..] => first[0].hints.extend(whole(text).map(|phrase| (phrase, Field::Whole))),
        _ => {}
    }
    groups
}

fn read_order(sort: &str) -> (Order, bool) {
    let order = match sort.trim_start_matches('-') {
        "publish_date" | "createdate" | "upd" => Order::Published,
        "pyear" => Order::Issued,
        "wtl" => Order::Title,
        "creator" => Order::Creator,
        "controlnumber" => Order::Id,
        _ => return (Order::Relevance, true),
    };
    (order, sort.starts_with('-'))
}

fn read_period(address: &SearchAddress) -> Result<Option<RangeInclusive<u32>>> {
    let bound = |names: [&str; 2], missing_part: u32| {
        let Some(typed) = names.into_iter().find_map(|name| address.get(name)) else {
            return Ok(None);
        };
        let date = Content::Date.tidy(typed);
        let number = day_number(&date, missing_part).filter(|_| Content::Date.accepts(&date));
        number.map(Some).ok_or_else(|| {
            Error::bad_request(BAD_DATE.with("value", typed).at(format!("/{}", names[0])))
        })
    };
    let (from, to) =
        (bound(["date_from", "date_range1_from"], 0)?, bound(["date_to", "date_range1_to"], 99)?);
    Ok(from.or(to).map(|_| from.unwrap_or(1)..=to.unwrap_or(u32::MAX)))
}
