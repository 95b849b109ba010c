//! The open-access report: papers by funder, award or department, as they are today.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use bunko_shared::mandate::my_works::{WorkFunding, WorkState};
use bunko_shared::mandate::report::{MandateGrouping, MandateRow, OpenCounts, SPAN_ENDS};
use bunko_shared::{IndexId, ItemId, Message, Text, mandate, record};
use chrono::{Datelike, NaiveDate};
use serde::Deserialize;
use utoipa::IntoParams;

use super::funders::Funders;
use super::my_works::WantedAwards;
use super::standing::Standings;
use crate::app::App;
use crate::platform::error::{Error, Result};
use crate::reading::search::grants::{self, Grant};
use crate::reading::search::item_table::{self, ItemTable};
use crate::records::{items, workflow};
use crate::site::policy::Viewer;

const ROWS_PER_READ: usize = 500;

const BACKWARDS: Message = Message::new(
    "period_backwards",
    "「発行日 (まで)」には、「発行日 (から)」以降の日付を指定してください",
    "“Published until” cannot come before “Published from”",
);
const NO_SUCH_INDEX: Message = Message::new(
    "no_such_index",
    "インデックス {id} は、削除されたか、閲覧できません",
    "Index {id} is deleted or closed to you",
);

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ReportQuery {
    /// Only papers published on this day or later.
    pub from: Option<NaiveDate>,
    /// Only papers published on this day or earlier.
    pub to: Option<NaiveDate>,
    /// Only papers that name a funder, or with false only the others.
    funded: Option<bool>,
    /// Only the papers of this award, however its number is written.
    award: Option<String>,
    /// Only papers within this index, whose children are then the departments.
    index: Option<i64>,
}

#[derive(Clone, Default)]
struct Tally {
    counts: OpenCounts,
    days: Vec<u64>,
}

struct Paper {
    slot: usize,
    state: WorkState,
    days_to_open: Option<i64>,
    has_data: bool,
}

impl Tally {
    fn add(&mut self, paper: &Paper) {
        self.counts.papers += 1;
        self.counts.open += u64::from(paper.state == WorkState::Open);
        self.counts.embargoed += u64::from(paper.state == WorkState::Embargoed);
        self.counts.with_data += u64::from(paper.has_data);
        if let Some(days) = paper.days_to_open {
            self.counts.opened_within[SPAN_ENDS.partition_point(|end| *end < days)] += 1;
            self.days.push(days.max(0) as u64);
        }
    }

    fn finish(mut self) -> OpenCounts {
        self.days.sort_unstable();
        let middles = |last: usize| (self.days[last / 2] + self.days[last.div_ceil(2)]) / 2;
        OpenCounts { median_days: self.days.len().checked_sub(1).map(middles), ..self.counts }
    }
}

/// Where a row's words are to be read from.
#[derive(Clone, Copy)]
enum Naming {
    Index(IndexId),
    Grant(ItemId, Grant),
}

impl Naming {
    /// A funder is best named by an item that has it in both languages.
    fn is_bilingual(&self) -> bool {
        matches!(self, Self::Grant(_, grant) if grant.funder[1] != grant.funder[2])
    }
}

pub struct Group {
    naming: Naming,
    counts: OpenCounts,
}

pub struct Counted {
    pub total: OpenCounts,
    pub funded: OpenCounts,
    /// For each grouping that was asked for, the largest first.
    pub groups: Vec<Vec<Group>>,
    pub funded_ids: Vec<ItemId>,
}

/// A day like 20260400, which states no day of the month, as the first day that it can be.
fn first_day(issued: u32) -> Option<NaiveDate> {
    let (year, month, day) = ((issued / 10_000) as i32, issued / 100 % 100, issued % 100);
    NaiveDate::from_ymd_opt(year, month.max(1), day.max(1)).filter(|day| day.year() > 0)
}

impl ReportQuery {
    fn top(&self) -> IndexId {
        self.index.map_or(IndexId::ROOT, IndexId)
    }

