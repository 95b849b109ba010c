//! Makes running text of a page's glyphs. What would interrupt a word, such as ruby or a page
//! number, is set apart: it goes in after the page's last full stop.

use std::collections::HashSet;

use unicode_normalization::char::compose;

use super::glyphs::Glyph;
use super::word_breaks::{self, is_hyphen, is_japanese};

/// The narrowest gap between words, as a share of the type's size. Kerning stays below it.
const WORD_GAP: f64 = 0.15;
/// Ruby and the marks of notes are at most this share of the size of their text.
const SMALL: f64 = 0.72;
const LONGEST_RUNNING_HEAD: usize = 240;

#[derive(Clone, Copy, PartialEq)]
enum Step {
    Touching,
    Gap,
    NewLine,
    /// Further than the next line.
    NewBlock,
}

fn step(last: &Glyph, next: &Glyph) -> Step {
    if next.is_attached {
        return Step::Touching;
    }
    let size = last.size.max(next.size);
    let (gap, rise) = last.offset_of(next);
    let along = gap + last.advance;
    if rise.abs() < 0.6 * size && along > -0.6 * size {
        // The number of a note is no part of its word, as the 2 of CO2 is.
        let is_raised = rise > 0.2 * size && next.size < 0.9 * last.size;
        return if gap > WORD_GAP * size || is_raised { Step::Gap } else { Step::Touching };
    }
    // A column may be made of upright letters, each placed below the last.
    let is_wide = |glyph: &Glyph| ('！'..='～').contains(&glyph.character);
    if along.abs() < 0.3 * size
        && (-1.3 * size..0.0).contains(&rise)
        && is_wide(last)
        && is_wide(next)
    {
        return Step::Touching;
    }
    if rise.abs() < 2.2 * size { Step::NewLine } else { Step::NewBlock }
}

/// Whether a run of glyphs of one size is ruby, or a mark that stands beside Japanese text.
fn is_annotation(before: Option<&Glyph>, run: &[Glyph], after: Option<&Glyph>) -> bool {
    let is_base = |glyph: Option<&Glyph>| {
        glyph.is_some_and(|glyph| run[0].size <= SMALL * glyph.size && is_japanese(glyph.character))
    };
    let is_in_line = before.is_some_and(|before| {
        let (gap, rise) = before.offset_of(&run[0]);
        rise.abs() < 0.1 * before.size && (-0.2..0.5).contains(&(gap / before.size))
    });
    let is_ruby = |glyph: &Glyph| matches!(glyph.character, 'ぁ'..='ヿ' | '、' | '•' | '●' | ' ');
    match (is_base(before), is_base(after)) {
        _ if is_in_line => false,
        (false, false) => false,
        (true, true) if run.len() <= 8 => true,
        _ => run.iter().all(is_ruby),
    }
}

/// TeX draws an accent, and then its letter below it.
fn accented(accent: &Glyph, letter: &Glyph) -> Option<char> {
    let mark = match accent.character {
        '`' => '\u{300}',
        '´' => '\u{301}',
        'ˆ' => '\u{302}',
        '˜' => '\u{303}',
        '¯' | 'ˉ' => '\u{304}',
        '¨' => '\u{308}',
        'ˇ' => '\u{30C}',
        '¸' => '\u{327}',
        _ => return None,
    };
    let base = if letter.character == 'ı' { 'i' } else { letter.character };
    compose(base, mark).filter(|_| accent.offset_of(letter).0 < -0.5 * accent.advance)
}

#[derive(Default)]
struct Writer<'a> {
    text: String,
    last: Option<&'a Glyph>,
    follows_space: bool,
    /// Where each block but the first begins in the text.
    blocks: Vec<usize>,
    /// Where the second half of each hyphenated word begins, and whether its hyphen was kept.
    broken_words: Vec<(usize, bool)>,
}

