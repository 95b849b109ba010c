//! An item as Meilisearch's documents. Its own tokenizer misses most short Japanese words, so each
//! of our tokens is spelt as one ASCII word. It keeps no exact positions, so a text is cut into
//! short excerpts, in which a phrase can be looked for once its tokens are known to be there.

use std::collections::BTreeSet;

use bunko_shared::ItemId;
use bunko_shared::analyzer::{self, Phrase, Token};
use serde::{Deserialize, Serialize};

use super::Place;
use crate::reading::search::document::{Document, Field};

/// In bytes, for metadata. A file is cut where its passages begin.
const STEP: usize = 2000;

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Excerpt {
    /// The owner, the file and the passage, with dashes between.
    pub key: String,
    /// The item and the field.
    owner: String,
    item: i64,
    field: usize,
    /// The revision at which it was put. It tells an item's new excerpts from its old ones.
    batch: i64,
    words: String,
    text: String,
    /// The bytes of `text` that are its own. The rest repeats the next, for the longest phrase.
    length: usize,
}

impl Excerpt {
    pub fn has(&self, phrase: &Phrase) -> bool {
        let tokens = Vec::from_iter(analyzer::tokens(&self.text));
        phrase.occurrences(&tokens).next().is_some_and(|found| found.start < self.length)
    }
}

pub fn word(token: &str) -> String {
    format!("t{}", hex::encode(token))
}

/// Reads an excerpt's key or owner.
pub fn read_key(key: &str) -> Option<(Field, Place)> {
    let mut parts = key.split('-');
    let item = ItemId(parts.next()?.parse().ok()?);
    let mut number = || parts.next().map_or(Some(0), |part| part.parse::<u32>().ok());
    let field = *Field::ALL.get(number()? as usize)?;
    Some((field, Place { item, file: number()?, passage: number()? }))
}

pub fn of(document: &Document, batch: i64) -> Vec<Excerpt> {
    let mut excerpts = Vec::new();
    let mut cut = |field: Field, file: usize, text: &str, starts: &[usize]| {
        let (item, field) = (document.id.0, field as usize);
        let tokens: Vec<Token<'_>> = analyzer::tokens(text).collect();
        let from = |offset: usize| tokens.partition_point(|token| token.start < offset);
        for (passage, start) in starts.iter().enumerate() {
            let end = starts.get(passage + 1).copied().unwrap_or(text.len());
            let own = &tokens[from(*start)..from(end)];
            let Some((first, last)) = own.first().zip(own.last()) else { continue };
            let reach = tokens.partition_point(|it| it.position <= last.position + Phrase::LONGEST);
            let inside = &tokens[from(*start)..reach];
            let words: BTreeSet<&str> = inside.iter().map(|token| token.text).collect();
            let until = inside.last().map_or(end, |token| token.start + token.text.len());
            excerpts.push(Excerpt {
                key: format!("{item}-{field}-{file}-{passage}"),
                owner: format!("{item}-{field}"),
                item,
                field,
                batch,
                // Across a full stop Meilisearch indexes no pairs of words, which halves its work.
                words: Vec::from_iter(words.into_iter().map(word)).join(". "),
                text: text[first.start..until].to_owned(),
                length: end - first.start,
            });
        }
    };
    for (field, text) in &document.texts {
        cut(*field, 0, text, &Vec::from_iter((0..text.len()).step_by(STEP)));
    }
    for (file, text) in document.files.iter().enumerate() {
        cut(Field::Body, file, &text.folded, &text.starts);
    }
    excerpts
}

/// Runs of excerpts with under `most` bytes of words and text each, or else of one excerpt.
pub fn batches(excerpts: &[Excerpt], most: usize) -> Vec<&[Excerpt]> {
    let (mut rest, mut batches) = (excerpts, Vec::new());
    while !rest.is_empty() {
        let mut bytes = 0;
        let fits = |excerpt: &&Excerpt| {
            bytes += excerpt.words.len() + excerpt.text.len();
            bytes < most
        };
        let (batch, later) = rest.split_at(rest.iter().take_while(fits).count().max(1));
        batches.push(batch);
        rest = later;
    }
    batches
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_are_cut_by_bytes_and_leave_nothing_out() {
        let of = |bytes: usize| Excerpt { text: "x".repeat(bytes), ..Excerpt::default() };
        let excerpts = [40, 40, 40, 500, 10, 10].map(of);
        let sizes = Vec::from_iter(batches(&excerpts, 100).into_iter().map(<[_]>::len));
        assert_eq!(sizes, [2, 1, 1, 2]);
    }
}
