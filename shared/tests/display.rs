//! The display rules of the item page and of lists, as tables.

use bunko_shared::Lang::{En, Ja};
use bunko_shared::display::{self, Order};
use bunko_shared::{Node, catalog, usage};
use serde_json::{Value, json};

fn node(json: Value) -> Node {
    serde_json::from_value(json).unwrap()
}

/// Parts as `element, language, text`.
fn person(parts: &[(&str, &str, &str)]) -> Node {
    let add = |person: Node, (part, tag, text): &(&str, &str, &str)| {
        person.with(&format!("jpcoar:{part}"), Node::in_lang(tag, *text))
    };
    parts.iter().fold(Node::default(), add)
}

#[test]
fn the_item_page_and_lists_each_have_their_order_of_languages() {
    // The languages entered, the reader's, the one on the item page, and the one in lists.
    let table = [
        (&["en", "ja"][..], Ja, "ja", "ja"),
        (&["ja", "en"], En, "en", "en"),
        (&["fr", "en"], Ja, "fr", "en"),
        (&["", "en"], Ja, "", "en"),
        (&["", "fr", "de"], Ja, "", "fr"),
        (&["zh", "ja"], En, "zh", "zh"),
        (&[""], En, "", ""),
        (&["ja-Kana", "en"], Ja, "en", "en"),
        (&["ja-Kana", ""], Ja, "", ""),
        (&["ja-Kana"], Ja, "ja-Kana", "ja-Kana"),
    ];
    for (entered, reader, on_page, in_lists) in table {
        for part in ["creatorName", "familyName", "givenName", "creatorAlternative"] {
            let person =
                person(&entered.iter().map(|tag| (part, *tag, "name")).collect::<Vec<_>>());
            let chosen = |order| display::person_name(&person, reader, order).unwrap().lang;
            assert_eq!(
                [chosen(Order::ItemPage), chosen(Order::List)],
                [on_page, in_lists],
                "{part} in {entered:?}"
            );
        }
    }
}

#[test]
fn a_full_name_wins_over_its_parts_and_they_over_an_alias() {
    let parts = [
        ("familyName", "ja-Kana", "ミホン"),
        ("givenName", "ja-Kana", "ハナコ"),
        ("familyName", "ja", "見本"),
        ("givenName", "ja", "花子"),
        ("familyName", "en", "Mihon"),
        ("givenName", "en", "Hanako"),
    ];
    let table = [
        (&parts[..], Ja, "見本 花子"),
        (&parts, En, "Mihon, Hanako"),
        (&[("familyName", "ja", "見本"), ("creatorName", "ja", "見本花子")], Ja, "見本花子"),
        (&[("givenName", "en", "Hanako"), ("creatorAlternative", "en", "H. M.")], En, "Hanako"),
        (&[("familyName", "en", "Mihon")], En, "Mihon"),
        (&[("familyName", "ja", "見本"), ("givenName", "", "花子")], Ja, "見本 花子"),
        (&[("creatorName", "ja", "見本"), ("creatorAlternative", "en", "H. M.")], En, "見本"),
        (
            &[("familyName", "", "見本"), ("givenName", "", "花子"), ("familyName", "en", "Mihon")],
            En,
            "Mihon",
        ),
        (&[("creatorAlternative", "ja", "花")], Ja, "花"),
        (&[("creatorName", "ja", "見本大学附属図書館")], En, "見本大学附属図書館"),
    ];
    for (parts, reader, expected) in table {
        assert_eq!(
            display::person_name(&person(parts), reader, Order::ItemPage).unwrap().text,
            expected
        );
    }
}

