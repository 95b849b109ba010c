//! A short stretch of a text, around the words that were searched for.

use std::ops::Range;

use bunko_shared::analyzer::{self, Phrase, Token};
use bunko_shared::search::SnippetPart;

/// In bytes of folded text: about 25 and 110 Japanese characters.
const BEFORE: usize = 75;
const LENGTH: usize = 330;

/// A text as it is written, and folded.
#[derive(Clone)]
pub struct Quotable {
    written: String,
    folded: String,
}

impl Quotable {
    pub fn new(written: String) -> Self {
        Self { folded: analyzer::fold(&written), written }
    }

    pub fn bytes(&self) -> usize {
        self.written.len() + self.folded.len()
    }

    /// Its first words, with no mark.
    pub fn opening(&self) -> Vec<SnippetPart> {
        let end = self.written.floor_char_boundary(LENGTH);
        let is_cut = end < self.written.len();
        let whole_words = self.written[..end].trim_end_matches(|c: char| c.is_ascii_alphabetic());
        self.parts(&[0, if is_cut { whole_words.len() } else { end }])
    }

    /// None when no phrase occurs in it.
    pub fn snippet(&self, phrases: &[&Phrase]) -> Option<Vec<SnippetPart>> {
        // Far cheaper than tokens, and rules out most texts.
        let may_occur =
            |phrase: &&Phrase| phrase.parts().iter().all(|(_, part)| self.folded.contains(part));
        let phrases: Vec<&Phrase> = phrases.iter().copied().filter(may_occur).collect();
        if phrases.is_empty() {
            return None;
        }
        let tokens: Vec<Token<'_>> = analyzer::tokens(&self.folded).collect();
        let first = phrases.iter().filter_map(|phrase| phrase.occurrences(&tokens).next());
        let from = first.map(|range| range.start).min()?.saturating_sub(BEFORE);
        let token_at = |offset: usize| tokens.partition_point(|token| token.start < offset);
        let (first, last) = (token_at(from), token_at(from + LENGTH));
        let start = if from == 0 { 0 } else { tokens[first].start };
        let end = tokens.get(last).map_or(self.folded.len(), |token| token.start);
        // A phrase that begins inside may run past the end.
        let reach = &tokens[first..tokens.len().min(last + 2 * Phrase::LONGEST)];
        let mut marks: Vec<Range<usize>> = phrases
            .iter()
            .flat_map(|phrase| phrase.occurrences(reach))
            .filter(|mark| mark.start < end)
            .collect();
        marks.sort_by_key(|mark| mark.start);

        // Alternately where plain text and marked text begin.
        let mut cuts = vec![start];
        for mark in marks {
            match cuts[1..].last_mut().filter(|marked_to| mark.start <= **marked_to) {
                Some(marked_to) => *marked_to = mark.end.max(*marked_to),
                None => cuts.extend([mark.start, mark.end]),
            }
        }
        cuts.push(end.max(*cuts.last()?));
        Some(self.parts(&self.unfolded(&cuts)))
    }

    /// Rising offsets in the folded text, as offsets in the written one.
    fn unfolded(&self, cuts: &[usize]) -> Vec<usize> {
        let (mut offsets, mut folded_length) = (Vec::with_capacity(cuts.len()), 0);
        analyzer::fold_each(&self.written, |offset, c| {
            while cuts.get(offsets.len()).is_some_and(|cut| *cut <= folded_length) {
                offsets.push(offset);
            }
            folded_length += c.len_utf8();
        });
        offsets.resize(cuts.len(), self.written.len());
        offsets
    }

    fn parts(&self, cuts: &[usize]) -> Vec<SnippetPart> {
        let last = cuts.len() - 2;
        let parts = cuts.windows(2).enumerate().map(|(at, cut)| {
            let ellipsis = |is_cut: bool| if is_cut { "…" } else { "" };
            let (before, after) =
                (at == 0 && cut[0] > 0, at == last && cut[1] < self.written.len());
            let text = [ellipsis(before), &self.written[cut[0]..cut[1]], ellipsis(after)].concat();
            SnippetPart { text, matched: at % 2 == 1 }
        });
        parts.filter(|part| !part.text.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(text: &str, words: &[&str]) -> String {
        let phrases: Vec<Phrase> =
            words.iter().filter_map(|word| Phrase::new(&analyzer::fold(word))).collect();
        let parts =
            Quotable::new(text.to_owned()).snippet(&Vec::from_iter(&phrases)).unwrap_or_default();
        parts
            .iter()
            .map(|part| if part.matched { format!("[{}]", part.text) } else { part.text.clone() })
            .collect()
    }

    #[test]
    fn marks_fall_on_the_text_as_written() {
        assert_eq!(
            marked("髙﨑のﾃﾞｰﾀ㈱ Café", &["高崎", "データ", "cafe"]),
            "[髙﨑]の[ﾃﾞｰﾀ]㈱ [Café]"
        );
        assert_eq!(marked("東京都", &["東京", "京都"]), "[東京都]");
        assert_eq!(marked("database", &["data"]), "");
    }

    #[test]
    fn a_long_text_is_cut_around_the_first_word() {
        let snippet = marked(&format!("{0}琵琶湖{0}", "水".repeat(500)), &["琵琶湖"]);
        assert_eq!(snippet, format!("…{}[琵琶湖]{}…", "水".repeat(25), "水".repeat(82)));
    }
}
