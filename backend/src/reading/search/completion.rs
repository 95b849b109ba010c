//! Completes what is typed into the search box to creators, journals and titles. It looks only at
//! the rows that the viewer may see, and rows hold no hidden field.

use std::cmp::Reverse;
use std::collections::HashMap;

use actix_web::get;
use actix_web::web::{Data, Query};
use bunko_shared::search::completion::{Completion, CompletionKind};
use bunko_shared::search::{Facet, SearchAddress};
use bunko_shared::{ItemId, Text, display};
use serde::Deserialize;
use utoipa::IntoParams;

use super::item_table::{self, ItemTable, Value};
use super::keys::{name_key, title_key};
use super::{briefs, selection};
use crate::app::App;
use crate::platform::error::Result;
use crate::site::http::Json;
use crate::site::policy::Viewer;

const NAMES: [(Facet, CompletionKind, usize); 2] =
    [(Facet::Author, CompletionKind::Author, 3), (Facet::Journal, CompletionKind::Journal, 2)];
const MOST_TITLES: usize = 5;
const MOST_CHARACTERS: usize = 200;
/// `str::contains` is several times as fast for a text of up to this many bytes.
const QUICKLY_FOUND: usize = 32;

#[derive(Deserialize, IntoParams)]
struct Typed {
    /// What has been typed so far. More than 200 characters complete to nothing.
    q: Option<String>,
}

/// Up to 3 creators, 2 journals and 5 titles that complete some text, from the items that the caller may see.
#[utoipa::path(tag = "search", params(Typed), responses((status = 200, body = Vec<Completion>)))]
#[get("/api/v1/search/completions")]
pub async fn list_completions(
    app: Data<App>,
    viewer: Viewer,
    typed: Query<Typed>,
) -> Result<Json<Vec<Completion>>> {
    let typed = typed.q.as_deref().filter(|text| text.chars().count() <= MOST_CHARACTERS);
    let (typed, key) = (typed.unwrap_or_default(), title_key(typed.unwrap_or_default()));
    if key.is_empty() {
        return Ok(Json(Vec::new()));
    }
    item_table::refresh(&app).await?;
    let (mut completions, ids) = item_table::read(&app, |table| {
        (names(table, &viewer, typed, &key), titled(table, &viewer, &key))
    });
    for item in briefs::summaries_of_rows(&app, &viewer, &ids).await? {
        let Text { ja, en } = item.titles;
        let text =
            if title_key(&ja).contains(&key) || !title_key(&en).contains(&key) { ja } else { en };
        let search =
            SearchAddress::default().with("title", &text).with("exact_title_match", "true");
        let title = Completion { kind: CompletionKind::Title, text, path: search.path() };
        if !completions.contains(&title) {
            completions.push(title);
        }
    }
    Ok(Json(completions))
}

/// Whether the letters begin one of these names, from any of its words on and round to the first:
/// `hanakomi` begins `mihon hanako`.
fn begins_a_name(lines: &str, letters: &[u8]) -> bool {
    let bytes = lines.as_bytes();
    let begins_at = |at: usize| {
        let is_in_line = |byte: &&u8| **byte != b'\n';
        let start = at - bytes[..at].iter().rev().take_while(is_in_line).count();
        let round = bytes[at..].iter().take_while(is_in_line).chain(&bytes[start..at]);
        round.filter(|byte| **byte != b' ').take(letters.len()).eq(letters)
    };
    let pairs = std::iter::once(&b'\n').chain(bytes).zip(bytes).enumerate();
    let mut starts = pairs.filter(|(_, (before, byte))| **before <= b' ' && **byte == letters[0]);
    starts.any(|(at, _)| begins_at(at))
}

/// Creators and journals, those with the most items first.
fn names(table: &ItemTable, viewer: &Viewer, typed: &str, key: &str) -> Vec<Completion> {
    let letters = name_key(typed).replace(' ', "");
    let matches = Vec::from_iter(table.values.iter().map(|value| match value.facet {
        Facet::Journal => value.keys.contains(key),
        _ => begins_a_name(&value.keys, letters.as_bytes()),
    }));
    if !matches.contains(&true) {
        return Vec::new();
    }
    let mut is_shown = selection::is_shown_to(table, viewer, None);
    let mut counts = vec![0_u32; matches.len()];
    for row in &table.item_rows {
        for number in table.numbers(&row.values).iter().map(|number| *number as usize) {
            if matches[number] && is_shown(row) {
                counts[number] += 1;
            }
        }
    }
    let mut counted: HashMap<u32, (u32, &Value)> = HashMap::new();
    for (value, count) in table.values.iter().zip(counts).filter(|(_, count)| *count > 0) {
        counted.entry(value.first).or_insert((0, value)).0 += count;
    }
    let mut completions = Vec::new();
    for (facet, kind, most) in NAMES {
        let of_facet = counted.values().filter(|(_, value)| value.facet == facet);
        let mut ranked = Vec::from_iter(
            of_facet.map(|(count, value)| (Reverse(*count), &*value.text, &*value.english)),
        );
        if ranked.len() > most {
            ranked.select_nth_unstable(most);
            ranked.truncate(most);
        }
        ranked.sort_unstable();
        completions.extend(ranked.into_iter().map(|(_, text, english)| {
            let is_english = display::is_alphabetic(key) && !english.is_empty();
            Completion {
                kind,
                text: if is_english { english } else { text }.to_owned(),
                path: SearchAddress::default().with(facet.parameter(), text).path(),
            }
        }));
    }
    completions
}

/// Items with different titles: those that begin with the key, then those that hold it, newest first.
fn titled(table: &ItemTable, viewer: &Viewer, key: &str) -> Vec<ItemId> {
    let head = (0..=QUICKLY_FOUND).rev().find_map(|end| key.get(..end)).unwrap_or(key);
    let (at_start, mut is_shown) =
        (format!("\n{key}"), selection::is_shown_to(table, viewer, None));
    let (mut beginning, mut holding) = (Vec::<(&str, ItemId)>::new(), Vec::new());
    for (row, keys) in table.item_rows.iter().zip(&table.keys).rev() {
        let titles = keys.titles();
        let found = match titles.contains(head) {
            true if titles.contains(&at_start) => &mut beginning,
            true if holding.len() < MOST_TITLES && titles.contains(key) => &mut holding,
            _ => continue,
        };
        if found.iter().all(|(known, _)| *known != titles) && is_shown(row) {
            found.push((titles, row.id));
        }
        if beginning.len() == MOST_TITLES {
            break;
        }
    }
    beginning.into_iter().chain(holding).take(MOST_TITLES).map(|(_, id)| id).collect()
}