    /// By audience, the departments of its items. None if they are outside the report.
    fn departments(&self, table: &ItemTable, viewer: &Viewer) -> Vec<Option<Vec<IndexId>>> {
        let (tree, top) = (&viewer.site.tree, self.top());
        let is_within = |index: &&IndexId| {
            viewer.administers(**index) && (top == IndexId::ROOT || tree.is_within(**index, top))
        };
        let department = |index: &IndexId| {
            let below = tree.ancestors(*index).map(|step| step.id);
            below.take_while(|id| *id != top && viewer.administers(*id)).last().unwrap_or(*index)
        };
        let of_audience = table.audiences.iter().map(|filing| {
            let own = Vec::from_iter(filing.indexes.iter().filter(is_within).map(department));
            let is_unfiled = top == IndexId::ROOT && viewer.actor.role.is_administrator();
            (!filing.deleted && (is_unfiled || !own.is_empty())).then_some(own)
        });
        of_audience.collect()
    }

    fn covers(&self, issued: Option<NaiveDate>) -> bool {
        self.from.is_none_or(|from| issued.is_some_and(|day| day >= from))
            && self.to.is_none_or(|to| issued.is_some_and(|day| day <= to))
    }
}

pub async fn count(
    app: &App,
    viewer: &Viewer,
    query: &ReportQuery,
    groupings: &[MandateGrouping],
) -> Result<Counted> {
    viewer.actor.require_staff()?;
    if query.from.zip(query.to).is_some_and(|(from, to)| to < from) {
        return Err(Error::refused(BACKWARDS.at("/to")));
    }
    if query.top() != IndexId::ROOT && !viewer.may_browse(query.top()) {
        return Err(Error::refused(NO_SUCH_INDEX.with("id", query.top()).at("/index")));
    }
    let links = workflow::links::data_links(app.db.read(), None).await?;
    let shown = items::openings::days(app.db.read(), None).await?;
    item_table::refresh(app).await?;
    Ok(item_table::read(app, |table| {
        let departments = query.departments(table, viewer);
        let papers = papers(table, viewer, query, &departments, &links, &shown);
        let (mut total, mut funded) = (Tally::default(), Tally::default());
        let (mut funders, mut funded_ids) = (Funders::default(), Vec::new());
        for paper in &papers {
            let grants = &table.holdings[paper.slot].grants;
            total.add(paper);
            if !grants.is_empty() {
                funded.add(paper);
                funded_ids.push(table.item_rows[paper.slot].id);
            }
            grants.iter().for_each(|grant| funders.learn(grant));
        }
        let grouped = |by: &MandateGrouping| group(table, &papers, *by, &funders, &departments);
        let groups = groupings.iter().map(grouped).collect();
        Counted { total: total.finish(), funded: funded.finish(), groups, funded_ids }
    }))
}

fn papers(
    table: &ItemTable,
    viewer: &Viewer,
    query: &ReportQuery,
    departments: &[Option<Vec<IndexId>>],
    links: &[(ItemId, ItemId)],
    shown: &HashMap<ItemId, NaiveDate>,
) -> Vec<Paper> {
    let (standings, awards) =
        (Standings::new(table, viewer), WantedAwards::new(query.award.as_deref()));
    let is_live = |id: ItemId| {
        let audience = |slot: usize| &table.audiences[table.item_rows[slot].audience as usize];
        table.slot_of(id).is_some_and(|slot| !audience(slot).deleted)
    };
    let with_data: HashSet<ItemId> =
        links.iter().filter(|(_, data)| is_live(*data)).map(|(paper, _)| *paper).collect();
    let mut papers = Vec::new();
    for (slot, (row, holding)) in table.item_rows.iter().zip(&table.holdings).enumerate() {
        let issued = first_day(row.issued);
        if departments[row.audience as usize].is_some()
            && holding.resource_type.is_some_and(|term| mandate::is_paper(term.value))
            && query.covers(issued)
            && query.funded.is_none_or(|funded| funded != holding.grants.is_empty())
            && awards.admit(holding)
        {
            let (state, opened) = standings.dated(slot, shown);
            let has_month = !row.issued.is_multiple_of(10_000);
            let span = opened.zip(issued).filter(|_| state == WorkState::Open && has_month);
            papers.push(Paper {
                slot,
                state,
                days_to_open: span.map(|(opened, issued)| (opened - issued).num_days()),
                has_data: holding.names_data
                    || holding.data_items.iter().copied().any(is_live)
                    || with_data.contains(&row.id),
            });
        }
    }
    papers
}

