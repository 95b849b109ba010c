//! Takes steps in short transactions, with a savepoint for each. A check takes the same steps and
//! undoes each transaction, so it tells exactly what a run would do and holds up nobody.

use std::collections::{HashMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use bunko_shared::authors::AuthorImport;
use bunko_shared::bulk::{Remark, RowOutcome, RowReport};
use bunko_shared::{Finding, ItemId, Message};

use super::placement::Placement;
use super::receipt::{self, Imported};
use super::row_item::Context;
use super::similar::Titles;
use super::step::{Step, Work};
use super::weko::item_type_export::SiteMappings;
use super::weko::types;
use super::{Journal, Plan, Reported, own_record, xml_record};
use crate::app::App;
use crate::authors::table::Importer;
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::formats::jpcoar_reader::Element;
use crate::items::service::Channel;
use crate::{indexes, items, settings};

/// Short enough that a deposit made meanwhile does not notice the wait.
pub const COMMIT_EVERY: Duration = Duration::from_millis(100);
const QUEUED_STEPS: usize = 400;
const QUEUED_BYTES: usize = 2 << 20;
const LONGEST_WAIT: Duration = Duration::from_secs(1);

const SAME_IDENTIFIER: Message = Message::new(
    "duplicate_identifier",
    "識別子 {identifier} が {other} のレコードと重複しています",
    "The identifier {identifier} is also that of the record in {other}",
);

pub struct Writer<'a> {
    pub app: &'a App,
    plan: &'a Plan,
    journal: &'a mut Journal,
    placement: Placement,
    titles: Titles,
    queue: VecDeque<Step<'a>>,
    queued_bytes: usize,
    last_written: Instant,
    /// Steps still to pass over, since an earlier attempt took them.
    to_skip: u64,
    /// The highest item and index ids that are spoken for.
    highest: (i64, i64),
    record_keys: HashMap<String, &'a str>,
    authors_seen: HashSet<i64>,
    forecast: HashSet<ItemId>,
}

impl<'a> Writer<'a> {
    pub async fn new(
        app: &'a App,
        plan: &'a Plan,
        journal: &'a mut Journal,
        placement: Placement,
        highest: (i64, i64),
    ) -> Result<Self> {
        Ok(Self {
            app,
            plan,
            journal,
            placement,
            titles: Titles::as_of(app.db.revisions().await?.revision),
            queue: VecDeque::new(),
            queued_bytes: 0,
            last_written: Instant::now(),
            to_skip: plan.steps_taken,
            highest,
            record_keys: HashMap::new(),
            authors_seen: HashSet::new(),
            forecast: HashSet::new(),
        })
    }

    fn channel(&self) -> Channel {
        if self.plan.options.migrate { Channel::Migration } else { Channel::Direct }
    }

    pub fn stores_files(&self) -> bool {
        !self.plan.dry_run && self.to_skip == 0
    }

    pub async fn push(&mut self, step: Step<'a>) -> Result<()> {
        // Other work on this thread may be holding the write lock.
        tokio::task::yield_now().await;
        if self.to_skip > 0 {
            self.to_skip -= 1;
            return Ok(());
        }
        self.queued_bytes += step.bytes();
        self.queue.push_back(step);
        while self.queue.len() >= QUEUED_STEPS
            || self.queued_bytes >= QUEUED_BYTES
            || self.last_written.elapsed() > LONGEST_WAIT && !self.queue.is_empty()
        {
            self.write_some().await?;
        }
        Ok(())
    }

    pub async fn finish(&mut self) -> Result<()> {
        while !self.queue.is_empty() {
            self.write_some().await?;
        }
        Ok(())
    }

    async fn write_some(&mut self) -> Result<()> {
        let (tx, began) = (self.app.db.write().await?, Instant::now());
        tx.raise_counter(items::store::COUNTER, self.highest.0).await?;
        tx.raise_counter(indexes::store::COUNTER, self.highest.1).await?;
        let (mut reports, mut added) = (Vec::new(), Vec::new());
        while began.elapsed() < COMMIT_EVERY || reports.is_empty() {
            let Some(step) = self.queue.pop_front() else { break };
            self.queued_bytes -= step.bytes();
            let (report, new) = self.take(&tx, step).await?;
            added.extend(new.map(|new| (reports.len(), new)));
            reports.push(report);
        }
        // A run's reports commit with its items, so that it can go on exactly where it stopped.
        if self.plan.dry_run {
            drop(tx);
        } else {
            self.journal.keep(&tx, &reports).await?;
            tx.commit().await?;
        }
        self.last_written = Instant::now();
        for (at, new) in added {
            reports[at]
                .report
                .remarks
                .extend(self.titles.warning(&self.app.db, &new).await?.map(Remark::from));
        }
        self.journal.tell(self.app, reports, self.plan.dry_run).await
    }

