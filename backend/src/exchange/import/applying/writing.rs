//! Takes steps a batch at a time. A run gives each batch a short transaction, and each step a
//! savepoint. A check takes the same steps at its own desk, and keeps what each one promises.

use std::collections::{HashMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use bunko_shared::authors::AuthorImport;
use bunko_shared::bulk::{NewIndexes, Remark, RowReport};
use bunko_shared::{Finding, Message};

use super::desk::{Desk, Forecast};
use super::placement::Placement;
use super::promise::{Promise, Promises};
use super::row_item::Context;
use super::{pulled, xml_record};
use crate::app::App;
use crate::exchange::import::matching::{later_changes, own_record};
use crate::exchange::import::reports::receipt::{self, Imported};
use crate::exchange::import::steps::pulled::Piece;
use crate::exchange::import::steps::step::{Step, Work};
use crate::exchange::import::steps::weko::item_type_export::SiteMappings;
use crate::exchange::import::steps::weko::types;
use crate::exchange::import::{Plan, ReportSink, Reported};
use crate::platform::error::{Error, Result};
use crate::platform::table::Row;
use crate::records::authors::table::{Action, Header, RowReader};
use crate::records::formats::jpcoar_reader::Element;
use crate::records::items::service::Channel;
use crate::records::{authors, indexes, items};
use crate::site::history::batches;
use crate::site::policy::Actor;
use crate::site::settings;

/// Short enough that a deposit made meanwhile does not notice the wait.
const COMMIT_EVERY: Duration = Duration::from_millis(100);
const QUEUED_STEPS: usize = 400;
const QUEUED_BYTES: usize = 2 << 20;
const LONGEST_WAIT: Duration = Duration::from_secs(1);

const SAME_IDENTIFIER: Message = Message::new(
    "duplicate_identifier",
    "識別子 {identifier} が {other} のレコードと重複しています",
    "The identifier {identifier} is also that of the record in {other}",
);
pub const UNSEEN_BY_GUESTS: Message = Message::new(
    "items_unseen_by_guests",
    "公開アイテム {public} 件のうち、ゲストに見えるのは {shown} 件です。残りは非公開のインデックスにあります。元のサイトで公開されていたなら、bunko pull で取得したフォルダーを取り込むか、インデックスを公開してください",
    "Guests see {shown} of the {public} public items. The others are in closed indexes. If those were open at the old site, import the folder that `bunko pull` writes, or make the indexes public",
);

pub struct Writer<'a> {
    pub app: &'a App,
    pub plan: &'a Plan,
    sink: &'a mut ReportSink,
    pub placement: Placement,
    /// Only in a check.
    forecast: Option<&'a Forecast<'a>>,
    promises: Promises,
    queue: VecDeque<Step<'a>>,
    queued_bytes: usize,
    last_written: Instant,
    /// Steps still to pass over, since an earlier attempt took them.
    to_skip: u64,
    taken: usize,
    /// The highest item and index ids that are spoken for.
    highest: (i64, i64),
    /// The batch of the change log that a run belongs to.
    batch: Option<i64>,
    record_keys: HashMap<String, &'a str>,
    authors_seen: HashSet<i64>,
    /// How many items are public by their own settings, and how many of those guests can see.
    audience: (u64, u64),
}

/// What became of one step.
#[derive(Default)]
struct Done {
    report: RowReport,
    promise: Promise,
    authors: AuthorImport,
    record_keys: Vec<String>,
    /// For an item that is public by its own settings: whether guests can see it.
    is_shown: Option<bool>,
}

impl Done {
    fn item(desk: Desk<'_>, imported: Imported) -> Result<Self> {
        let promise = Promise::of(&desk, &imported)?;
        let (guest, filing) = (desk.viewer(&Actor::GUEST), &imported.item.filing);
        let is_public = filing.public && filing.publish_date <= guest.today;
        let is_shown = is_public.then(|| guest.may_see(filing));
        Ok(Self { report: imported.report, promise, is_shown, ..Self::default() })
    }

    /// For a step that is no item. Its warnings say what it does, so they are also its promise.
    fn telling(news: Vec<Finding>) -> Result<Self> {
        let promise = Promise::to_do(&Vec::from_iter(news.iter().map(|finding| &finding.code)))?;
        let report = RowReport {
            remarks: news.into_iter().map(Remark::from).collect(),
            ..RowReport::default()
        };
        Ok(Self { report, promise, ..Self::default() })
    }
}

