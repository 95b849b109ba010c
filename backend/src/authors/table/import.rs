use std::collections::HashSet;

use bunko_shared::authors::{Author, AuthorDetails, AuthorImport, AuthorRowNote};
use bunko_shared::{Finding, Lang, Message};

use super::columns::{DELETE, DELETE_POINTER, Header, ID_POINTER, Slot, is_author_header};
use crate::authors::{keys, service, store};
use crate::db::WriteTx;
use crate::error::{Error, Result};
use crate::formats::table::{Row, date_text, whole_number};
use crate::items::service::Channel;
use crate::policy::Actor;

const NOT_AUTHORS: Message = Message::new(
    "not_an_author_table",
    "著者の表ではありません。1行目を #pk_id で始まるキーの行にしてください",
    "This is not an author table. Its first row must hold the keys, starting with #pk_id",
);
const NO_ROWS: Message =
    Message::new("no_author_rows", "表に著者の行がありません", "The table has no author in it");
const BAD_ID: Message = Message::new(
    "bad_author_id",
    "pk_id「{value}」は使えません。正の整数にするか、新しい著者なら空欄にしてください",
    "“{value}” cannot be a pk_id. Write a positive whole number, or nothing for a new author",
);
const REPEATED_ID: Message = Message::new(
    "repeated_author_id",
    "pk_id {id} は上の行にもあります",
    "An earlier row also has the pk_id {id}",
);
const BAD_FLAG: Message = Message::new(
    "bad_author_flag",
    "列「{key}」の「{value}」は使えません。{expected} または空欄にしてください",
    "“{value}” cannot be used in the column “{key}”. Write {expected}, or nothing",
);
const MERGED: Message = Message::new(
    "author_was_merged",
    "著者 {id} は著者 {into} に統合されているため、この行は読み飛ばします",
    "Author {id} was merged into author {into}, so this row is ignored",
);

/// The header, and the rows of authors in the order in which they go in. `rows` start with the keys.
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

/// A whole table. A bad row is noted and the others go in.
pub async fn import(
    tx: &WriteTx<'_>,
    actor: &Actor,
    rows: &[Row],
    channel: Channel,
) -> Result<AuthorImport> {
    actor.require_administrator()?;
    let (header, authors) = open(rows).map_err(Error::refused)?;
    let noted = |row: &Row, findings: Vec<Finding>| {
        Vec::from_iter(findings.into_iter().map(|finding| AuthorRowNote {
            row: row.number,
            column: header.locate(&finding),
            finding,
        }))
    };
    let (mut notes, mut seen) = (noted(&rows[0], header.findings.clone()), HashSet::new());
    let mut importer = Importer::new(tx, actor, channel, &header, &mut seen);
    for row in authors {
        notes.extend(noted(row, importer.take(row).await?));
    }
    notes.sort_by_key(|note| note.row);
    Ok(AuthorImport { notes, ..importer.report })
}

pub struct Importer<'a> {
    tx: &'a WriteTx<'a>,
    actor: &'a Actor,
    channel: Channel,
    header: &'a Header,
    /// The authors that earlier rows stood for.
    seen: &'a mut HashSet<i64>,
    /// Without notes.
    pub report: AuthorImport,
    /// The name in the last row that went in, and the one that its author had before.
    pub names: (String, Option<String>),
}

impl<'a> Importer<'a> {
    pub fn new(
        tx: &'a WriteTx<'a>,
        actor: &'a Actor,
        channel: Channel,
        header: &'a Header,
        seen: &'a mut HashSet<i64>,
    ) -> Self {
        Self {
            tx,
            actor,
            channel,
            header,
            seen,
            report: AuthorImport::default(),
            names: Default::default(),
        }
    }

    /// Gives the row's warnings or, if it did not go in, its errors.
    pub async fn take(&mut self, row: &Row) -> Result<Vec<Finding>> {
        match self.tx.attempt(self.row(row)).await {
            Err(error) if error.is_refusal() && error.errors().is_empty() => {
                Ok(vec![error.cause().clone()])
            }
            Err(error) if error.is_refusal() => Ok(error.errors().to_vec()),
            outcome => outcome,
        }
    }

