//! The rows of papers: one for each work, however many lists name it.

use bunko_shared::authors::{CREATOR, linked_author};
use bunko_shared::mandate::missing::PaperSource;
use bunko_shared::{ItemId, Node, display, lookup, work_names};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, JoinType, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, RelationTrait, Select, SelectExt,
};

use super::entities::{authorship, paper};
use crate::platform::error::{Error, Result};
use crate::records::authors;
use crate::records::duplicates::entities::work;
use crate::records::duplicates::held;
use crate::records::identifiers::entities::pid;
use crate::records::items::entities::{item, version};
use crate::records::items::renumbering::hand_over;
use crate::records::items::selection;
use crate::site::db::column::{from_json, to_json, to_name};
use crate::site::db::{Conn, WriteTx};

const COUNTER: &str = "missing_papers";
/// In bytes, with its prefix: 30 Latin letters or 10 Japanese ones. Many works share a shorter title.
const TELLING_TITLE: usize = 36;
/// Keeps a name within what PostgreSQL can index.
pub(super) const LONGEST_NAME: usize = 500;

pub(super) type Paper = paper::Model;

impl Paper {
    pub(super) fn work(&self) -> Result<Node> {
        self.record.as_deref().map_or(Ok(Node::default()), from_json)
    }

    pub(super) fn unread(doi: &str) -> Self {
        Self {
            id: 0,
            doi: doi.to_owned(),
            achievement: String::new(),
            title_name: String::new(),
            title: String::new(),
            issued: String::new(),
            record: None,
            source: to_name(PaperSource::Pasted),
            problem: None,
            dismissed: false,
            item_id: None,
        }
    }

    fn of(record: &Node, source: PaperSource) -> Result<Self> {
        let name =
            |text: &str| Some(text.to_ascii_lowercase()).filter(|name| name.len() <= LONGEST_NAME);
        let achievement =
            lookup::same_work(record).find(|id| id.text.starts_with("https://researchmap.jp/"));
        let titles = Vec::from_iter(record.all("dc:title").iter().map(|title| title.text.as_str()));
        let title_name = titles.first().and_then(|title| work_names::of_title(title));
        Ok(Self {
            achievement: achievement.and_then(|id| name(&id.text)).unwrap_or_default(),
            title_name: title_name.filter(|name| name.len() >= TELLING_TITLE).unwrap_or_default(),
            title: titles.join("\n"),
            issued: display::issued(record).unwrap_or_default().to_owned(),
            record: Some(to_json(record)?),
            source: to_name(source),
            ..Self::unread(
                &lookup::dois_of(record).first().and_then(|doi| name(doi)).unwrap_or_default(),
            )
        })
    }

    /// Takes what another list says of the same work. The agency's record beats researchmap's.
    fn absorb(self, other: Self) -> Self {
        let is_better =
            self.record.is_none() || other.achievement.is_empty() || self.doi.is_empty();
        let either = |own: &str, new: &str| if own.is_empty() { new } else { own }.to_owned();
        let (doi, achievement) =
            (either(&self.doi, &other.doi), either(&self.achievement, &other.achievement));
        let Self { id, dismissed, item_id, .. } = self;
        let source = self.source.clone();
        Self {
            id,
            doi,
            achievement,
            dismissed,
            item_id,
            source,
            ..if is_better { other } else { self }
        }
    }
}

fn of_paper(column: paper::Column) -> Expr {
    Expr::col(column.as_column_ref())
}

/// A condition on papers: one of these `works`, of an item that is not deleted, names it. A title
/// alone counts only for a paper with no DOI, since a thesis or a talk often has the title of a paper.
fn is_among(works: Select<work::Entity>) -> Expr {
    let is_named = |column: paper::Column| {
        let is_it = Expr::col(work::Column::Name.as_column_ref()).eq(of_paper(column));
        Expr::exists(
            works.clone().filter(is_it).filter(item::Column::DeletedAt.is_null()).into_query(),
        )
    };
    is_named(paper::Column::Doi)
        .or(is_named(paper::Column::Achievement))
        .or(paper::Column::Doi.eq("").and(is_named(paper::Column::TitleName)))
}

/// A condition on papers: an item holds it. One that has no file does not meet the mandate.
fn has_arrived() -> Expr {
    let with_files = held::with_items()
        .join(JoinType::InnerJoin, item::Relation::CurrentVersion.def())
        .filter(version::Column::Files.ne("[]"));
    let granted = selection::live()
        .join(JoinType::InnerJoin, item::Relation::Identifiers.def())
        .filter(pid::Column::Kind.eq("doi"))
        .filter(Expr::col(pid::Column::Folded.as_column_ref()).eq(of_paper(paper::Column::Doi)));
    let is_its_item =
        Expr::col(item::Column::Id.as_column_ref()).eq(of_paper(paper::Column::ItemId));
    is_among(with_files)
        .or(Expr::exists(granted.into_query()))
        .or(Expr::exists(selection::live().filter(is_its_item).into_query()))
}