impl<'a> Writer<'a> {
    pub fn new(
        app: &'a App,
        plan: &'a Plan,
        sink: &'a mut ReportSink,
        placement: Placement,
        forecast: Option<&'a Forecast<'a>>,
        highest: (i64, i64),
        batch: Option<i64>,
    ) -> Self {
        Self {
            app,
            plan,
            sink,
            placement,
            forecast,
            promises: Promises::default(),
            queue: VecDeque::new(),
            queued_bytes: 0,
            last_written: Instant::now(),
            to_skip: plan.steps_taken,
            taken: plan.steps_taken as usize,
            highest,
            batch,
            record_keys: HashMap::new(),
            authors_seen: HashSet::new(),
            audience: (0, 0),
        }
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

    /// Gives what a check promises.
    pub async fn finish(mut self) -> Result<Promises> {
        while !self.queue.is_empty() {
            self.write_some().await?;
        }
        if self.plan.options.migrate && self.plan.steps_taken == 0 {
            self.tell_of_audience().await?;
        }
        Ok(self.promises)
    }

    /// WEKO's export does not say which indexes are public, so every row can go in and none be seen.
    async fn tell_of_audience(&mut self) -> Result<()> {
        let (public, shown) = self.audience;
        if let ReportSink::Command(receipt, _) = &mut self.sink {
            receipt.shown_to_guests = Some(shown);
        }
        let is_guessed = self.plan.options.new_indexes == Some(NewIndexes::Private);
        if shown == public || (shown > 0 && !is_guessed) {
            return Ok(());
        }
        let told = UNSEEN_BY_GUESTS.with("shown", shown).with("public", public).warning();
        self.queue.push_back(Step { findings: vec![told], ..Step::new("", Work::Nothing) });
        self.write_some().await
    }

    async fn write_some(&mut self) -> Result<()> {
        let reports = match self.forecast {
            Some(forecast) => {
                self.hold_ids().await?;
                self.take_some(Desk::Check(forecast)).await?
            }
            None => {
                let tx = self.app.db.write().await?;
                if let Some(batch) = self.batch {
                    batches::join(&tx, batch).await?;
                }
                let reports = self.take_some(Desk::Run(&tx)).await?;
                // A run's reports commit with its items, so that it can go on exactly where it stopped.
                self.sink.keep(&tx, &reports).await?;
                tx.commit().await?;
                reports
            }
        };
        self.last_written = Instant::now();
        self.sink.tell(self.app, reports, self.plan.dry_run).await
    }

    /// A command's dry run promises nothing, and so holds nothing.
    async fn hold_ids(&mut self) -> Result<()> {
        if matches!(self.sink, ReportSink::Command(..)) {
            return Ok(());
        }
        let mut turns = self.app.db.in_turns();
        for step in &mut self.queue {
            if let Work::Item(row) = &mut step.work
                && let Some(hold) = row.hold.as_mut().filter(|hold| !hold.is_saved)
            {
                hold.save(turns.tx().await?).await?;
            }
        }
        turns.finish().await
    }

    async fn take_some(&mut self, desk: Desk<'_>) -> Result<Vec<Reported>> {
        let (began, mut reports) = (Instant::now(), Vec::new());
        desk.raise_counter(items::store::COUNTER, self.highest.0).await?;
        desk.raise_counter(indexes::store::COUNTER, self.highest.1).await?;
        while began.elapsed() < COMMIT_EVERY || reports.is_empty() {
            let Some(step) = self.queue.pop_front() else { break };
            self.queued_bytes -= step.bytes();
            reports.push(self.take(desk, step).await?);
            self.taken += 1;
        }
        Ok(reports)
    }

    async fn take(&mut self, desk: Desk<'_>, step: Step<'a>) -> Result<Reported> {
        let done = match &step.work {
            Work::Nothing => Ok(Done::default()),
            Work::AuthorKeys(_) => {
                self.authors_seen.clear();
                Ok(Done::default())
            }
            // Boxed, since every caller's future would otherwise hold a copy of this large one.
            _ => desk.attempt(Box::pin(self.work_as_promised(desk, &step))).await,
        };
        let Done { report, promise, authors, record_keys, is_shown } = match done {
            Ok(done) => done,
            Err(error) => {
                let report =
                    RowReport { remarks: receipt::refusal(error)?, ..RowReport::default() };
                Done { report, promise: Promise::wrong(), ..Done::default() }
            }
        };
        if let Some(is_shown) = is_shown {
            self.audience = (self.audience.0 + 1, self.audience.1 + u64::from(is_shown));
        }
        self.record_keys.extend(record_keys.into_iter().map(|key| (key, step.file)));
        if let Desk::Check(forecast) = desk {
            forecast.items.borrow_mut().extend(report.item);
            self.promises.0.push(promise);
        }
        Ok(step.reported(&desk.site(), report, authors))
    }

    async fn work_as_promised(&mut self, desk: Desk<'_>, step: &Step<'a>) -> Result<Done> {
        let promised = self.plan.promised.as_ref().and_then(|all| all.0.get(self.taken));
        let Some(promise) = promised else { return self.work(desk, step).await };
        promise.require_unmoved(&desk).await?;
        let done = self.work(desk, step).await?;
        promise.require_kept(&done.promise).map(|()| done)
    }

    async fn work(&mut self, desk: Desk<'_>, step: &Step<'a>) -> Result<Done> {
        let (actor, is_migration) = (&self.plan.actor, self.plan.options.migrate);
        match (&step.work, &step.row) {
            (Work::ItemType { item_type, mappings }, _) => {
                let site = desk.site();
                let is_new = |new: &&SiteMappings| {
                    site.settings.get::<SiteMappings>().ok().as_ref() != Some(new)
                };
                match (mappings.as_ref().filter(is_new), desk.writing()) {
                    (Some(mappings), Some(tx)) => settings::save(tx, actor, mappings).await?,
                    (Some(_), None) => _ = actor.require_administrator()?,
                    (None, _) => {}
                }
                let Some(described) = item_type else { return Ok(Done::default()) };
                let known = types::find(&site, described, true);
                let (id, news) = types::provide(desk, actor, known, described, |_| true).await?;
                if is_migration && known.is_none() {
                    types::open_for_deposits(desk, actor, id).await?;
                }
                Done::telling(Vec::from_iter(news))
            }
            (Work::Index(id), _) => {
                Done::telling(Box::pin(self.placement.follow_plan(desk, actor, *id)).await?)
            }
            (Work::Side(layout), Some(row)) => {
                Done::telling(Vec::from_iter(layout.import(desk, actor, row, is_migration).await?))
            }
            (Work::Author(header), Some(row)) => self.author(desk, header, row).await,
            (Work::Item(row), _) => {
                let layout = step.table.as_ref().and_then(|table| table.weko.as_ref());
                let context = Context { layout, ..self.context(desk) };
                Done::item(desk, Box::pin(context.import(row)).await?)
            }
            (Work::Pulled(piece), _) => match &**piece {
                Piece::Item(item) => Box::pin(pulled::item::import(self.context(desk), item))
                    .await?
                    .map_or_else(|| Ok(Done::default()), |imported| Done::item(desk, imported)),
                piece => Done::telling(
                    Box::pin(pulled::apply(self.app, self.context(desk), piece)).await?,
                ),
            },
            (Work::Record(record, _), _) => Box::pin(self.record(desk, record)).await,
            _ => Ok(Done::default()),
        }
    }

    fn context<'c>(&'c self, desk: Desk<'c>) -> Context<'c> {
        let Plan { actor, options, .. } = self.plan;
        let (placement, answers) = (&self.placement, &options.answers);
        Context { desk, actor, placement, answers, is_migration: options.migrate, layout: None }
    }

    async fn author(&mut self, desk: Desk<'_>, header: &Header, row: &Row) -> Result<Done> {
        let (actor, channel, seen) = (&self.plan.actor, self.channel(), &mut self.authors_seen);
        let decided = RowReader { tx: &desk, actor, channel, header, seen }.decide(row).await?;
        let (mut action, mut findings) = (decided.action, decided.findings);
        if self.plan.options.migrate {
            let answers = &self.plan.options.answers;
            action = later_changes::ask_about_author(answers, action, &mut findings);
        }
        let warnings = Error::unless_valid(findings)?;
        let id = match (desk.writing(), action.id()) {
            (Some(tx), _) => action.write(tx, actor, channel).await?,
            (None, Some(id)) => {
                desk.raise_counter(authors::store::COUNTER, id).await.map(|()| Some(id))?
            }
            (None, None) if matches!(action, Action::Nothing) => None,
            (None, None) => Some(desk.next_id(authors::store::COUNTER).await?),
        };
        self.authors_seen.extend(id);
        let remarks = warnings.into_iter().map(Remark::from).collect();
        let report = RowReport { remarks, ..receipt::describe_author(&action) };
        let mut done = Done { report, promise: Promise::to_do(&action)?, ..Done::default() };
        action.count(id, &mut done.authors);
        Ok(done)
    }

    async fn record(&self, desk: Desk<'_>, record: &Element) -> Result<Done> {
        let (actor, own) = (&self.plan.actor, own_record::find(desk, record).await?);
        // The site's own items may share any other identifier.
        let keys = own.as_ref().map_or_else(
            || xml_record::keys(&record.node),
            |(item, _)| vec![item.url(&desk.site())],
        );
        if let Some((key, other)) = keys.iter().find_map(|key| self.record_keys.get_key_value(key))
        {
            return Err(Error::refused(
                SAME_IDENTIFIER.with("identifier", key).with("other", other),
            ));
        }
        let imported = match own {
            Some((item, site_url)) => {
                own_record::import(desk, actor, &item, site_url, record.clone()).await?
            }
            None => {
                let (whole, answers) = (record.node.clone(), &self.plan.options.answers);
                xml_record::import(
                    desk,
                    actor,
                    whole,
                    &keys,
                    &self.placement,
                    answers,
                    self.channel(),
                )
                .await?
            }
        };
        Ok(Done { record_keys: keys, ..Done::item(desk, imported)? })
    }
}
