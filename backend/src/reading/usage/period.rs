//! The days that a report covers.

use bunko_shared::Message;
use bunko_shared::usage::fiscal_year;
use chrono::{Datelike, Months, NaiveDate};
use serde::Deserialize;
use utoipa::IntoParams;

use crate::platform::error::{Error, Result};

const MOST_MONTHS: usize = 1200;

pub const BACKWARDS: Message = Message::new(
    "period_backwards",
    "終了日には開始日以降の日付を指定してください",
    "The last day cannot come before the first day",
);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Period {
    /// The first day. By default, the 1 April that begins the year of `to`, or this year.
    from: Option<NaiveDate>,
    /// The last day, which is included. By default, the 31 March that ends the year of `from`.
    to: Option<NaiveDate>,
}

impl Period {
    pub fn days(&self, today: NaiveDate) -> Result<(NaiveDate, NaiveDate)> {
        let (first, last) = fiscal_year(self.from.or(self.to).unwrap_or(today));
        let (from, to) = (self.from.unwrap_or(first), self.to.unwrap_or(last));
        if to < from { Err(Error::refused(BACKWARDS.at("/to"))) } else { Ok((from, to)) }
    }
}

/// The first and last day that a period has in each of its months. None if it is over 100 years.
pub fn months((from, to): (NaiveDate, NaiveDate)) -> Option<Vec<(NaiveDate, NaiveDate)>> {
    let next = |day: &NaiveDate| day.with_day(1)?.checked_add_months(Months::new(1));
    let last = |day| next(&day).and_then(|next| next.pred_opt()).map_or(to, |last| last.min(to));
    let firsts = std::iter::successors(Some(from), next).take_while(|first| *first <= to);
    let months = Vec::from_iter(firsts.take(MOST_MONTHS + 1).map(|first| (first, last(first))));
    (months.len() <= MOST_MONTHS).then_some(months)
}
