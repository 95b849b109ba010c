//! What one row of the author table does.

use std::collections::HashSet;

use bunko_shared::authors::{Author, AuthorDetails, AuthorImport};
use bunko_shared::{Finding, Message, typed};
use serde::Serialize;

use super::columns::{DELETE, DELETE_POINTER, Header, ID_POINTER, Slot};
use crate::platform::error::{Error, Result};
use crate::platform::table::{Row, date_text};
use crate::records::authors::{keys, service, store};
use crate::records::items::service::Channel;
use crate::site::db::{ReadTx, WriteTx};
use crate::site::policy::Actor;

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

#[derive(Serialize)]
pub enum Action {
    Nothing,
    Keep(Author),
    /// With no id, it gets the next free one.
    Create(Option<i64>, AuthorDetails),
    Update(Author, AuthorDetails),
    /// The author may be gone already.
    Delete(i64, Option<Author>),
}

pub struct Decided {
    pub action: Action,
    /// The row's warnings or, if it is left out, its errors.
    pub findings: Vec<Finding>,
}

impl Decided {
    /// Turns a refusal into the row's findings. A server error is passed on.
    pub(super) fn refused(error: Error) -> Result<Self> {
        let findings = match error.errors() {
            _ if !error.is_refusal() => return Err(error),
            [] => vec![error.cause().clone()],
            errors => errors.to_vec(),
        };
        Ok(Self { action: Action::Nothing, findings })
    }
}

impl Action {
    /// The author that it is about, if that has an id yet.
    pub fn id(&self) -> Option<i64> {
        match self {
            Self::Nothing => None,
            Self::Keep(author) | Self::Update(author, _) => Some(author.id),
            Self::Create(id, _) => *id,
            Self::Delete(id, _) => Some(*id),
        }
    }

    /// That author as it was read.
    pub fn before(&self) -> Option<&Author> {
        match self {
            Self::Nothing | Self::Create(..) => None,
            Self::Keep(author) | Self::Update(author, _) => Some(author),
            Self::Delete(_, author) => author.as_ref(),
        }
    }

    /// Adds the author's id to the list where it belongs.
    pub fn count(&self, id: Option<i64>, report: &mut AuthorImport) {
        match self {
            Self::Nothing | Self::Delete(_, None) => {}
            Self::Keep(_) => report.unchanged.extend(id),
            Self::Create(..) => report.created.extend(id),
            Self::Update(..) => report.updated.extend(id),
            Self::Delete(..) => report.deleted.extend(id),
        }
    }

    /// Gives the author's id.
    pub async fn write(
        &self,
        tx: &WriteTx<'_>,
        actor: &Actor,
        channel: Channel,
    ) -> Result<Option<i64>> {
        match self {
            Self::Nothing | Self::Keep(_) => {}
            Self::Create(id, details) => {
                return Ok(Some(
                    service::create(tx, actor, *id, details.clone(), channel).await?.id,
                ));
            }
            Self::Update(before, details) => {
                service::edit(tx, actor, before, details.clone(), channel).await?;
            }
            Self::Delete(id, author) => {
                if let Some(author) = author {
                    service::delete(tx, actor, author).await?;
                }
                // Items of the old site may still name this id, so no new author may get it.
                tx.raise_counter(store::COUNTER, *id).await?;
            }
        }
        Ok(self.id())
    }
}

pub struct RowReader<'a> {
    pub tx: &'a ReadTx<'a>,
    pub actor: &'a Actor,
    pub channel: Channel,
    pub header: &'a Header,
    /// The authors that earlier rows stood for.
    pub seen: &'a mut HashSet<i64>,
}

impl RowReader<'_> {
    pub async fn decide(&mut self, row: &Row) -> Result<Decided> {
        let decided = self.read(row).await.or_else(Decided::refused)?;
        self.seen.extend(decided.action.id());
        Ok(decided)
    }

    async fn read(&self, row: &Row) -> Result<Decided> {
        self.actor.require_administrator()?;
        let removals = Error::unless_valid(self.header.faults(row))?;
        let (tx, id) = (self.tx, self.id_of(row)?);
        let mut before = match id {
            Some(id) => store::find(tx, id).await?,
            None => None,
        };
        if let Some((id, into)) = id.zip(before.as_ref()).filter(|(id, author)| author.id != *id) {
            let findings = vec![MERGED.with("id", id).with("into", into.id).warning()];
            return Ok(Decided { action: Action::Nothing, findings });
        }
        match self.header.delete.map_or("", |column| row.cell(column)) {
            "" => {}
            "D" | "d" | "Ｄ" | "ｄ" => return self.deletion(id, before).await,
            other => return Err(bad_flag(DELETE, DELETE_POINTER, other, "D")),
        }
        let mut details = self.details(row, before.as_ref())?;
        // WEKO does not check these, so real tables have such values. They are kept, but link no item.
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
        let action = match before {
            Some(before) if before.details == details => Action::Keep(before),
            Some(before) => Action::Update(before, details),
            None => Action::Create(id, details),
        };
        Ok(Decided { action, findings: [removals, warnings].concat() })
    }

    fn id_of(&self, row: &Row) -> Result<Option<i64>> {
        let Some(cell) =
            self.header.id.map(|column| row.cell(column)).filter(|cell| !cell.is_empty())
        else {
            return Ok(None);
        };
        match typed::whole_number(cell).filter(|id| *id > 0) {
            Some(id) if self.seen.contains(&id) => {
                Err(Error::refused(REPEATED_ID.with("id", id).at(ID_POINTER)))
            }
            Some(id) => Ok(Some(id)),
            None => Err(Error::refused(BAD_ID.with("value", cell).at(ID_POINTER))),
        }
    }

    async fn deletion(&self, id: Option<i64>, author: Option<Author>) -> Result<Decided> {
        let id = id.ok_or_else(|| Error::refused(BAD_ID.with("value", "").at(ID_POINTER)))?;
        if let Some(author) = &author {
            service::require_deletable(self.tx, self.actor, author).await?;
        }
        Ok(Decided { action: Action::Delete(id, author), findings: Vec::new() })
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
                (Slot::Hidden(hidden), "N" | "n" | "Ｎ" | "ｎ") => *hidden = true,
                (Slot::Hidden(_), "Y" | "y" | "Ｙ" | "ｙ") | (Slot::Fixed(_), _) => {}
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
