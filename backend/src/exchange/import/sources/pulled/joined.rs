//! What WEKO's export has of an item and its JSON never does: hidden fields and mail addresses.

use std::collections::HashMap;

use super::stored_item::{Cell, key_part};
use crate::exchange::import::sources::source::{Content, Form, Source};
use crate::exchange::import::steps::weko::header::{Header, Key};
use crate::exchange::import::steps::weko::properties::label_parts;
use crate::platform::table::Row;

/// Each cell by its item's id. One that is part of a person comes with that person's name.
#[derive(Default)]
pub struct Joined(HashMap<i64, Vec<(Cell, Option<Cell>)>>);

impl Joined {
    /// A table that cannot be read tells so when its own turn comes.
    pub fn read(sources: &[Source]) -> Self {
        let mut all = Self::default();
        for source in sources {
            let Content::Table(content) = &source.content else { continue };
            let Form::Weko(header) = &content.form else { continue };
            let id = header.keys.iter().find(|key| key.system_name().as_deref() == Some("id"));
            let wanted = unlisted(header);
            for row in source.rows(content).into_iter().flatten().flatten() {
                if let Some(id) = id.and_then(|key| row.cell(key.column).parse().ok()) {
                    all.0.insert(id, cells_of(header, &wanted, &row));
                }
            }
        }
        all
    }

    /// The export may be older than the pull, so an address joins only the person that it was of.
    pub fn add_to(&self, id: Option<i64>, cells: &mut Vec<Cell>) {
        for (cell, name) in id.and_then(|id| self.0.get(&id)).into_iter().flatten() {
            let is_there =
                |name: &Cell| cells.iter().any(|own| own.key == name.key && own.text == name.text);
            if name.as_ref().is_none_or(is_there) {
                cells.retain(|own| own.key != cell.key);
                cells.push(cell.clone());
            }
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Of a property that is hidden whole, or no metadata at all.
    Hidden,
    /// A hidden part of a property that is shown. It gets a hidden field of its own.
    HiddenPart,
    Mail,
}

fn unlisted(header: &Header) -> Vec<(&Key, Kind)> {
    let kind = |key: &Key| {
        let has_mail = key.parts.iter().any(|part| part.name.to_lowercase().contains("mail"));
        if key.system_name().is_some() {
            return has_mail.then_some(Kind::Hidden);
        }
        let mut whole = header.keys.iter().filter(|other| other.parts[0].name == key.parts[0].name);
        let is_in_a_list = key.parts.get(1).is_some_and(|part| part.name.ends_with("Mails"));
        match () {
            () if !key.is_hidden && !has_mail => None,
            () if whole
                .clone()
                .any(|other| other.parts.iter().any(|part| part.name == "filename")) =>
            {
                None
            }
            () if whole.all(|other| other.is_hidden) => Some(Kind::Hidden),
            () if is_in_a_list => Some(Kind::Mail),
            () => Some(Kind::HiddenPart),
        }
    };
    header.keys.iter().filter_map(|key| Some((key, kind(key)?))).collect()
}

fn cells_of(header: &Header, wanted: &[(&Key, Kind)], row: &Row) -> Vec<(Cell, Option<Cell>)> {
    let is_filled = |key: &Key| !row.cell(key.column).is_empty();
    let cell = |key: &Key, kind: Kind| {
        let parts = key.parts.iter().enumerate().map(|(depth, part)| {
            let end = if depth == 0 && kind == Kind::HiddenPart { "_hidden" } else { "" };
            key_part(&format!("{}{end}", part.name), part.number.unwrap_or(0))
        });
        let start = if key.is_metadata { ".metadata" } else { "" };
        Cell {
            key: start.to_owned() + &parts.collect::<String>(),
            label: label_parts(key)[0].to_owned(),
            is_hidden: kind != Kind::Mail,
            text: row.cell(key.column).to_owned(),
        }
    };
    let with_name = |(key, kind): &(&Key, Kind)| {
        let is_name = |other: &&Key| {
            other.parts[0] == key.parts[0]
                && other.parts.last().is_some_and(|part| part.name.ends_with("Name"))
                && is_filled(other)
        };
        let name = match kind {
            Kind::Mail => Some(cell(header.keys.iter().find(is_name)?, *kind)),
            _ => None,
        };
        Some((cell(key, *kind), name))
    };
    wanted.iter().filter(|(key, _)| is_filled(key)).filter_map(with_name).collect()
}
