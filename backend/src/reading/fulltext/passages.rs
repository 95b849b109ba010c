//! The table `file_passages`: the text of each PDF in short pieces, none longer than its page.

use bunko_shared::ItemId;
use bunko_shared::files::ItemFile;
use chrono::NaiveDate;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::entities::file_passage::{self, Column};
use super::store::is_pdf;
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::db::{Conn, WriteTx, among};

/// In characters. Long enough for a snippet, and short enough to fold for each hit.
const LONGEST: usize = 600;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Passage {
    /// From 1.
    pub page: Option<u32>,
    pub text: String,
}

/// A passage by its item, its file's checksum and its number.
pub type Key = (ItemId, String, u32);

/// Cuts the running text of each page, after a sentence or a word where it can.
pub fn cut(pages: &[String]) -> Vec<Passage> {
    let mut passages = Vec::new();
    for (page, text) in (1..).zip(pages) {
        let mut rest = text.as_str();
        while !rest.is_empty() {
            let length = rest.char_indices().nth(LONGEST).map_or(rest.len(), |(most, _)| {
                let after = |end: &&str| Some(rest[..most].rfind(end)? + end.len());
                let mut ends = ["。", ". ", "、", " "].iter().filter_map(after);
                ends.find(|at| *at > most / 2).unwrap_or(most)
            });
            let (text, later) = rest.split_at(length);
            passages.push(Passage { page: Some(page), text: text.to_owned() });
            rest = later;
        }
    }
    passages
}

fn of_file(item: ItemId, sha256: &str) -> Condition {
    Condition::all().add(Column::ItemId.eq(item.0)).add(Column::Sha256.eq(sha256))
}

pub(super) async fn replace(
    tx: &WriteTx<'_>,
    item: ItemId,
    sha256: &str,
    passages: Vec<Passage>,
) -> Result<()> {
    file_passage::Entity::delete_many().filter(of_file(item, sha256)).exec(tx.conn()).await?;
    let row = |(number, passage): (i64, Passage)| file_passage::Model {
        item_id: item.0,
        sha256: sha256.to_owned(),
        number,
        page: passage.page.map(i64::from),
        text: passage.text,
    };
    tx.insert_all::<file_passage::ActiveModel>((0..).zip(passages).map(row).collect()).await?;
    Ok(())
}

pub async fn erase(tx: &WriteTx<'_>, items: &[ItemId]) -> Result<()> {
    file_passage::Entity::delete_many()
        .filter(among(Column::ItemId, items.iter().map(|id| id.0)))
        .exec(tx.conn())
        .await?;
    // A later migration may bring the same file under the same id, and it must then be read again.
    super::store::mark_outdated(tx, items).await
}

/// Whether these items have more than so many passages in all.
pub async fn exceed(
    conn: &Conn,
    items: impl IntoIterator<Item = ItemId>,
    most: u64,
) -> Result<bool> {
    let theirs = among(Column::ItemId, items.into_iter().map(|id| id.0));
    let select = file_passage::Entity::find().filter(theirs).select_only().column(Column::Number);
    let beyond: Vec<i64> = select.offset(most).limit(1).into_tuple().all(conn).await?;
    Ok(!beyond.is_empty())
}

/// The files whose text is searched: the PDFs that are open to everyone today.
pub fn searched_files(item: &Item, today: NaiveDate) -> impl Iterator<Item = &ItemFile> {
    item.offered_files().iter().filter(move |file| is_pdf(file) && file.is_open(today))
}

/// The texts of a file's passages, in order.
pub async fn texts(conn: &Conn, item: ItemId, sha256: &str) -> Result<Vec<String>> {
    let select = file_passage::Entity::find().filter(of_file(item, sha256));
    let select = select.select_only().column(Column::Text).order_by_asc(Column::Number);
    conn.look_up_query(select, |row| row.take()).await
}

/// Each of these passages and the one after it, into which a phrase may run.
pub async fn with_next(conn: &Conn, keys: &[Key]) -> Result<Vec<(Key, Passage)>> {
    if keys.is_empty() {
        return Ok(Vec::new());
    }
    let pair = |(item, sha256, number): &Key| {
        let number = i64::from(*number);
        of_file(*item, sha256).add(Column::Number.between(number, number + 1))
    };
    let select = file_passage::Entity::find()
        .filter(keys.iter().map(pair).fold(Condition::any(), Condition::add));
    let rows = conn.look_up_query(select, |row| {
        let key = (ItemId(row.take()?), row.take()?, row.take::<i64>()? as u32);
        let page = row.take::<Option<i64>>()?.map(|page| page as u32);
        Ok((key, Passage { page, text: row.take()? }))
    });
    rows.await
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passages_are_short_keep_their_page_and_lose_nothing() {
        let pages = ["湖は広い。".repeat(200), String::new(), "水".repeat(700)];
        let passages = cut(&pages);
        let shapes = passages.iter().map(|passage| (passage.page, passage.text.chars().count()));
        assert_eq!(
            Vec::from_iter(shapes),
            [(Some(1), 600), (Some(1), 400), (Some(3), 600), (Some(3), 100)]
        );
        assert_eq!(String::from_iter(passages.into_iter().map(|it| it.text)), pages.concat());
    }
}
