//! Plausible JPCOAR records. The same number always gives the same work.

use bunko_shared::{Label, Lang, Node, Text};
use chrono::NaiveDate;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::words::{self, FIELDS, Field, UNIVERSITY};

const THESES: Label = Label::new("学位論文", "Theses");
const ARTICLES: Label = Label::new("学術雑誌論文", "Journal articles");
const OTHERS: Label = Label::new("報告書・研究データ", "Reports and data");
const FIRST_YEAR: i32 = 2011;

pub struct Work {
    pub record: Node,
    pub issued: NaiveDate,
    /// Names from the top of the tree.
    pub index: Vec<Text>,
}

/// The indexes that exist however few items there are.
pub fn standing_indexes() -> impl Iterator<Item = Vec<Text>> {
    FIELDS.iter().flat_map(|field| {
        [field.bulletin, ARTICLES, THESES, OTHERS]
            .map(|shelf| vec![field.faculty.into(), shelf.into()])
    })
}

fn pick<'a, T>(rng: &mut StdRng, stock: &'a [T]) -> &'a T {
    &stock[rng.random_range(0..stock.len())]
}

pub(super) fn add_both(
    node: &mut Node,
    element: &str,
    text: impl Into<Text>,
    attribute: Option<(&str, &str)>,
) {
    let text = text.into();
    for lang in [Lang::Ja, Lang::En] {
        let value = Node::in_lang(lang.code(), text.get(lang));
        node.push(
            element,
            attribute.into_iter().fold(value, |value, (name, kind)| value.with_attr(name, kind)),
        );
    }
}

pub fn generate(number: u32) -> Work {
    let rng = &mut StdRng::seed_from_u64(number.into());
    let field = pick(rng, FIELDS);
    let (topic, setting, method) =
        (*pick(rng, field.topics), *pick(rng, field.settings), *pick(rng, words::METHODS));
    let mut write = |stocks: &[&[Label]]| {
        let sentences: Vec<&Label> = stocks.iter().map(|stock| pick(rng, stock)).collect();
        Text::from_fn(|lang| {
            let text = sentences
                .iter()
                .map(|sentence| sentence.get(lang))
                .collect::<Vec<_>>()
                .join(lang.pick("", " "));
            text.replace("{topic}", topic.get(lang))
                .replace("{setting}", setting.get(lang))
                .replace("{method}", method.get(lang))
        })
    };
    let mut record = Node::default();
    add_both(&mut record, "dc:title", write(&[words::TITLES]), None);
    add_both(
        &mut record,
        "datacite:description",
        write(&[words::AIMS, words::APPROACHES, words::RESULTS]),
        Some(("descriptionType", "Abstract")),
    );
    for keyword in [topic, method] {
        add_both(&mut record, "jpcoar:subject", keyword, Some(("subjectScheme", "Other")));
    }
    add_both(&mut record, "dc:publisher", UNIVERSITY, None);
    record.push("dc:language", Node::new(if rng.random_ratio(1, 5) { "eng" } else { "jpn" }));

    let year = rng.random_range(FIRST_YEAR..=2025);
    let mut issued =
        NaiveDate::from_ymd_opt(year, rng.random_range(1..=12), rng.random_range(1..=28))
            .unwrap_or_default();
    let volume = year - FIRST_YEAR + 1;
    let (resource_type, shelf) = match rng.random_range(0..20) {
        0..10 => ("departmental bulletin paper", field.bulletin),
        10..14 => ("journal article", ARTICLES),
        14..17 => ("doctoral thesis", THESES),
        17 => ("research report", OTHERS),
        18 => ("conference presentation", OTHERS),
        _ => ("dataset", OTHERS),
    };
    let mut index: Vec<Text> = vec![field.faculty.into(), shelf.into()];
    match resource_type {
        "departmental bulletin paper" => {
            issued = NaiveDate::from_ymd_opt(year, 3, 31).unwrap_or(issued);
            index.push(Text::new(
                format!("第{volume}巻 ({year})"),
                format!("Vol. {volume} ({year})"),
            ));
            add_source(&mut record, rng, field.bulletin, volume);
        }
        "journal article" => add_source(&mut record, rng, field.journal, volume + 30),
        "doctoral thesis" => add_degree(&mut record, field, number, issued),
        "dataset" => record.push(
            "datacite:geoLocation",
            Node::default().with("datacite:geoLocationPlace", Node::new("Japan")),
        ),
        _ => {}
    }
    record.push("dc:type", Node::new(resource_type));
    record.push("datacite:date", Node::new(issued.to_string()).with_attr("dateType", "Issued"));
    for _ in 0..if shelf == THESES { 1 } else { rng.random_range(1..=4) } {
        record.push("jpcoar:creator", person(rng));
    }
    Work { record, issued, index }
}

fn person(rng: &mut StdRng) -> Node {
    let (family, given) = (pick(rng, words::FAMILY_NAMES), pick(rng, words::GIVEN_NAMES));
    let mut person = Node::default();
    for (position, lang) in ["ja", "ja-Kana", "en"].into_iter().enumerate() {
        person.push(
            "jpcoar:creatorName",
            Node::in_lang(lang, format!("{}, {}", family[position], given[position])),
        );
    }
    let mut affiliation = Node::default();
    add_both(&mut affiliation, "jpcoar:affiliationName", UNIVERSITY, None);
    person.with("jpcoar:affiliation", affiliation)
}

fn add_source(record: &mut Node, rng: &mut StdRng, title: Label, volume: i32) {
    add_both(record, "jpcoar:sourceTitle", title, None);
    let first_page = rng.random_range(1..240);
    let last_page = first_page + rng.random_range(5..24);
    for (element, number) in [
        ("jpcoar:volume", volume),
        ("jpcoar:issue", rng.random_range(1..=2)),
        ("jpcoar:pageStart", first_page),
        ("jpcoar:pageEnd", last_page),
    ] {
        record.push(element, Node::new(number.to_string()));
    }
}

fn add_degree(record: &mut Node, field: &Field, number: u32, granted: NaiveDate) {
    record.push("dcndl:dissertationNumber", Node::new(format!("甲第{number}号")));
    record.push("dcndl:dateGranted", Node::new(granted.to_string()));
    add_both(
        record,
        "dcndl:degreeName",
        Text::new(format!("博士（{}）", field.degree.ja), format!("Doctor of {}", field.degree.en)),
        None,
    );
    let mut grantor = Node::default().with(
        "jpcoar:nameIdentifier",
        Node::new("99999").with_attr("nameIdentifierScheme", "kakenhi"),
    );
    add_both(&mut grantor, "jpcoar:degreeGrantorName", UNIVERSITY, None);
    record.push("jpcoar:degreeGrantor", grantor);
}
