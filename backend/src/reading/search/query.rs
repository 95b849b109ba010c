//! A search's address, understood.

use std::ops::RangeInclusive;

use bunko_shared::analyzer::{self, Phrase};
use bunko_shared::catalog::Content;
use bunko_shared::search::{FIELDS, Facet, SearchAddress, links};
use bunko_shared::{IndexId, Message};

use super::document::{self, Field};
use super::item_row::day_number;
use super::{readings, terms};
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

const MOST_CHOICES: usize = 100;
const TOO_MANY_CHOICES: Message = Message::new(
    "too_many_filters",
    "絞り込みの条件が上限の {limit} 件を超えています",
    "The search has more than the limit of {limit} filters",
);

#[derive(Clone)]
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
    /// Whose titles and names give the order.
    pub lang: bunko_shared::Lang,
}

impl Query {
    pub fn read(address: &SearchAddress) -> Result<Self> {
        let index_page = address.index_page();
        let last = if address.get("search_type") == Some("1") { Field::Other } else { Field::Body };
        let words = address.all("q").filter(|_| index_page.is_none()).chain(address.all("keyword"));
        let mut groups = Groups::new();
        for text in words {
            groups.extend(read_groups(text, &Field::ALL[..=last as usize])?);
        }
        for (at, (name, _)) in FIELDS.iter().enumerate() {
            for text in address.all(name) {
                if *name == "title" && address.get("exact_title_match") == Some("true") {
                    groups.push(any_key(readings::of(text).iter().map(|text| document::key(text))));
                } else {
                    groups.extend(read_groups(text, &Field::ALL[at..=at])?);
                }
            }
        }
        if address.get(links::AUTHOR_ID).is_some() {
            groups.push(any_key(address.all(links::AUTHOR_ID).map(document::author_key)));
        } else if address.get(links::PERSON).is_some() {
            groups.push(any_key(address.all(links::PERSON).map(document::name_token)));
        }
        let groups = within_limit(groups)?;
        let chosen = |facet: Facet| {
            address.all(facet.parameter()).map(move |value| (facet, value.to_owned()))
        };
        let named = address.all(Facet::Index.parameter()).flat_map(|ids| ids.split(','));
        let named = named.map(|id| IndexId(id.parse().unwrap_or(-1)));
        let (order, descending) = read_order(address.get("sort").unwrap_or_default());
        let facets = Facet::ALL.into_iter().filter(|facet| *facet != Facet::Index);
        Ok(Self {
            groups,
            choices: distinct(facets.flat_map(chosen))?,
            indexes: distinct(named.chain(index_page).filter(|id| *id != IndexId::ROOT))?,
            item_types: distinct(address.all("itemtype").map(str::to_owned))?,
            issued: read_period(address)?,
            order,
            descending,
            lang: address.get("lang").and_then(bunko_shared::Lang::from_tag).unwrap_or_default(),
        })
    }

    /// The terms that a hit may be shown to hold.
    pub fn wanted_terms(&self) -> impl Iterator<Item = &Term> {
        self.groups.iter().flatten().filter(|term| !term.negated)
    }

    /// The phrases that a hit may be shown to hold in this field.
    pub fn phrases_in(&self, field: Field) -> Vec<&Phrase> {
        let terms = self.wanted_terms().filter(|term| term.fields.contains(&field));
        terms.map(|term| &term.phrase).collect()
    }
}

/// As [`Query::groups`].
type Groups = Vec<Vec<Term>>;

fn within_limit(groups: Groups) -> Result<Groups> {
    if groups.iter().map(|group| group.len().max(1)).sum::<usize>() > MOST_TERMS {
        return Err(Error::bad_request(TOO_MANY_TERMS.with("limit", MOST_TERMS)));
    }
    Ok(groups)
}

fn distinct<T: PartialEq>(values: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut kept = Vec::new();
    for value in values {
        if !kept.contains(&value) {
            kept.push(value);
        }
        if kept.len() > MOST_CHOICES {
            return Err(Error::bad_request(TOO_MANY_CHOICES.with("limit", MOST_CHOICES)));
        }
    }
    Ok(kept)
}

fn any_key(keys: impl Iterator<Item = String>) -> Vec<Term> {
    let term = |phrase| Term { phrase, fields: &[Field::Whole], negated: false, hints: Vec::new() };
    keys.filter_map(|key| Phrase::new(&key)).map(term).collect()
}

fn whole(folded: &str) -> Option<(Phrase, Field)> {
    Some((Phrase::new(&document::key(folded))?, Field::Whole))
}

/// A word or phrase occurs if any of its readings does, and a long one if all of its pieces do.
fn read_term(typed: &terms::Typed<'_>, fields: &'static [Field]) -> Groups {
    let (text, negated) = (document::bare_identifier(typed.text), typed.negated);
    let readings = readings::of(text);
    let mut phrases = readings::pieces(&readings[0]);
    let is_long = phrases.len() > 1;
    if !is_long {
        phrases.extend(readings[1..].iter().filter_map(|reading| Phrase::new(reading)));
    }
    let term = |phrase| Term { phrase, fields, negated, hints: Vec::new() };
    let mut terms = Vec::from_iter(phrases.into_iter().map(term));
    let Some(first) = terms.first_mut() else { return Groups::new() };
    if !negated {
        let spelt = Phrase::new(&analyzer::spelling(text)).map(|phrase| (phrase, Field::Spelling));
        first.hints.extend(spelt.into_iter().chain(whole(&readings[0])));
    }
    // Negation turns "any" into "all", and "all" into "any".
    if is_long == negated {
        vec![terms]
    } else {
        terms.into_iter().map(|term| vec![term]).collect()
    }
}

/// (a and b) or c is (a or c) and (b or c). A side with no words is ignored.
fn either(one: Groups, other: Groups) -> Result<Groups> {
    let other = within_limit(other)?;
    if one.is_empty() || other.is_empty() {
        return Ok(if one.is_empty() { other } else { one });
    }
    let pairs =
        one.iter().flat_map(|one| other.iter().map(move |other| [&one[..], other].concat()));
    within_limit(pairs.take(MOST_TERMS + 1).collect())
}

fn read_groups(text: &str, fields: &'static [Field]) -> Result<Groups> {
    let mut groups = Groups::new();
    for alternatives in terms::parse(text) {
        let mut alternatives = alternatives.iter().map(|typed| read_term(typed, fields));
        groups.extend(alternatives.try_fold(Groups::new(), either)?);
        groups = within_limit(groups)?;
    }
    match groups.as_mut_slice() {
        // Only punctuation was typed.
        [] => groups.push(Vec::new()),
        // A title of several words, typed in full, comes first too.
        [first, _, ..] => first[0].hints.extend(whole(&analyzer::fold(text))),
        _ => {}
    }
    Ok(groups)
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
