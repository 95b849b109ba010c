//! A view of the table, as its address states it.

use std::collections::HashSet;

use bunko_shared::catalog::resource_types;
use bunko_shared::desk::{DeskColumn, DeskState, DoiState, FullTextFilter, IrdbFilter};
use bunko_shared::{ItemId, Message, typed};
use chrono::{Days, NaiveDate};
use serde::Deserialize;
use utoipa::IntoParams;

use crate::platform::error::{Error, Result};
use crate::reading::search::holding::Holding;

const BAD_VALUE: Message = Message::new(
    "bad_filter",
    "{name} に「{value}」は指定できません",
    "“{value}” is not a value that {name} takes",
);
const BACKWARDS: Message = Message::new(
    "period_backwards",
    "期間の終わりには、始まり以降の日付を指定してください",
    "The last day cannot come before the first day",
);

/// An item has to pass every filter that is given.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct DeskQuery {
    /// Words, as a search takes them.
    pub q: Option<String>,
    /// Item ids, separated by commas.
    ids: Option<String>,
    #[param(inline)]
    pub state: Option<DeskState>,
    /// A user's id.
    pub owner: Option<i64>,
    /// A value of `dc:type`, such as `doctoral thesis`.
    r#type: Option<String>,
    pub item_type: Option<i64>,
    /// An index, with all below it.
    pub index: Option<i64>,
    #[param(inline)]
    doi: Option<DoiState>,
    #[param(inline)]
    full_text: Option<FullTextFilter>,
    /// Added on this day or later, in the site's time zone.
    added_from: Option<NaiveDate>,
    added_until: Option<NaiveDate>,
    /// An embargo ends on this day or later.
    embargo_from: Option<NaiveDate>,
    embargo_until: Option<NaiveDate>,
    /// An embargo ends between today and this many days from now.
    embargo_within: Option<u16>,
    #[param(inline)]
    pub irdb: Option<IrdbFilter>,
    /// Only items that share their title, first creator and year with another of the caller's.
    /// Unless `sort` is given, they come side by side.
    pub duplicates: Option<bool>,
    /// `id`, `title`, `creators`, `issued`, `embargo_end`, `added`, `updated` or `publish_date`.
    /// A leading `-` reverses it. `-id` by default.
    sort: Option<String>,
    /// The workbook's columns, separated by commas: those of `sort`, and `type`, `item_type`,
    /// `state`, `owner`, `indexes`, `doi`, `full_text` and `irdb`.
    columns: Option<String>,
}

#[derive(Clone, Copy)]
pub struct Sort {
    pub column: DeskColumn,
    pub is_reversed: bool,
}

fn bad_value(name: &str, value: &str) -> Error {
    Error::refused(BAD_VALUE.with("name", name).with("value", value).at(format!("/{name}")))
}

fn is_between(day: Option<NaiveDate>, first: Option<NaiveDate>, last: Option<NaiveDate>) -> bool {
    first.is_none_or(|first| day.is_some_and(|day| first <= day))
        && last.is_none_or(|last| day.is_some_and(|day| day <= last))
}

impl DeskQuery {
    /// Refuses what would otherwise give an empty table with no reason.
    pub fn check(&self) -> Result<()> {
        let periods = [
            ("/added_until", self.added_from, self.added_until),
            ("/embargo_until", self.embargo_from, self.embargo_until),
        ];
        for (pointer, first, last) in periods {
            if last.is_some() && last < first {
                return Err(Error::refused(BACKWARDS.at(pointer)));
            }
        }
        match &self.r#type {
            Some(value) if resource_types::find(value).is_none() => Err(bad_value("type", value)),
            _ => self.ids().and(self.sort()).and(self.columns()).map(drop),
        }
    }

    pub fn ids(&self) -> Result<Option<HashSet<ItemId>>> {
        let Some(list) = &self.ids else { return Ok(None) };
        let ids = typed::ids(list).map_err(|part| bad_value("ids", part))?;
        Ok(Some(ids.into_iter().map(ItemId).collect()))
    }

    pub fn sort(&self) -> Result<Option<Sort>> {
        let Some(sort) = &self.sort else { return Ok(None) };
        let column = DeskColumn::named(sort.strip_prefix('-').unwrap_or(sort));
        match column.filter(|column| column.is_sortable()) {
            Some(column) => Ok(Some(Sort { column, is_reversed: sort.starts_with('-') })),
            None => Err(bad_value("sort", sort)),
        }
    }

    pub fn columns(&self) -> Result<Vec<DeskColumn>> {
        DeskColumn::list(self.columns.as_deref().unwrap_or_default())
            .map_err(|name| bad_value("columns", name))
    }

    /// Whether an item passes the filters that need nothing but its holding.
    pub fn admits(&self, holding: &Holding, today: NaiveDate) -> bool {
        let ends_between = |first, last| {
            is_between(None, first, last)
                || holding.embargo_ends.iter().any(|day| is_between(Some(*day), first, last))
        };
        let ends_within =
            |days: u16| ends_between(Some(today), Some(today + Days::new(days.into())));
        let resource_type = holding.resource_type.map(|term| term.value);
        self.r#type.as_deref().is_none_or(|wanted| resource_type == Some(wanted))
            && self.doi.is_none_or(|doi| doi == holding.doi)
            && self.full_text.is_none_or(|filter| filter.admits(holding.full_text))
            && is_between(Some(holding.added), self.added_from, self.added_until)
            && ends_between(self.embargo_from, self.embargo_until)
            && self.embargo_within.is_none_or(ends_within)
    }
}