    async fn take(
        &mut self,
        tx: &WriteTx<'_>,
        mut step: Step<'a>,
    ) -> Result<(Reported, Option<Imported>)> {
        let mut findings = std::mem::take(&mut step.findings);
        let (mut report, mut authors, mut new) =
            (RowReport::default(), AuthorImport::default(), None);
        let outcome = match (&step.work, &step.row) {
            (Work::Nothing, _) => Ok(None),
            (Work::AuthorKeys(_), _) => {
                self.authors_seen.clear();
                Ok(None)
            }
            (Work::Author(header), Some(row)) => {
                let mut importer = Importer::new(
                    tx,
                    &self.plan.actor,
                    self.channel(),
                    header,
                    &mut self.authors_seen,
                );
                findings.extend(importer.take(row).await?);
                (report, authors) = (receipt::describe_author(&importer), importer.report);
                Ok(None)
            }
            _ => tx.attempt(self.work(tx, &step, &mut findings)).await,
        };
        match outcome {
            Ok(Some(imported)) => {
                report = imported.report.clone();
                new = Some(imported).filter(|_| report.outcome == RowOutcome::New);
            }
            Ok(None) => {}
            Err(error) => report.remarks = receipt::refusal(error)?,
        }
        if let Some(id) = report.item.filter(|_| self.plan.dry_run && new.is_some()) {
            self.highest.0 = self.highest.0.max(id.0);
            self.forecast.insert(id);
        }
        report.remarks.extend(findings.into_iter().map(Remark::from));
        let (site, mut said) = (tx.site(), HashSet::new());
        report.remarks.retain(|remark| {
            remark.finding.is_error() || said.insert(remark.finding.message.en.clone())
        });
        report
            .remarks
            .iter_mut()
            .for_each(|remark| remark.column = step.locate(&site, &remark.finding));
        (report.file, report.row) = (step.file.to_owned(), step.row.as_ref().map(|row| row.number));
        if let Work::Record(record, place) = &step.work {
            report.row = *place;
            record.node.text_of("dc:title").unwrap_or_default().clone_into(&mut report.title);
        }
        let mut cells = Vec::new();
        if report.remarks.iter().any(|remark| remark.finding.is_error()) {
            report.outcome = RowOutcome::Wrong;
            if let Work::Item(row) = &step.work {
                report.title = row.title(&site);
            }
            cells.extend(step.row.map(|row| row.cells));
        } else if let Work::AuthorKeys(keys) = step.work {
            cells.push(keys.cells);
        } else if let Some(table) = step.table.filter(|_| step.row.is_none()) {
            cells.extend(table.content.top.iter().map(|row| row.cells.clone()));
        }
        Ok((Reported { report, cells, authors }, new))
    }

    async fn work(
        &mut self,
        tx: &WriteTx<'_>,
        step: &Step<'a>,
        findings: &mut Vec<Finding>,
    ) -> Result<Option<Imported>> {
        let (actor, is_migration) = (&self.plan.actor, self.plan.options.migrate);
        match &step.work {
            Work::Nothing | Work::AuthorKeys(_) | Work::Author(_) => {}
            Work::ItemType { item_type, mappings } => {
                let site = tx.site();
                if let Some(mappings) = mappings
                    .as_ref()
                    .filter(|new| site.settings.get::<SiteMappings>().ok().as_ref() != Some(new))
                {
                    settings::save(tx, actor, mappings).await?;
                }
                if let Some(described) = item_type {
                    findings.extend(
                        types::provide(
                            tx,
                            actor,
                            types::find(&site, described, true),
                            described,
                            |_| true,
                        )
                        .await?
                        .1,
                    );
                }
            }
            Work::Index(id) => findings.extend(self.placement.follow_plan(tx, actor, *id).await?),
            Work::Side(layout) => {
                if let Some(row) = &step.row {
                    let is_forecast = |id| self.forecast.contains(&id);
                    findings
                        .extend(layout.import(tx, actor, row, is_migration, &is_forecast).await?);
                }
            }
            Work::Item(row) => {
                let origins = step
                    .table
                    .as_ref()
                    .and_then(|table| table.weko.as_ref())
                    .map_or(&[][..], |layout| &layout.origins);
                return Context { tx, actor, placement: &self.placement, is_migration, origins }
                    .import(row)
                    .await
                    .map(Some);
            }
            Work::Record(Element { node: record, .. }, _) => {
                let own = own_record::find(tx, record).await?;
                // The site's own items may share any other identifier.
                let keys = own.as_ref().map_or_else(
                    || xml_record::keys(record),
                    |(item, _)| vec![item.url(&tx.site())],
                );
                if let Some((key, other)) =
                    keys.iter().find_map(|key| self.record_keys.get_key_value(key))
                {
                    return Err(Error::refused(
                        SAME_IDENTIFIER.with("identifier", key).with("other", other),
                    ));
                }
                let (whole, channel) = (record.clone(), self.channel());
                let imported = match own {
                    Some((item, site_url)) => {
                        own_record::import(tx, actor, &item, site_url, whole).await?
                    }
                    None => {
                        xml_record::import(tx, actor, whole, &keys, &self.placement, channel)
                            .await?
                    }
                };
                self.record_keys.extend(keys.into_iter().map(|key| (key, step.file)));
                return Ok(Some(imported));
            }
        }
        Ok(None)
    }
}
