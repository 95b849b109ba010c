//! A JPCOAR record as an achievement that meets researchmap's rules.

use bunko_shared::catalog::Content;
use bunko_shared::display::{self, Order};
use bunko_shared::lookup::{dois_of, same_work};
use bunko_shared::researchmap::AchievementType;
use bunko_shared::typed::standard_numbers;
use bunko_shared::{Finding, Lang, Node, Text};
use serde_json::{Map, Value, json};

use super::mapping::{self, FIELDS, Form, LONGEST_PLAIN, LONGEST_TEXT};
use super::reasons;

pub type Fields = Map<String, Value>;

pub struct Achievement {
    pub kind: AchievementType,
    pub fields: Fields,
    pub notes: Vec<Finding>,
}

struct Builder<'a> {
    record: &'a Node,
    /// Those of the title. researchmap refuses a value in any other.
    languages: Vec<Lang>,
    fields: Fields,
    notes: Vec<Finding>,
}

/// `links` are the item's own addresses. `other` is where the resource type "other" goes, if not
/// to its usual list. An error says why the record cannot go.
pub fn build(
    record: &Node,
    links: &[String],
    other: Option<AchievementType>,
) -> Result<Achievement, Finding> {
    let resource_type = record.text_of("dc:type").unwrap_or_default();
    let elsewhere = other.filter(|_| resource_type == "other").map(|kind| (kind, ""));
    let (kind, subtype) =
        elsewhere.or_else(|| mapping::achievement_type(resource_type)).ok_or_else(|| {
            let label =
                Text::from_fn(|lang| display::resource_type_label(resource_type, lang).to_owned());
            reasons::UNSUPPORTED_TYPE.with_text("type", &label)
        })?;
    let shape = mapping::shape(kind);
    let mut titles = record.select("dc:title");
    let mut languages: Vec<Lang> = [Lang::Ja, Lang::En]
        .into_iter()
        .filter(|lang| titles.iter().any(|title| is_in(title, *lang)))
        .collect();
    // A title in a third language goes where researchers put theirs: under English.
    let foreign;
    if languages.is_empty() {
        let title = display::choose(titles, Lang::En, Order::List).ok_or(reasons::NO_TITLE)?;
        foreign = Node::in_lang("en", &title.text);
        (titles, languages) = (vec![&foreign], vec![Lang::En]);
    }
    let mut built = Builder { record, languages, fields: Fields::new(), notes: Vec::new() };
    built.text(shape.title, &titles, LONGEST_TEXT);
    for (name, path, form, _) in FIELDS.iter().filter(|field| field.3.contains(&kind)) {
        built.field(name, path, *form);
    }
    if let Some(name) = shape.names {
        built.names(name);
    }
    if let Some(name) = shape.subtype.filter(|_| !subtype.is_empty()) {
        built.set(name, subtype);
    }
    built.dates(kind)?;
    built.identifiers(shape.identifiers);
    if kind != AchievementType::Others {
        built.set(
            "see_also",
            links.iter().map(|url| json!({"@id": url, "label": "url"})).collect::<Value>(),
        );
    }
    Ok(Achievement { kind, fields: built.fields, notes: built.notes })
}

/// Text with no language counts as Japanese, and a reading as no language.
fn is_in(node: &Node, lang: Lang) -> bool {
    !node.text.is_empty() && language_of(node.lang().unwrap_or_default()) == Some(lang)
}

fn language_of(tag: &str) -> Option<Lang> {
    match tag.to_ascii_lowercase().as_str() {
        "" => Some(Lang::Ja),
        "ja-kana" | "ja-latn" => None,
        tag => Lang::from_tag(tag),
    }
}

