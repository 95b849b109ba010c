//! Lists a provider's headers, all of them even where its lists stop early.

use std::collections::BTreeMap;

use bunko_shared::Text;
use chrono::{DateTime, TimeDelta, Utc};

use super::ask::encoded;
use super::oai::{Header, Provider};
use super::trouble::{Miss, Optional};
use super::{Failure, Pull, Stage};
use crate::exchange::moving_in::folder::{Cause, Part};

/// One release of WEKO ends a list after so many, as if that were all.
const SUSPICIOUS: usize = 100;
/// More stretches of time than this mean that the site ignores `from` and `until`.
const MOST_STRETCHES: usize = 5000;

#[derive(Default)]
pub struct Headers {
    pub all: BTreeMap<String, Header>,
    /// How many requests the whole list took.
    pub pages: usize,
    /// Why the site gave no list at all.
    pub failure: Option<Miss>,
    verb: &'static str,
}

struct Walk {
    count: usize,
    announced: Option<usize>,
    /// It ended before its end, or may have.
    doubt: Option<Miss>,
    datestamps: Option<(String, String)>,
}

impl Headers {
    pub async fn of(pull: &mut Pull<'_>, provider: &Provider) -> Result<Self, Failure> {
        let mut headers = Self { verb: "ListIdentifiers", ..Self::default() };
        let mut whole = headers.walk(pull, provider, "").await?;
        if whole.count == 0 {
            headers.verb = "ListRecords";
            whole = headers.walk(pull, provider, "").await?;
        }
        let Some(doubt) = whole.doubt else { return Ok(headers) };
        if whole.count == 0 {
            headers.failure = Some(doubt);
            return Ok(headers);
        }
        let is_whole = headers.by_time(pull, provider).await?;
        if !is_whole {
            let indexes = pull.manifest().indexes.clone();
            for spec in super::sets::specs(&indexes) {
                headers.walk(pull, provider, &format!("&set={}", encoded(&spec))).await?;
            }
        }
        let found = headers.all.len();
        if !is_whole && whole.announced.is_none_or(|announced| found < announced) {
            let detail = Text::new(
                format!(
                    "{}。日付とセットを指定して {found} 件を取得しましたが、ほかにもあるかもしれません",
                    doubt.detail.ja
                ),
                format!(
                    "{}. Asking by date and by set gave {found} records, and there may be more",
                    doubt.detail.en
                ),
            );
            pull.manifest()
                .gaps
                .push(Miss::new(Cause::Incomplete, doubt.what, detail).gap(Part::Listing));
        }
        Ok(headers)
    }

    async fn walk(
        &mut self,
        pull: &mut Pull<'_>,
        provider: &Provider,
        selection: &str,
    ) -> Result<Walk, Failure> {
        let mut list = provider.list(self.verb, selection);
        let mut datestamps: Option<(String, String)> = None;
        let doubt = loop {
            let records = match list.records(&mut pull.client).await.or_miss()? {
                Ok(Some(records)) => records,
                Ok(None) => break None,
                Err(miss) => break Some(miss),
            };
            for header in records.into_iter().map(|record| record.header) {
                let stamp = &header.datestamp;
                let (first, last) = datestamps.unwrap_or_else(|| (stamp.clone(), stamp.clone()));
                datestamps = Some((first.min(stamp.clone()), last.max(stamp.clone())));
                self.all.insert(header.identifier.clone(), header);
            }
            pull.report(Stage::Listing, self.all.len(), list.announced.unwrap_or(0));
        };
        let is_short = match list.announced {
            Some(announced) => list.count < announced,
            None => list.count == SUSPICIOUS && list.pages == 1,
        };
        let detail = Text::new(
            format!("一覧が {} 件で止まりました", list.count),
            format!("The list stopped after {} records", list.count),
        );
        let doubt =
            doubt.or(is_short.then(|| Miss::new(Cause::Incomplete, &provider.base, detail)));
        self.pages = self.pages.max(list.pages);
        Ok(Walk { count: list.count, announced: list.announced, doubt, datestamps })
    }

    /// Halves the time until each stretch comes whole. False if one never does.
    async fn by_time(&mut self, pull: &mut Pull<'_>, provider: &Provider) -> Result<bool, Failure> {
        let (unit, form) =
            if provider.has_seconds { (1, "%Y-%m-%dT%H:%M:%SZ") } else { (86_400, "%Y-%m-%d") };
        let written = |units: i64| {
            DateTime::from_timestamp(units * unit, 0).unwrap_or_default().format(form).to_string()
        };
        let end = (Utc::now() + TimeDelta::days(2)).timestamp() / unit;
        let (mut stretches, mut is_whole) = (vec![(0, end)], true);
        for _ in 0..MOST_STRETCHES {
            let Some((first, last)) = stretches.pop() else { return Ok(is_whole) };
            let (from, until) = (written(first), written(last));
            let walk = self.walk(pull, provider, &format!("&from={from}&until={until}")).await?;
            let day = |stamp: &str| stamp.get(..10).unwrap_or_default().to_owned();
            let is_outside = walk.datestamps.is_some_and(|(earliest, latest)| {
                day(&earliest) < day(&from) || day(&latest) > day(&until)
            });
            match walk.doubt {
                _ if is_outside => return Ok(false),
                Some(_) if walk.count == 0 => return Ok(false),
                Some(_) if first == last => is_whole = false,
                Some(_) => {
                    let middle = first.midpoint(last);
                    stretches.extend([(middle + 1, last), (first, middle)]);
                }
                None => {}
            }
        }
        Ok(false)
    }
}
