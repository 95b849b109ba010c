//! Putting an index's children in order, with numbers read as people read them.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::analyzer::fold;
use crate::typed::ERAS;
use crate::{Lang, Text};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = IndexSortKey))]
#[serde(rename_all = "snake_case")]
pub enum SortKey {
    #[default]
    Name,
    /// The numbers in the name, whatever words are around them. Names with none come last.
    Number,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct ChildOrder {
    pub by: SortKey,
    pub descending: bool,
    /// Read the English names instead of the Japanese ones.
    pub english: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct SortedChildren {
    /// The batch that can be undone. None if they were in that order already.
    pub batch: Option<i64>,
}

impl ChildOrder {
    /// For the volumes of a journal.
    pub const NEWEST_FIRST: Self = Self { by: SortKey::Number, descending: true, english: false };

    /// Names that compare as equal keep their order.
    pub fn sort<T>(self, children: Vec<T>, name: impl Fn(&T) -> &Text) -> Vec<T> {
        let lang = if self.english { Lang::En } else { Lang::Ja };
        let keyed = |child: T| {
            let mut key = pieces(name(&child).get(lang));
            key.retain(|piece| self.by == SortKey::Name || matches!(piece, Piece::Number(_)));
            (key, child)
        };
        let mut keyed = Vec::from_iter(children.into_iter().map(keyed));
        keyed.sort_by(|(a, _), (b, _)| {
            a.is_empty().cmp(&b.is_empty()).then(if self.descending { b.cmp(a) } else { a.cmp(b) })
        });
        keyed.into_iter().map(|(_, child)| child).collect()
    }
}

/// A journal's volumes, newest first. They keep their order if their names count different things,
/// such as volumes and years, since those numbers do not say which is newer.
pub fn volumes<T>(children: Vec<T>, name: impl Fn(&T) -> &Text) -> Vec<T> {
    let counters: HashSet<_> =
        children.iter().filter_map(|child| counter(name(child).get(Lang::Ja))).collect();
    if counters.len() > 1 { children } else { ChildOrder::NEWEST_FIRST.sort(children, name) }
}

/// What the name's first number counts, as one of [`COUNTERS`], or a blank if it does not say.
fn counter(name: &str) -> Option<char> {
    let pieces = pieces(name);
    let first = pieces.iter().position(|piece| matches!(piece, Piece::Number(_)))?;
    Some(match pieces[first..] {
        [_, Piece::Letter(word), ..] if COUNTERS.contains(word) => word,
        [Piece::Number(1868..=2200), ..] => '年',
        _ => ' ',
    })
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Piece {
    Number(u128),
    Letter(char),
}

const COUNTERS: &str = "巻号年集輯回期";
const KANJI_DIGITS: [char; 10] = ['〇', '一', '二', '三', '四', '五', '六', '七', '八', '九'];
const KANJI_UNITS: [(char, u128); 3] = [('十', 10), ('百', 100), ('千', 1000)];

fn digit(c: char) -> Option<u128> {
    let kanji = || KANJI_DIGITS.iter().position(|digit| *digit == c).map(|value| value as u128);
    c.to_digit(10).map(u128::from).or_else(kanji)
}

fn unit(c: char) -> Option<u128> {
    KANJI_UNITS.iter().find(|(unit, _)| *unit == c).map(|(_, value)| *value)
}

/// Reads 12, 十二 and 一二 alike.
fn number(numeral: &[char]) -> u128 {
    let (mut total, mut digits) = (0_u128, None::<u128>);
    for &c in numeral {
        match unit(c) {
            Some(unit) => {
                total = total.saturating_add(digits.take().unwrap_or(1).saturating_mul(unit))
            }
            None => {
                digits = digit(c)
                    .map(|digit| digits.unwrap_or(0).saturating_mul(10).saturating_add(digit))
            }
        }
    }
    total.saturating_add(digits.unwrap_or(0))
}

/// Removes an era's name from the end, and gives the year before its first.
fn take_era(pieces: &mut Vec<Piece>) -> Option<u32> {
    ERAS.iter().find_map(|([era, ..], year_before)| {
        let letters = Vec::from_iter(era.chars().map(Piece::Letter));
        pieces.truncate(pieces.strip_suffix(letters.as_slice())?.len());
        Some(*year_before)
    })
}

fn pieces(name: &str) -> Vec<Piece> {
    let name = Vec::from_iter(fold(name).replace("元年", "1年").chars());
    let is_kanji_numeral = |c: char| !c.is_ascii() && digit(c).or(unit(c)).is_some();
    let runs = Vec::from_iter(name.chunk_by(|a, b| {
        (a.is_ascii_digit() && b.is_ascii_digit()) || (is_kanji_numeral(*a) && is_kanji_numeral(*b))
    }));
    let mut pieces = Vec::new();
    for (at, run) in runs.iter().enumerate() {
        // Kanji numerals count only beside a word for counting, since 九州 and 一般 are words.
        let is_counted = (at > 0 && runs[at - 1] == ['第'])
            || runs.get(at + 1).is_some_and(|next| COUNTERS.contains(next[0]));
        if run[0].is_ascii_digit() || (is_kanji_numeral(run[0]) && is_counted) {
            let year_before = take_era(&mut pieces).unwrap_or(0);
            pieces.push(Piece::Number(number(run).saturating_add(year_before.into())));
        } else {
            pieces.extend(run.iter().filter(|c| !c.is_whitespace()).copied().map(Piece::Letter));
        }
    }
    pieces
}