impl Builder<'_> {
    fn set(&mut self, name: &str, value: impl Into<Value>) {
        let value = value.into();
        if value != json!({}) && value != json!([]) {
            self.fields.insert(name.to_owned(), value);
        }
    }

    fn cut(&mut self, field: &str, text: &str, limit: usize) -> String {
        if text.chars().count() <= limit {
            return text.to_owned();
        }
        self.notes.push(reasons::SHORTENED.with("field", field).with("limit", limit).warning());
        text.chars().take(limit - 1).chain(['…']).collect()
    }

    fn field(&mut self, name: &str, path: &str, form: Form) {
        let mut nodes = self.record.select(path);
        nodes.sort_by_key(|node| node.attr("descriptionType") != Some("Abstract"));
        let values = || nodes.iter().map(|node| node.text.as_str());
        match form {
            Form::Text(limit) => self.text(name, &nodes, limit),
            Form::List => self.set(
                name,
                values().filter(|code| Content::LanguageCode.accepts(code)).collect::<Value>(),
            ),
            Form::Plain => {
                if let Some(value) = values()
                    .find(|value| name != "address_country" || Content::CountryCode.accepts(value))
                {
                    let value = self.cut(name, value, LONGEST_PLAIN);
                    self.set(name, value);
                }
            }
        }
    }

    /// The language to file each of the `present` ones under. A field with none of the title's
    /// languages is filed under the title's, since a name in another script beats no name.
    fn filing(&mut self, field: &str, present: Vec<Lang>) -> Vec<(Lang, Lang)> {
        let (kept, others): (Vec<Lang>, Vec<Lang>) =
            present.into_iter().partition(|lang| self.languages.contains(lang));
        if kept.is_empty() {
            let refiled = reasons::LANGUAGE_REFILED.with("language", self.languages[0].code());
            self.notes.extend(others.first().map(|_| refiled.with("field", field).warning()));
            return others.into_iter().map(|lang| (lang, self.languages[0])).collect();
        }
        for lang in others {
            self.notes.push(
                reasons::LANGUAGE_LEFT_OUT
                    .with("field", format!("{field}.{}", lang.code()))
                    .warning(),
            );
        }
        kept.into_iter().map(|lang| (lang, lang)).collect()
    }

    fn text(&mut self, name: &str, nodes: &[&Node], limit: usize) {
        let first_in = |lang: Lang| nodes.iter().find(|node| is_in(node, lang));
        let present =
            [Lang::Ja, Lang::En].into_iter().filter(|lang| first_in(*lang).is_some()).collect();
        let mut text = Fields::new();
        for (lang, under) in self.filing(name, present) {
            let value = first_in(lang).map(|node| self.cut(name, &node.text, limit));
            text.insert(under.code().to_owned(), value.into());
        }
        if text.is_empty() && nodes.iter().any(|node| !node.text.is_empty()) {
            self.notes.push(reasons::OTHER_LANGUAGE.with("field", name).warning());
        }
        self.set(name, text);
    }

    /// Each list names everyone, in the other language where need be, so that no one drops out.
    fn names(&mut self, field: &str) {
        let record = self.record;
        let names_in = |lang| {
            record
                .all("jpcoar:creator")
                .iter()
                .filter_map(move |person| display::person_name(person, lang, Order::List))
        };
        let mut present: Vec<Lang> = [Lang::Ja, Lang::En]
            .into_iter()
            .filter(|lang| names_in(*lang).any(|name| language_of(&name.lang) == Some(*lang)))
            .collect();
        if present.is_empty() && names_in(Lang::En).next().is_some() {
            present.push(self.languages[0]);
        }
        let mut lists = Fields::new();
        for (lang, under) in self.filing(field, present) {
            let names = names_in(lang)
                .map(|name| json!({"name": self.cut(field, &name.text, LONGEST_TEXT)}));
            lists.insert(under.code().to_owned(), names.collect());
        }
        self.set(field, lists);
    }

    fn dates(&mut self, kind: AchievementType) -> Result<(), Finding> {
        let record = self.record;
        let event = |end: &str| {
            let dates = *record.select("jpcoar:conference/jpcoar:conferenceDate").first()?;
            let parts = ["Year", "Month", "Day"]
                .iter()
                .map_while(|part| dates.attr(&format!("{end}{part}")));
            calendar_date(&parts.collect::<Vec<_>>().join("-"))
        };
        let (from, to) = (event("start"), event("end"));
        let others = record.all("datacite:date").iter().map(|date| date.text.as_str());
        let date = display::issued(record)
            .into_iter()
            .chain(others)
            .find_map(calendar_date)
            .or(from.clone());
        match (date, kind) {
            (Some(date), AchievementType::Others) => {
                self.set("from_date", date.get(..7).unwrap_or(&date))
            }
            (Some(date), _) => self.set(mapping::shape(kind).date, date),
            (None, AchievementType::PublishedPapers | AchievementType::Misc) => {
                return Err(reasons::NO_DATE.into());
            }
            (None, _) => {}
        }
        if let Some(from) = from.filter(|_| kind == AchievementType::Presentations) {
            if let Some(to) = to.filter(|to| *to >= from) {
                self.set("to_event_date", to);
            }
            self.set("from_event_date", from);
        }
        Ok(())
    }

    fn identifiers(&mut self, writable: &[&str]) {
        let record = self.record;
        let mut found: Vec<(&str, String)> =
            dois_of(record).into_iter().map(|doi| ("doi", doi)).collect();
        for number in record.all("jpcoar:sourceIdentifier").iter().chain(same_work(record)) {
            let (name, read): (_, fn(&str) -> Option<String>) = match number.attr("identifierType")
            {
                Some("PISSN" | "ISSN") => ("issn", standard_numbers::issn),
                Some("EISSN") => ("e_issn", standard_numbers::issn),
                Some("ISBN") => {
                    ("isbn", |typed| Some(standard_numbers::isbn(typed)?.replace('-', "")))
                }
                _ => continue,
            };
            let digits: String =
                number.text.chars().filter(|c| matches!(c, '0'..='9' | 'X' | 'x')).collect();
            match read(&digits) {
                Some(value) => found.push((name, value)),
                None => self.notes.push(reasons::BAD_NUMBER.with("value", &number.text).warning()),
            }
        }
        let list = |name: &&str| {
            let values: Vec<&str> = found
                .iter()
                .filter(|(kind, _)| kind == name)
                .map(|(_, value)| value.as_str())
                .collect();
            (!values.is_empty()).then(|| ((*name).to_owned(), values.into()))
        };
        self.set("identifiers", writable.iter().filter_map(list).collect::<Fields>());
    }
}

/// The year, month or day with which a time or a span begins.
fn calendar_date(value: &str) -> Option<String> {
    let date = Content::Date.tidy(Content::DateSpan.tidy(value).split(['T', '/']).next()?);
    Content::Date.accepts(&date).then_some(date)
}