    /// Gives the row's warnings.
    async fn row(&mut self, row: &Row) -> Result<Vec<Finding>> {
        self.actor.require_administrator()?;
        Error::unless_valid(self.header.faults(row))?;
        let (tx, id) = (self.tx, self.id_of(row)?);
        let mut before = match id {
            Some(id) => store::find(tx, id).await?,
            None => None,
        };
        if let Some((id, into)) = id.zip(before.as_ref()).filter(|(id, author)| author.id != *id) {
            return Ok(vec![MERGED.with("id", id).with("into", into.id).warning()]);
        }
        match self.header.delete.map_or("", |column| row.cell(column)) {
            "" => {}
            "D" | "d" => return self.delete(id, before).await.map(|()| Vec::new()),
            other => return Err(bad_flag(DELETE, DELETE_POINTER, other, "D")),
        }
        let mut details = self.details(row, before.as_ref())?;
        // WEKO checks neither, so real tables have such values. They are kept, and link nothing.
        let is_tolerated = |finding: &Finding| {
            self.channel == Channel::Migration && finding.code != "no_author_name"
                || matches!(finding.code.as_str(), "bad_orcid" | "bad_permalink")
        };
        let findings = service::check(tx, &mut details)?.into_iter();
        let warnings = Error::unless_valid(
            findings
                .map(|finding| if is_tolerated(&finding) { finding.warning() } else { finding })
                .collect(),
        )?;
        if id.is_none() {
            before = self.twin_of(&details).await?;
        }
        self.names =
            (details.name(Lang::Ja), before.as_ref().map(|author| author.details.name(Lang::Ja)));
        let (list, author) = match before {
            Some(before) if before.details == details => (&mut self.report.unchanged, before),
            Some(before) => (
                &mut self.report.updated,
                service::update(tx, self.actor, &before, details, self.channel).await?,
            ),
            None => (&mut self.report.created, service::create(tx, self.actor, id, details).await?),
        };
        list.push(author.id);
        self.seen.insert(author.id);
        Ok(warnings)
    }

    fn id_of(&self, row: &Row) -> Result<Option<i64>> {
        let Some(cell) =
            self.header.id.map(|column| row.cell(column)).filter(|cell| !cell.is_empty())
        else {
            return Ok(None);
        };
        match whole_number(cell).filter(|id| *id > 0) {
            Some(id) if self.seen.contains(&id) => {
                Err(Error::refused(REPEATED_ID.with("id", id).at(ID_POINTER)))
            }
            Some(id) => Ok(Some(id)),
            None => Err(Error::refused(BAD_ID.with("value", cell).at(ID_POINTER))),
        }
    }

    async fn delete(&mut self, id: Option<i64>, author: Option<Author>) -> Result<()> {
        let id = id.ok_or_else(|| Error::refused(BAD_ID.with("value", "").at(ID_POINTER)))?;
        // Items of the old site may still name this id, so no new author may get it.
        self.tx.raise_counter(store::COUNTER, id).await?;
        if let Some(author) = author {
            service::delete(self.tx, self.actor, &author).await?;
            self.report.deleted.push(id);
        }
        Ok(())
    }

    fn details(&self, row: &Row, before: Option<&Author>) -> Result<AuthorDetails> {
        let mut details = before.map(|author| author.details.clone()).unwrap_or_default();
        self.header.clear_covered(&mut details);
        for (position, column) in
            self.header.columns.iter().filter(|(position, _)| !row.cell(*position).is_empty())
        {
            match (column.slot(&mut details), row.cell(*position)) {
                (Slot::Text(text), cell) if column.kind.key.contains(".period") => {
                    *text = date_text(cell)
                }
                (Slot::Text(text), cell) => cell.clone_into(text),
                (Slot::Hidden(hidden), "N" | "n") => *hidden = true,
                (Slot::Hidden(_), "Y" | "y") | (Slot::Fixed(_), _) => {}
                (Slot::Hidden(_), other) => {
                    return Err(bad_flag(&column.key(), &column.pointer(), other, "Y, N"));
                }
            }
        }
        details.communities.retain(|community| !community.is_empty());
        Ok(details)
    }

    /// The author that this row made when the table was last loaded.
    async fn twin_of(&self, details: &AuthorDetails) -> Result<Option<Author>> {
        let Some(key) = keys::of_author(details).pop() else { return Ok(None) };
        Ok(store::with_key(self.tx, &key)
            .await?
            .into_iter()
            .find(|author| author.details == *details && !self.seen.contains(&author.id)))
    }
}

fn bad_flag(key: &str, pointer: &str, value: &str, expected: &str) -> Error {
    Error::refused(
        BAD_FLAG.with("key", key).with("expected", expected).with("value", value).at(pointer),
    )
}
