//! The rows at the top of a WEKO table: its item type, keys, labels and options.

use std::collections::HashSet;

use bunko_shared::{Finding, Message};

use crate::exchange::import::steps::entry::loose;
use crate::platform::config::host_of;
use crate::platform::table::{Row, column_letters};

const REPEATED_KEY: Message = Message::new(
    "repeated_key",
    "{row} 行目のキー {key} が {column} 列で重複しています",
    "The key {key} in row {row} is repeated in column {column}",
);

/// One part of a key, such as `creatorNames[1]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub name: String,
    pub number: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Key {
    pub column: usize,
    /// Without the leading `metadata`.
    pub parts: Vec<Part>,
    pub is_metadata: bool,
    pub label: String,
    pub is_hidden: bool,
}

impl Key {
    pub fn parse(column: usize, text: &str) -> Self {
        let parts = text.trim_start_matches(['#', ' ', '.']).split('.').map(|part| {
            let numbered = part.trim().strip_suffix(']').and_then(|part| part.split_once('['));
            match numbered.and_then(|(name, number)| Some((name, number.parse().ok()?))) {
                Some((name, number)) => Part { name: name.to_owned(), number: Some(number) },
                None => Part { name: part.trim().to_owned(), number: None },
            }
        });
        let mut parts: Vec<Part> = parts.collect();
        let is_metadata = parts.len() > 1 && parts[0].name.eq_ignore_ascii_case("metadata");
        parts.drain(..usize::from(is_metadata));
        Self { column, parts, is_metadata, ..Self::default() }
    }

    /// The name of a column that is no property, such as `pos_index`, in lower case.
    pub fn system_name(&self) -> Option<String> {
        let name = self.parts[0].name.to_lowercase();
        (!self.is_metadata
            || (self.parts.len() == 1 && matches!(name.as_str(), "path" | "pubdate")))
        .then_some(name)
    }
}

pub struct Header {
    /// Without its number, which means nothing on another site.
    pub type_name: Option<String>,
    pub host: Option<String>,
    pub keys: Vec<Key>,
    /// How many of the table's rows come before the first item.
    pub length: usize,
}

pub fn is_key_row(row: &Row) -> bool {
    row.cells.iter().any(|cell| {
        let key = cell.trim_start_matches(['#', ' ']).to_lowercase();
        key.starts_with(".metadata.")
            || matches!(key.as_str(), ".publish_status" | ".pos_index[0]" | ".id")
    })
}

pub fn named_host(address: &str) -> Option<String> {
    Some(host_of(address)).filter(|host| !host.is_empty())
}

impl Header {
    /// `top` is the first rows of the table, and the keys are the one at `at`.
    pub fn read(top: &[Row], at: usize) -> Result<Self, Finding> {
        let named = top[at].cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
        let mut keys: Vec<Key> = named.map(|(column, cell)| Key::parse(column, cell)).collect();
        let mut seen = HashSet::new();
        for key in &keys {
            let name = |part: &Part| (part.name.to_lowercase(), part.number.unwrap_or(0));
            if !seen.insert((key.is_metadata, key.parts.iter().map(name).collect::<Vec<_>>())) {
                let repeated = REPEATED_KEY
                    .with("row", top[at].number)
                    .with("column", column_letters(key.column));
                return Err(repeated.with("key", top[at].cell(key.column)));
            }
        }
        let mut length = at + 1;
        for row in &top[length..] {
            if is_option_row(row) {
                keys.iter_mut()
                    .for_each(|key| key.is_hidden |= loose(row.cell(key.column)).contains("hide"));
            } else if length == at + 1 && is_label_row(row, &keys) {
                keys.iter_mut().for_each(|key| key.label = row.cell(key.column).to_owned());
            } else {
                break;
            }
            length += 1;
        }
        let mut above = top[..at]
            .iter()
            .map(|row| row.cells.iter().skip_while(|cell| loose(cell) != "itemtype"));
        let named: Vec<&String> = above
            .find_map(|cells| Some(cells.collect::<Vec<_>>()).filter(|cells| cells.len() > 1))
            .unwrap_or_default();
        Ok(Self {
            type_name: named
                .get(1)
                .map(|name| without_number(name).to_owned())
                .filter(|name| !name.is_empty()),
            host: named.get(2).and_then(|address| named_host(address)),
            keys,
            length,
        })
    }
}

fn without_number(name: &str) -> &str {
    let numbered = name.strip_suffix(')').and_then(|name| name.rsplit_once('('));
    numbered
        .filter(|(_, number)| number.parse::<u64>().is_ok())
        .map_or(name, |(name, _)| name.trim())
}

fn is_option_row(row: &Row) -> bool {
    let is_option = |word: &str| {
        matches!(loose(word).as_str(), "" | "system" | "required" | "hide" | "allowmultiple")
    };
    row.cells.iter().flat_map(|cell| cell.split([',', ';', '\t'])).all(is_option)
}

/// Some programs leave out the `#`, so the labels themselves have to tell.
fn is_label_row(row: &Row, keys: &[Key]) -> bool {
    keys.iter().any(|key| {
        let cell = row.cell(key.column);
        match (key.system_name(), key.parts[0].number) {
            (Some(_), _) => {
                cell.starts_with(['#', '.']) && !cell.contains('/')
                    || matches!(cell, "ID" | "PubDate" | "公開日")
            }
            (None, Some(number)) => cell.contains(&format!("[{number}].")),
            (None, None) => false,
        }
    })
}
