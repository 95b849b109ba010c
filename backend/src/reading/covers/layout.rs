//! What a cover says, and where on its A4 page.

use bunko_shared::display::{self, Order};
use bunko_shared::files::ItemFile;
use bunko_shared::{Lang, record};
use lopdf::Object;
use lopdf::content::{Content, Operation};
use unicode_normalization::UnicodeNormalization;

use super::font::Fonts;
use crate::platform::error::Result;
use crate::records::items::Item;
use crate::site::snapshot::Site;

pub const PAGE: [f32; 4] = [0.0, 0.0, 595.0, 842.0];
const MARGIN: f32 = 64.0;
const VALUE_LEFT: f32 = 170.0;
const RIGHT: f32 = PAGE[2] - MARGIN;
const LEADING: f32 = 1.5;
const INK: f32 = 0.1;
const MUTED: f32 = 0.35;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cover {
    site: String,
    title: String,
    translation: String,
    /// A label, its value, and the most lines that it may take.
    rows: [(&'static str, String, usize); 4],
}

impl Cover {
    /// In the language of the item's first title.
    pub fn of(site: &Site, item: &Item, file: &ItemFile) -> Result<Self> {
        let record =
            record::describe(site.item_type(item.version.item_type)?, &item.version.metadata);
        let written_in = record.first("dc:title").and_then(|title| Lang::from_tag(title.lang()?));
        let lang = written_in.unwrap_or_default();
        let (title, translation) = display::titles(&record, lang);
        let creators = record.all("jpcoar:creator").iter();
        let names = creators.filter_map(|person| display::person_name(person, lang, Order::List));
        let licence = match file.known_licence() {
            Some(term) => format!("{}\n{}", term.label.get(lang), term.uri),
            None if file.licence.is_empty() => {
                record.text_of("dc:rights").unwrap_or_default().to_owned()
            }
            None => file.licence.clone(),
        };
        Ok(Self {
            site: site.profile.name.get(lang).to_owned(),
            title: title.text,
            translation: translation.map(|title| title.text).unwrap_or_default(),
            rows: [
                (
                    lang.pick("著者", "Creators"),
                    names.map(|name| name.text).collect::<Vec<_>>().join("; "),
                    6,
                ),
                (lang.pick("掲載", "Source"), display::source_line(&record, lang), 4),
                (lang.pick("パーマリンク", "Permalink"), item.permalink(site), 5),
                (lang.pick("ライセンス", "Licence"), licence, 5),
            ],
        })
    }

    pub fn draw(&self, fonts: &mut Fonts) -> Content {
        let mut pen = Pen { fonts, operations: Vec::new(), y: PAGE[3] - MARGIN };
        pen.paragraph(&self.site, MARGIN, 11.0, MUTED, 1);
        pen.rule();
        pen.y -= 36.0;
        pen.paragraph(&self.title, MARGIN, 18.0, INK, 5);
        pen.y -= 6.0;
        pen.paragraph(&self.translation, MARGIN, 12.0, MUTED, 4);
        pen.y -= 12.0;
        pen.rule();
        for (label, value, lines) in self.rows.iter().filter(|(_, value, _)| !value.is_empty()) {
            let top = pen.y;
            pen.paragraph(label, MARGIN, 10.5, MUTED, 1);
            pen.y = top;
            pen.paragraph(value, VALUE_LEFT, 10.5, INK, *lines);
            pen.rule();
        }
        Content { operations: pen.operations }
    }
}

struct Pen<'a> {
    fonts: &'a mut Fonts,
    operations: Vec<Operation>,
    y: f32,
}

impl Pen<'_> {
    fn push(&mut self, operator: &str, operands: &[f32]) {
        self.operations
            .push(Operation::new(operator, operands.iter().map(|n| Object::from(*n)).collect()));
    }

    fn rule(&mut self) {
        self.y -= 12.0;
        self.push("G", &[0.8]);
        self.push("m", &[MARGIN, self.y]);
        self.push("l", &[RIGHT, self.y]);
        self.push("S", &[]);
        self.y -= 3.0;
    }

    fn paragraph(&mut self, text: &str, left: f32, size: f32, grey: f32, most_lines: usize) {
        let mut lines = wrap(self.fonts, text, (RIGHT - left) / size);
        if lines.len() > most_lines {
            lines.truncate(most_lines);
            lines[most_lines - 1].push('…');
        }
        for line in lines {
            self.y -= size * LEADING;
            self.push("g", &[grey]);
            self.push("BT", &[]);
            self.push("Td", &[left, self.y]);
            for (font, codes) in self.fonts.encode(&line) {
                self.operations.push(Operation::new("Tf", vec![font.into(), size.into()]));
                self.operations.push(Operation::new("Tj", vec![codes]));
            }
            self.push("ET", &[]);
        }
    }
}

/// Breaks Japanese anywhere but before closing punctuation, and Latin text at its spaces.
fn wrap(fonts: &Fonts, text: &str, ems: f32) -> Vec<String> {
    let is_wide = |c: char| c >= '\u{2E80}';
    let is_variation_selector =
        |c: &char| matches!(c, '\u{FE00}'..='\u{FE0F}' | '\u{E0100}'..='\u{E01EF}');
    let mut lines = Vec::new();
    for paragraph in text.lines() {
        let characters = paragraph.nfc().filter(|c| !is_variation_selector(c));
        let characters: Vec<char> =
            characters.map(|c| if c.is_control() { ' ' } else { c }).collect();
        let mut rest = &characters[..];
        while !rest.is_empty() {
            let mut width = 0.0;
            let fitting = rest.iter().take_while(|c| {
                width += fonts.width(**c);
                width <= ems
            });
            let fitting = fitting.count().max(1);
            let may_break = |at: &usize| {
                rest.get(*at).is_none_or(|next| {
                    let previous = rest[at - 1];
                    (previous == ' ' || is_wide(previous) || is_wide(*next))
                        && !"、。，．・：）」』ー".contains(*next)
                        && !"（「『".contains(previous)
                })
            };
            let (line, after) =
                rest.split_at((1..=fitting).rev().find(may_break).unwrap_or(fitting));
            lines.push(line.iter().collect::<String>().trim().to_owned());
            rest = after;
        }
    }
    lines
}
