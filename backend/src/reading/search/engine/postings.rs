//! Looks a phrase up in tantivy's postings.

use anyhow::Result;
use bunko_shared::ItemId;
use bunko_shared::analyzer::Phrase;
use tantivy::postings::{Postings, TermInfo};
use tantivy::query::{EnableScoring, PhraseQuery, Query, TermQuery};
use tantivy::schema::{self, IndexRecordOption};
use tantivy::{DocId, DocSet, Searcher, SegmentReader, TERMINATED, Term};

use super::{Matches, PLACES_PER_ITEM, Place};
use crate::reading::search::document::Field;

pub const ID: &str = "id";
pub const ID_FIELD: schema::Field = schema::Field::from_field_id(Field::ALL.len() as u32);
pub const PASSAGES: &str = "passages";
pub const PASSAGES_FIELD: schema::Field = schema::Field::from_field_id(Field::ALL.len() as u32 + 1);
const COST_OF_A_MATCH: u64 = 30;

pub fn field(field: Field) -> schema::Field {
    schema::Field::from_field_id(field as u32)
}

pub struct PassageStart {
    pub position: u32,
    pub file: u32,
    pub passage: u32,
}

impl PassageStart {
    const PASSAGE_BITS: u32 = 18;

    /// In the order of positions.
    pub fn packed(&self) -> u64 {
        u64::from(self.position) << 32 | u64::from(self.file << Self::PASSAGE_BITS | self.passage)
    }

    fn unpacked(number: u64) -> Self {
        let (position, rest) = ((number >> 32) as u32, number as u32);
        Self {
            position,
            file: rest >> Self::PASSAGE_BITS,
            passage: rest % (1 << Self::PASSAGE_BITS),
        }
    }
}

/// Each part's entry in the dictionary. None if one is missing, as it is from most fields.
fn entries(segment: &SegmentReader, name: Field, phrase: &Phrase) -> Result<Option<Vec<TermInfo>>> {
    let index = segment.inverted_index(field(name))?;
    let entries = phrase.parts().iter().map(|(_, text)| index.terms().get(text).transpose());
    Ok(entries.collect::<Option<std::io::Result<Vec<TermInfo>>>>().transpose()?)
}

/// The bytes of positions that a phrase has read: those of its rarest parts, in the documents that
/// have the very rarest.
fn cost_of_positions(mut entries: Vec<TermInfo>) -> u64 {
    entries.sort_by_key(|entry| entry.doc_freq);
    let documents = u64::from(entries[0].doc_freq);
    let read = |entry: &TermInfo| {
        entry.positions_range.len() as u64 * documents / u64::from(entry.doc_freq.max(1))
    };
    entries.iter().take(3).map(read).sum::<u64>() + documents * COST_OF_A_MATCH
}

pub fn find(searcher: &Searcher, phrase: &Phrase, fields: &[Field]) -> Result<Matches> {
    let (mut matches, mut block) = (Matches::default(), Vec::new());
    for segment in searcher.segment_readers() {
        let mut ids = None;
        for name in fields {
            let Some(entries) = entries(segment, *name, phrase)? else { continue };
            let term = |text: &str| Term::from_field_text(field(*name), text);
            let query: Box<dyn Query> = match phrase.parts() {
                [(_, text)] => Box::new(TermQuery::new(term(text), IndexRecordOption::Basic)),
                parts => {
                    matches.cost += cost_of_positions(entries);
                    let terms = parts.iter().map(|(offset, text)| (*offset, term(text)));
                    Box::new(PhraseQuery::new_with_offset(terms.collect()))
                }
            };
            let ids = match &mut ids {
                Some(ids) => ids,
                unread => unread.insert(segment.fast_fields().i64(ID)?),
            };
            let weight = query.weight(EnableScoring::disabled_from_searcher(searcher))?;
            weight.for_each_no_score(segment, &mut |documents| {
                block.resize(documents.len(), None);
                ids.first_vals(documents, &mut block);
                let alive = documents
                    .iter()
                    .zip(&block)
                    .filter(|(document, _)| !segment.is_deleted(**document));
                matches.fields.extend(alive.filter_map(|(_, id)| Some((ItemId((*id)?), *name))));
            })?;
        }
    }
    matches.cost += matches.fields.len() as u64 * COST_OF_A_MATCH;
    Ok(matches)
}

/// Those of the items that are in this segment, in its order.
fn documents_of(segment: &SegmentReader, items: &[ItemId]) -> Result<Vec<(DocId, ItemId)>> {
    let (index, mut documents) = (segment.inverted_index(ID_FIELD)?, Vec::new());
    for item in items {
        let term = Term::from_field_i64(ID_FIELD, item.0);
        let Some(mut postings) = index.read_postings(&term, IndexRecordOption::Basic)? else {
            continue;
        };
        while postings.doc() != TERMINATED {
            documents
                .extend((!segment.is_deleted(postings.doc())).then(|| (postings.doc(), *item)));
            postings.advance();
        }
    }
    documents.sort_unstable();
    Ok(documents)
}

/// The positions at which the phrase begins in a document. Documents must be asked for in order.
fn beginnings(parts: &mut [(u32, impl Postings)], document: DocId) -> Vec<u32> {
    let (mut beginnings, mut positions) = (None::<Vec<u32>>, Vec::new());
    for (offset, postings) in parts {
        if postings.doc() > document || postings.seek(document) != document {
            return Vec::new();
        }
        postings.positions(&mut positions);
        let shifted = || positions.iter().filter_map(|at| at.checked_sub(*offset)).collect();
        let beginnings = beginnings.get_or_insert_with(shifted);
        let mut rest = positions.iter().peekable();
        beginnings.retain(|at| {
            while rest.next_if(|position| **position < at + *offset).is_some() {}
            rest.peek() == Some(&&(at + *offset))
        });
    }
    beginnings.unwrap_or_default()
}

pub fn locate(searcher: &Searcher, phrase: &Phrase, items: &[ItemId]) -> Result<Vec<Place>> {
    let mut places = Vec::new();
    for segment in searcher.segment_readers() {
        let Some(entries) = entries(segment, Field::Body, phrase)? else { continue };
        let documents = documents_of(segment, items)?;
        if documents.is_empty() {
            continue;
        }
        let (index, mut parts) = (segment.inverted_index(field(Field::Body))?, Vec::new());
        for ((offset, _), entry) in phrase.parts().iter().zip(&entries) {
            let option = IndexRecordOption::WithFreqsAndPositions;
            parts.push((*offset as u32, index.read_postings_from_terminfo(entry, option)?));
        }
        let column = segment.fast_fields().u64(PASSAGES)?;
        for (document, item) in documents {
            let starts =
                Vec::from_iter(column.values_for_doc(document).map(PassageStart::unpacked));
            let mut own = Vec::new();
            for position in beginnings(&mut parts, document) {
                let begun = &starts[..starts.partition_point(|start| start.position <= position)];
                own.extend(begun.last().map(|it| Place {
                    item,
                    file: it.file,
                    passage: it.passage,
                }));
                own.dedup();
                if own.len() == PLACES_PER_ITEM {
                    break;
                }
            }
            places.append(&mut own);
        }
    }
    Ok(places)
}