#[test]
fn the_pop_up_groups_by_language_with_the_reading_under_japanese() {
    let affiliation = json!({
        "jpcoar:nameIdentifier": [{"value": "0abcdef12", "nameIdentifierScheme": "ROR"}],
        "jpcoar:affiliationName": [{"value": "見本大学", "xml:lang": "ja"}],
    });
    let orcid = json!({"value": "0000-0002-1825-0097", "nameIdentifierScheme": "ORCID", "nameIdentifierURI": "javascript:alert(1)"});
    let creator = person(&[
        ("creatorName", "", "無言語"),
        ("creatorName", "fr", "Mihon, H."),
        ("creatorName", "ja-Kana", "ミホン, ハナコ"),
        ("creatorName", "ja", "見本, 花子"),
        ("familyName", "ja", "旧姓"),
        ("familyName", "en", "Mihon"),
        ("creatorAlternative", "ja", "花"),
    ])
    .with("jpcoar:affiliation", node(affiliation))
    .with("jpcoar:nameIdentifier", node(orcid));
    for (reader, expected) in
        [(Ja, ["ja", "ja-Kana", "en", "fr", ""]), (En, ["en", "ja", "ja-Kana", "fr", ""])]
    {
        let tags: Vec<String> = display::person_card(&creator, reader)
            .languages
            .into_iter()
            .map(|group| group.tag)
            .collect();
        assert_eq!(tags, expected);
    }
    let card = display::person_card(&creator, Ja);
    let japanese = &card.languages[0];
    assert_eq!(
        (japanese.name.as_deref(), &japanese.aliases[..]),
        (Some("見本, 花子"), &["花".to_owned()][..])
    );
    assert_eq!(japanese.affiliations[0].name, "見本大学");
    assert_eq!(
        japanese.affiliations[0].identifiers[0].url.as_deref(),
        Some("https://ror.org/0abcdef12")
    );
    assert_eq!(card.identifiers[0].url.as_deref(), Some("https://orcid.org/0000-0002-1825-0097"));
    assert_eq!(card.languages[2].name.as_deref(), Some("Mihon"));
}

/// The volume, issue, first page, last page and number of pages, then dates of issue.
fn source(values: &[&str]) -> Node {
    let mut source = Node::default();
    for (element, value) in
        ["volume", "issue", "pageStart", "pageEnd", "numPages"].iter().zip(values)
    {
        source.push(&format!("jpcoar:{element}"), Node::new(*value));
    }
    for date in values.iter().skip(5) {
        source.push("datacite:date", Node::new(*date).with_attr("dateType", "Issued"));
    }
    source
}

#[test]
fn the_bibliographic_line_leaves_out_what_is_empty() {
    let table = [
        (
            &["12", "3", "34", "57", "24", "2015-10-01", "2016-01-05"][..],
            "巻 12, 号 3, p. 34-57, ページ数 24, 発行年 2015-10-01 2016-01-05",
            "Volume 12, Issue 3, p. 34-57, Number of Pages 24, Issued Date 2015-10-01 2016-01-05",
        ),
        (&["", "3", "34"], "号 3, p. 34", "Issue 3, p. 34"),
        (&["12", "", "", "", "", "2015"], "巻 12, 発行年 2015", "Volume 12, Issued Date 2015"),
        (&[], "", ""),
    ];
    for (values, ja, en) in table {
        assert_eq!(
            [Ja, En].map(|lang| display::bibliographic_line(&source(values), lang)),
            [ja, en]
        );
    }
}

#[test]
fn the_page_gives_every_journal_title_and_a_list_gives_one() {
    let titles = [("", "Untagged"), ("fr", "Revue"), ("en", "Bulletin")];
    let journal = titles.into_iter().fold(source(&["12"]), |source, (tag, title)| {
        source.with("jpcoar:sourceTitle", Node::in_lang(tag, title))
    });
    assert_eq!(
        display::bibliographic_lines(&journal, Ja),
        ["Untagged", "fr : Revue", "en : Bulletin", "巻 12"]
    );
    assert_eq!(display::source_line(&journal, Ja), "Bulletin, 巻 12");
}

#[test]
fn a_listed_field_shows_one_language_and_no_tag() {
    let subjects =
        [("ja", "水質"), ("en", "water"), ("ja", "湖")].map(|(tag, text)| Node::in_lang(tag, text));
    let element = catalog::property("jpcoar:subject").unwrap();
    assert_eq!(
        [Ja, En].map(|lang| display::listed_text(element, &subjects, lang)),
        ["水質; 湖", "water"]
    );
}

#[test]
fn the_fiscal_year_runs_from_april_to_march() {
    for (day, first, last) in
        [("2027-03-31", "2026-04-01", "2027-03-31"), ("2027-04-01", "2027-04-01", "2028-03-31")]
    {
        assert_eq!(
            usage::fiscal_year(day.parse().unwrap()),
            (first.parse().unwrap(), last.parse().unwrap())
        );
    }
    assert_eq!([0, 999, 1_002_030].map(display::grouped), ["0", "999", "1,002,030"]);
}

#[test]
fn a_date_shows_once_and_whatever_its_type() {
    let date = |kind| json!({"value": "2026-03-31", "dateType": kind});
    let source = node(json!({"datacite:date": [date("Issued"), date("Issued"), date("Created")]}));
    assert_eq!(
        display::bibliographic_lines(&source, En),
        ["Issued Date 2026-03-31", "Created 2026-03-31"]
    );
}