fn group(
    table: &ItemTable,
    papers: &[Paper],
    by: MandateGrouping,
    funders: &Funders,
    departments: &[Option<Vec<IndexId>>],
) -> Vec<Group> {
    let (mut places, mut groups, mut keys) = (HashMap::new(), Vec::new(), Vec::new());
    for paper in papers {
        let row = &table.item_rows[paper.slot];
        let of_grant = |grant: &Grant| {
            let key = match by {
                MandateGrouping::Award if grant.is_national => (0, grant.award?.get()),
                MandateGrouping::Award => (funders.of(grant), grant.award?.get()),
                _ => (Some(funders.of(grant)).filter(|funder| *funder != 0)?, 0),
            };
            Some((key, Naming::Grant(row.id, *grant)))
        };
        if by == MandateGrouping::Department {
            let own = departments[row.audience as usize].iter().flatten();
            keys.extend(own.map(|index| ((index.0 as u64, 0), Naming::Index(*index))));
        } else {
            keys.extend(table.holdings[paper.slot].grants.iter().filter_map(of_grant));
        }
        keys.sort_by_key(|(key, _)| *key);
        keys.dedup_by_key(|(key, _)| *key);
        for (key, naming) in keys.drain(..) {
            let place = *places.entry(key).or_insert_with(|| {
                groups.push((naming, Tally::default()));
                groups.len() - 1
            });
            let (known, tally) = &mut groups[place];
            if naming.is_bilingual() && !known.is_bilingual() {
                *known = naming;
            }
            tally.add(paper);
        }
    }
    groups.sort_by_key(|(_, tally)| Reverse(tally.counts.papers));
    groups.into_iter().map(|(naming, tally)| Group { naming, counts: tally.finish() }).collect()
}

/// Gives the groups their words.
pub async fn rows(app: &App, by: MandateGrouping, groups: &[Group]) -> Result<Vec<MandateRow>> {
    let mut rows = Vec::with_capacity(groups.len());
    for groups in groups.chunks(ROWS_PER_READ) {
        let sample = |group: &Group| match group.naming {
            Naming::Grant(item, _) => Some(item),
            Naming::Index(_) => None,
        };
        let ids = HashSet::<ItemId>::from_iter(groups.iter().filter_map(sample));
        let items = items::store::many(app.db.read(), &Vec::from_iter(ids)).await?;
        let (site, mut stated) = (app.db.site().await?, HashMap::new());
        for item in items {
            let record =
                record::describe(site.item_type(item.version.item_type)?, &item.version.metadata);
            stated.insert(item.id(), grants::of(&record));
        }
        let words = |naming: Naming| match naming {
            Naming::Index(id) => Some((site.tree.get(id)?.name.clone(), Text::default())),
            Naming::Grant(item, grant) => {
                let (_, funding) = stated.get(&item)?.iter().find(|(own, _)| *own == grant)?;
                Some(words_of(by, funding))
            }
        };
        rows.extend(groups.iter().map(|group| {
            let (name, detail) = words(group.naming).unwrap_or_default();
            MandateRow { name, detail, counts: group.counts.clone() }
        }));
    }
    Ok(rows)
}

fn words_of(by: MandateGrouping, funding: &WorkFunding) -> (Text, Text) {
    if by != MandateGrouping::Award {
        return (funding.funder.clone(), Text::default());
    }
    let detail = Text::from_fn(|lang| {
        let parts = [funding.funder.get(lang), funding.award_title.get(lang)];
        Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(" / ")
    });
    (Text::from_fn(|_| funding.award.clone()), detail)
}