pub(super) fn is_missing() -> Expr {
    has_arrived().not()
}

pub(super) async fn get(conn: &Conn, id: i64) -> Result<Paper> {
    paper::Entity::find_by_id(id).one(conn).await?.ok_or_else(Error::not_found)
}

/// The work that takes the old id must not count as the paper.
pub async fn follow_renumbering(tx: &WriteTx<'_>, old: ItemId, new: ItemId) -> Result<()> {
    hand_over::<paper::Entity>(tx, paper::Column::ItemId, old, new).await
}

pub(super) async fn is_here(conn: &Conn, id: i64) -> Result<bool> {
    Ok(paper::Entity::find_by_id(id).filter(has_arrived()).exists(conn).await?)
}

/// The earliest item that describes it, with or without a file.
pub(super) async fn item_of(conn: &Conn, paper: &Paper) -> Result<Option<ItemId>> {
    let title = Some(&paper.title_name).filter(|_| paper.doi.is_empty());
    for name in [&paper.doi, &paper.achievement].into_iter().chain(title) {
        let named = held::with_items().filter(work::Column::Name.eq(name));
        let live = named.filter(item::Column::DeletedAt.is_null()).order_by_asc(item::Column::Id);
        if let Some(id) = live.select_only().column(item::Column::Id).into_tuple().one(conn).await?
        {
            return Ok(Some(ItemId(id)));
        }
    }
    Ok(None)
}

async fn same_as(conn: &Conn, new: &Paper) -> Result<Option<Paper>> {
    let by = |column: paper::Column, name: &str| {
        (!name.is_empty()).then(|| Condition::all().add(column.eq(name)))
    };
    let lacks_doi = (!new.doi.is_empty()).then(|| paper::Column::Doi.eq(""));
    let ways = [
        by(paper::Column::Doi, &new.doi),
        by(paper::Column::Achievement, &new.achievement),
        by(paper::Column::TitleName, &new.title_name).map(|title| title.add_option(lacks_doi)),
    ];
    for way in ways.into_iter().flatten() {
        let found =
            paper::Entity::find().filter(way).order_by_asc(paper::Column::Id).one(conn).await?;
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Gives its id, and whether it is new. One that the list has already stays as it is.
pub(super) async fn add_unread(tx: &WriteTx<'_>, doi: &str) -> Result<(i64, bool)> {
    let new = Paper::unread(doi);
    let Some(known) = same_as(tx, &new).await? else {
        let id = tx.next_id(COUNTER).await?;
        tx.upsert(Paper { id, ..new }).await?;
        return Ok((id, true));
    };
    let id = known.id;
    // Pasting it again asks for another look-up.
    if known.problem.is_some() {
        tx.upsert(Paper { problem: None, ..known }).await?;
    }
    Ok((id, false))
}

/// Adds a work, or completes the row that has it. A dismissed one stays dismissed.
pub async fn add(
    tx: &WriteTx<'_>,
    record: Node,
    source: PaperSource,
    author: Option<i64>,
) -> Result<()> {
    let new = Paper::of(&record, source)?;
    if new.title.is_empty() && new.doi.is_empty() {
        return Ok(());
    }
    match same_as(tx, &new).await? {
        Some(known) => complete(tx, known, record, author).await,
        None => complete(tx, Paper { id: tx.next_id(COUNTER).await?, ..new }, record, author).await,
    }
}

/// `author` is the one whose list it is on. Others are found by their identifiers.
pub(super) async fn complete(
    tx: &WriteTx<'_>,
    known: Paper,
    mut record: Node,
    author: Option<i64>,
) -> Result<()> {
    authors::links::link_people(tx, &mut record, CREATOR).await?;
    let paper_id = known.id;
    tx.upsert(known.absorb(Paper::of(&record, PaperSource::Pasted)?)).await?;
    let mut named =
        Vec::from_iter(record.all(CREATOR).iter().filter_map(linked_author).chain(author));
    named.sort_unstable();
    named.dedup();
    let earlier = author_ids(tx, paper_id).await?;
    named.retain(|author| !earlier.contains(author));
    let rows = named.into_iter().map(|author_id| authorship::Model { paper_id, author_id });
    tx.insert_all::<authorship::ActiveModel>(rows.collect()).await
}

pub(super) async fn author_ids(conn: &Conn, paper: i64) -> Result<Vec<i64>> {
    let rows = authorship::Entity::find().filter(authorship::Column::PaperId.eq(paper));
    Ok(rows.select_only().column(authorship::Column::AuthorId).into_tuple().all(conn).await?)
}
