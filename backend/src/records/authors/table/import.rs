//! Loading the author table. A bad row is noted, and the others go in.

use std::collections::HashSet;

use bunko_shared::authors::{AuthorImport, AuthorRowNote};
use bunko_shared::history::BatchKind;
use bunko_shared::{Finding, Message, Text};
use serde::{Deserialize, Serialize};

use super::columns::{Header, is_author_header};
use super::row::{Action, Decided, RowReader};
use crate::platform::error::{Error, Result};
use crate::platform::table::Row;
use crate::records::authors::{service, store};
use crate::records::items::service::Channel;
use crate::site::db::{Db, ReadTx, WriteTx, fingerprint};
use crate::site::history::batches;
use crate::site::plans::{self, Plan};
use crate::site::policy::Actor;

const NOT_AUTHORS: Message = Message::new(
    "not_an_author_table",
    "著者の表ではありません。1行目を #pk_id で始まるキーの行にしてください",
    "This is not an author table. Its first row must hold the keys, starting with #pk_id",
);
const NO_ROWS: Message =
    Message::new("no_author_rows", "表に著者の行がありません", "The table has no author in it");
const ROW_MOVED: Message = Message::new(
    "author_row_moved",
    "{row}行目の著者は、確認した後に追加、変更または削除されました",
    "The author in row {row} was added, changed or removed after the preview",
);

/// The header, and the rows of authors in the order in which they go in. The first of `rows`
/// holds the column keys.
pub fn open(rows: &[Row]) -> Result<(Header, Vec<&Row>), Finding> {
    let header = Header::read(rows.first().filter(|row| is_author_header(row)).ok_or(NOT_AUTHORS)?);
    if let Some(fault) = header.findings.iter().find(|finding| finding.is_error()) {
        return Err(fault.clone());
    }
    let mut rows: Vec<&Row> = rows[1..].iter().filter(|row| header.is_author(row)).collect();
    if rows.is_empty() {
        return Err(NO_ROWS.into());
    }
    // Rows with ids go first, so that a new author cannot take the id of a later row.
    rows.sort_by_key(|row| header.id.is_none_or(|column| row.cell(column).is_empty()));
    Ok((header, rows))
}

/// A fingerprint of what each row does, and of the author that it does it to.
#[derive(Serialize, Deserialize)]
struct TablePlan(Vec<i64>);

impl Plan for TablePlan {
    const KIND: &'static str = "author_table";
}

pub struct Table<'a> {
    /// The first row holds the column keys.
    pub rows: &'a [Row],
    pub sha256: String,
}

struct Forecast {
    header: Header,
    /// With their numbers, in the order in which they go in.
    rows: Vec<(usize, Decided)>,
}

impl Table<'_> {
    pub async fn preview(&self, db: &Db, actor: &Actor) -> Result<AuthorImport> {
        let tx = db.preview().await?;
        let (forecast, mut report) = (self.foresee(&tx, actor).await?, AuthorImport::default());
        let mut new_ids = tx.last_id(store::COUNTER).await?.max(forecast.highest_id()) + 1..;
        for (_, Decided { action, .. }) in &forecast.rows {
            let is_new = matches!(action, Action::Create(None, _));
            action.count(if is_new { new_ids.next() } else { action.id() }, &mut report);
        }
        report.token = Some(plans::store(db, actor, &self.sha256, &forecast.plan()?).await?);
        Ok(self.with_notes(forecast, report))
    }

    pub async fn import(
        &self,
        db: &Db,
        actor: &Actor,
        token: Option<&str>,
    ) -> Result<AuthorImport> {
        let mut forecast = self.foresee(&db.preview().await?, actor).await?;
        let (TablePlan(now), mut report) = (forecast.plan()?, AuthorImport::default());
        let mut turns = db.in_turns();
        let tx = turns.tx().await?;
        if let Some(token) = token {
            let TablePlan(promised) = plans::claim(tx, actor, token, &self.sha256).await?;
            let rows = forecast.rows.iter().enumerate();
            let moved = rows.filter(|(at, _)| promised.get(*at) != now.get(*at));
            plans::unless_moved(moved.map(|(_, (row, _))| ROW_MOVED.with("row", row)).collect())?;
        }
        batches::begin(tx, actor, BatchKind::Import, &Text::new("著者の表", "Author table"))
            .await?;
        // So that an author who is added meanwhile cannot take the id of a later row.
        tx.raise_counter(store::COUNTER, forecast.highest_id()).await?;
        for (_, decided) in &mut forecast.rows {
            if matches!(decided.action, Action::Nothing | Action::Keep(_)) {
                decided.action.count(decided.action.id(), &mut report);
                continue;
            }
            match write_unless_moved(turns.tx().await?, actor, &decided.action).await {
                Ok(id) => decided.action.count(id, &mut report),
                Err(error) => *decided = Decided::refused(error)?,
            }
        }
        turns.finish().await?;
        Ok(self.with_notes(forecast, report))
    }

    async fn foresee(&self, tx: &ReadTx<'_>, actor: &Actor) -> Result<Forecast> {
        actor.require_administrator()?;
        let (header, authors) = open(self.rows).map_err(Error::refused)?;
        let (seen, mut rows) = (&mut HashSet::new(), Vec::new());
        let mut reader = RowReader { tx, actor, channel: Channel::Direct, header: &header, seen };
        for row in authors {
            rows.push((row.number, reader.decide(row).await?));
        }
        Ok(Forecast { header, rows })
    }

    fn with_notes(
        &self,
        Forecast { header, rows }: Forecast,
        mut report: AuthorImport,
    ) -> AuthorImport {
        let of_rows = rows.into_iter().map(|(row, decided)| (row, decided.findings));
        for (row, findings) in of_rows.chain([(self.rows[0].number, header.findings.clone())]) {
            let note = |finding| AuthorRowNote { row, column: header.locate(&finding), finding };
            report.notes.extend(findings.into_iter().map(note));
        }
        report.notes.sort_by_key(|note| note.row);
        report
    }
}

impl Forecast {
    fn plan(&self) -> Result<TablePlan> {
        let stamps = self.rows.iter().map(|(_, decided)| fingerprint(&decided.action));
        stamps.collect::<Result<_>>().map(TablePlan)
    }

    fn highest_id(&self) -> i64 {
        self.rows.iter().filter_map(|(_, decided)| decided.action.id()).max().unwrap_or(0)
    }
}

/// Any refusal comes before the first write, so a row needs no savepoint.
async fn write_unless_moved(
    tx: &WriteTx<'_>,
    actor: &Actor,
    action: &Action,
) -> Result<Option<i64>> {
    if let Some(id) = action.id()
        && store::find(tx, id).await?.as_ref() != action.before()
    {
        return Err(Error::conflict(service::CHANGED_SINCE.with("id", id)));
    }
    action.write(tx, actor, Channel::Direct).await
}