impl<'a> Writer<'a> {
    fn write(&mut self, glyph: &'a Glyph) {
        if glyph.character == ' ' {
            self.follows_space = true;
            return;
        }
        let follows_space = std::mem::take(&mut self.follows_space);
        let mut character = glyph.character;
        if let Some(last) = self.last.replace(glyph) {
            let step = step(last, glyph);
            let ends_line = matches!(step, Step::NewLine | Step::NewBlock);
            if let Some(letter) = accented(last, glyph) {
                self.text.pop();
                character = letter;
            } else if ends_line
                && is_hyphen(last.character)
                && character.is_alphabetic()
                && word_breaks::broken_word(&self.text).is_some()
            {
                let is_kept = word_breaks::mend(&mut self.text, character);
                self.broken_words.push((self.text.len(), is_kept));
            } else {
                let is_apart = step != Step::Touching || follows_space;
                if is_apart && word_breaks::needs_space(last.character, character) {
                    self.text.push(' ');
                }
                self.blocks.extend((step == Step::NewBlock).then_some(self.text.len()));
            }
        }
        self.text.push(character);
    }
}

/// Remembers the edges of earlier pages, by which it knows a running head.
#[derive(Default)]
pub struct Layout {
    edges: HashSet<String>,
}

impl Layout {
    pub fn running_text(&mut self, glyphs: &[Glyph]) -> String {
        let (mut body, mut ruby) = (Writer::default(), Writer::default());
        let mut start = 0_usize;
        for run in glyphs.chunk_by(|a, b| (a.size - b.size).abs() < 0.1 * a.size) {
            let before = start.checked_sub(1).map(|place| &glyphs[place]);
            start += run.len();
            if !is_annotation(before, run, glyphs.get(start)) {
                run.iter().for_each(|glyph| body.write(glyph));
                continue;
            }
            for glyph in run {
                if ruby.last.is_some_and(|last| last.start.distance(glyph.start) > 2.5 * glyph.size)
                {
                    ruby.text.push(' ');
                    ruby.last = None;
                }
                ruby.write(glyph);
            }
        }
        let spellings = body.broken_words.iter();
        let spellings =
            spellings.map(|(at, is_kept)| word_breaks::other_spelling(&body.text, *at, *is_kept));
        let spellings: Vec<String> = spellings.collect();
        let (head, text, foot) = self.split_off_edges(&body);
        let apart =
            [head, foot, &ruby.text].into_iter().chain(spellings.iter().map(String::as_str));
        let stop = [
            text.rfind('。').map(|at| at + '。'.len_utf8()),
            text.rfind('．').map(|at| at + '．'.len_utf8()),
            text.rfind(". ").map(|at| at + 1),
        ];
        let (sentences, rest) =
            text.split_at(stop.into_iter().flatten().max().unwrap_or(text.len()));
        let apart: Vec<&str> = apart.map(str::trim).filter(|part| !part.is_empty()).collect();
        if apart.is_empty() {
            return text.to_owned();
        }
        let parts = [sentences.trim()].into_iter().chain(apart).chain([rest.trim()]);
        Vec::from_iter(parts.filter(|part| !part.is_empty())).join(" ")
    }

    /// Cuts page numbers and running heads from both ends of the text.
    fn split_off_edges<'a>(&mut self, body: &'a Writer<'_>) -> (&'a str, &'a str, &'a str) {
        let text = body.text.as_str();
        let mut is_running = |block: &str| {
            if block.len() > LONGEST_RUNNING_HEAD {
                return false;
            }
            let letters: String = block.chars().filter(|c| c.is_alphabetic()).collect();
            letters.is_empty() || !self.edges.insert(letters)
        };
        let (mut from, mut to) = (0, text.len());
        for &end in body.blocks.iter().take(3) {
            if !is_running(&text[from..end]) {
                break;
            }
            from = end;
        }
        for &start in body.blocks.iter().rev().take(3).filter(|start| **start > from) {
            if !is_running(&text[start..to]) {
                break;
            }
            to = start;
        }
        (&text[..from], text[from..to].trim(), &text[to..])
    }
}
