//! Hands tantivy the shared analyzer's tokens. Most of its time goes in waiting for a term's entry
//! to come from memory, so it is given each term's occurrences together. The index is the same.

use bunko_shared::analyzer;
use tantivy::tokenizer::{Token, TokenStream, Tokenizer};

/// How many tokens are put in order at a time.
const BATCH: usize = 1 << 18;
/// A character's pile is its code modulo this.
const PILES: usize = 1 << 12;

#[derive(Clone)]
pub struct Analyzer;

#[derive(Clone, Copy, Default)]
struct Occurrence {
    position: u32,
    /// Its bytes in the text.
    start: u32,
    end: u32,
    /// Of its first two characters.
    piles: [u16; 2],
}

impl From<analyzer::Token<'_>> for Occurrence {
    fn from(analyzer::Token { position, start, text }: analyzer::Token<'_>) -> Self {
        let mut characters = text.chars();
        let mut pile = || characters.next().map_or(0, |c| (c as usize % PILES) as u16);
        let (start, end) = (start as u32, (start + text.len()) as u32);
        Self { position: position as u32, start, end, piles: [pile(), pile()] }
    }
}

/// A counting sort. It is stable, as tantivy needs each term's positions to rise.
fn sort(batch: &mut Vec<Occurrence>, spare: &mut Vec<Occurrence>, character: usize) {
    let pile = |occurrence: &Occurrence| usize::from(occurrence.piles[character]);
    let mut places = [0; PILES + 1];
    batch.iter().for_each(|occurrence| places[pile(occurrence) + 1] += 1);
    (1..PILES).for_each(|pile| places[pile] += places[pile - 1]);
    spare.resize(batch.len(), Occurrence::default());
    for occurrence in batch.iter() {
        spare[places[pile(occurrence)]] = *occurrence;
        places[pile(occurrence)] += 1;
    }
    std::mem::swap(batch, spare);
}

pub struct Tokens<'a> {
    text: &'a str,
    unread: Box<dyn Iterator<Item = Occurrence> + 'a>,
    batch: Vec<Occurrence>,
    spare: Vec<Occurrence>,
    /// How many of the batch have been handed over.
    given: usize,
    current: Token,
}

impl Tokenizer for Analyzer {
    type TokenStream<'a> = Tokens<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> Tokens<'a> {
        let unread = Box::new(analyzer::tokens(text).map(Occurrence::from));
        let (batch, spare, given, current) = Default::default();
        Tokens { text, unread, batch, spare, given, current }
    }
}

impl Tokens<'_> {
    fn read_batch(&mut self) {
        self.given = 0;
        self.batch.clear();
        self.batch.extend(self.unread.by_ref().take(BATCH));
        // A short text repeats too few terms to repay the sorting.
        if self.batch.len() > PILES {
            sort(&mut self.batch, &mut self.spare, 1);
            sort(&mut self.batch, &mut self.spare, 0);
        }
    }
}

impl TokenStream for Tokens<'_> {
    fn advance(&mut self) -> bool {
        if self.given == self.batch.len() {
            self.read_batch();
        }
        let Some(next) = self.batch.get(self.given) else { return false };
        self.given += 1;
        self.current.position = next.position as usize;
        self.text[next.start as usize..next.end as usize].clone_into(&mut self.current.text);
        true
    }

    fn token(&self) -> &Token {
        &self.current
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.current
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn each_term_has_the_analyzers_positions_in_order() {
        // 一 and 帀 share a pile, as do the two words.
        let sentence = "一つの帀、第3号の𠮟責と data date\n";
        for text in [String::new(), sentence.to_owned(), sentence.repeat(BATCH / 16)] {
            let mut expected = HashMap::<String, Vec<usize>>::new();
            let mut given = expected.clone();
            for token in analyzer::tokens(&text) {
                expected.entry(token.text.to_owned()).or_default().push(token.position);
            }
            Analyzer.token_stream(&text).process(&mut |token| {
                given.entry(token.text.clone()).or_default().push(token.position);
            });
            assert!(given == expected);
        }
    }
}
