//! Searching, with the same expectations of both engines.

use bunko_shared::accounts::Role;
use bunko_shared::analyzer::fold;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::fixtures::paper;
use crate::support::searching::on_both_engines;

const NONE: [i64; 0] = [];

fn with(mut deposit: Value, field: &str, values: Value) -> Value {
    deposit["metadata"][field] = values;
    deposit
}

fn described(title: &str, text: &str) -> Value {
    with(paper(title), "description", json!([{"value": text, "descriptionType": "Abstract"}]))
}

fn by(title: &str, name: &str) -> Value {
    with(
        paper(title),
        "creator",
        json!([{"jpcoar:creatorName": [{"value": name, "xml:lang": "ja"}]}]),
    )
}

#[actix_web::test]
async fn japanese_is_found_as_written_after_folding() {
    on_both_engines(async |site| {
        site.publish(by("東京都のデータ分析", "髙﨑, 一郎")).await;
        site.paper("東京と京都の研修と究明").await;
        site.paper("Café culture: a re-reading of iPS細胞研究").await;
        for (text, expected) in [
            ("高崎", &[1][..]),
            ("高崎一郎", &[1]),
            ("都", &[1, 2]),
            ("ﾃﾞｰﾀ", &[1]),
            ("でーた　分析", &[1]),
            ("東京都", &[1]),
            ("研究", &[3]),
            ("高埼", &[]),
            ("CAFE", &[3]),
            ("cult", &[]),
            ("ｉＰＳ細胞", &[3]),
            ("\"cafe culture\"", &[3]),
            ("\"culture cafe\"", &[]),
            ("分析 OR 研究", &[1, 3]),
            ("東京 NOT 分析", &[2]),
            ("-東京", &[3]),
            ("", &[1, 2, 3]),
            ("(*\"\\", &[]),
            ("\0", &[]),
            ("title:[", &[]),
        ] {
            assert_eq!(site.guest.finds(text).await, expected, "{text}");
        }
        assert_eq!(site.guest.hits("creator=高崎&title=都").await, [1]);
        assert_eq!(site.guest.hits("title=高崎").await, NONE);
        assert_eq!(site.guest.hits("title=東京都のデータ分析&exact_title_match=true").await, [1]);
        assert_eq!(site.guest.hits("title=東京都&exact_title_match=true").await, NONE);
    })
    .await;
}

#[actix_web::test]
async fn both_engines_agree_with_a_naive_search() {
    const LETTERS: [&str; 9] = ["東", "京", "都", "髙", "高", "デ", "で", "ｰ", "𠮷"];
    const WORDS: [&str; 5] = ["cat", "cats", "Café", "cafe", "x1"];
    fn japanese(random: &mut StdRng, longest: usize) -> String {
        (0..random.random_range(1..=longest))
            .map(|_| LETTERS[random.random_range(0..LETTERS.len())])
            .collect()
    }
    fn word(random: &mut StdRng, longest: usize) -> String {
        match random.random_range(0..4 * WORDS.len()) {
            at if at < WORDS.len() => WORDS[at].to_owned(),
            _ => japanese(random, longest),
        }
    }
    on_both_engines(async |site| {
        let mut random = StdRng::seed_from_u64(6);
        let mut texts = Vec::new();
        for number in 0..24 {
            // Some are long enough to be cut into passages.
            let words: Vec<String> =
                (0..if number < 2 { 400 } else { 6 }).map(|_| word(&mut random, 12)).collect();
            site.publish(described("無題", &words.join("、"))).await;
            texts.push(words);
        }
        let holds = |words: &[String], term: &str| {
            let term = fold(term);
            words.iter().any(|word| {
                if term.is_ascii() { fold(word) == term } else { fold(word).contains(&term) }
            })
        };
        for _ in 0..150 {
            let text = &texts[random.random_range(0..texts.len())];
            let (a, b) = (word(&mut random, 6), word(&mut random, 2));
            let a =
                if random.random() { a } else { text[random.random_range(0..text.len())].clone() };
            let (query, rule): (String, fn(bool, bool) -> bool) = match random.random_range(0..4) {
                0 => (format!("{a}　{b}"), |a, b| a && b),
                1 => (format!("{a} OR {b}"), |a, b| a || b),
                2 => (format!("{a} NOT {b}"), |a, b| a && !b),
                _ => (a.clone(), |a, _| a),
            };
            let expected =
                (1..).zip(&texts).filter(|(_, words)| rule(holds(words, &a), holds(words, &b)));
            assert_eq!(
                site.guest.finds(&query).await,
                Vec::from_iter(expected.map(|(id, _)| id)),
                "{query}"
            );
        }
    })
    .await;
}

#[actix_web::test]
async fn titles_and_exact_spellings_rank_first() {
    on_both_engines(async |site| {
        for title in ["國學", "國學の系譜", "国学の系譜"] {
            site.paper(title).await;
        }
        site.publish(described("近世の思想", "本居宣長の國學を<b>論じる")).await;
        assert_eq!(site.guest.hits("q=國學").await, [1, 2, 3, 4]);
        assert_eq!(site.guest.hits("q=国学").await, [1, 3, 2, 4]);
        assert_eq!(
            site.guest.get("/api/v1/search?q=宣長+国学").await.expect(200)["hits"][0]["snippet"],
            json!([
                {"text": "本居", "matched": false}, {"text": "宣長", "matched": true}, {"text": "の", "matched": false},
                {"text": "國學", "matched": true}, {"text": "を<b>論じる", "matched": false},
            ])
        );
    })
    .await;
}

#[actix_web::test]
async fn an_identifier_finds_its_item_in_any_of_its_forms() {
    on_both_engines(async |site| {
        site.paper("別の論文").await;
        let orcid = json!([{"value": "0000-0002-1825-0097", "nameIdentifierScheme": "ORCID"}]);
        let creator =
            json!([{"jpcoar:creatorName": [{"value": "A"}], "jpcoar:nameIdentifier": orcid}]);
        let issn = json!([{"value": "1234-567X", "identifierType": "PISSN"}]);
        let id = site
            .publish(with(with(paper("論文"), "creator", creator), "sourceIdentifier", issn))
            .await;
        assert_eq!(site.guest.finds("10.5555/0000000002").await, NONE);
        site.admin.post(&format!("/api/v1/items/{id}/doi"), json!({"agency": "JaLC"})).await;
        for text in [
            "10.5555/0000000002",
            "https://DOI.org/10.5555/0000000002",
            "doi:10.5555/0000000002",
            "1234-567x",
            "1234567X",
            "https://orcid.org/0000-0002-1825-0097",
        ] {
            assert_eq!(site.guest.finds(text).await, [id], "{text}");
        }
        assert_eq!(site.guest.hits("wid=0000-0002-1825-0097&id=1234-567X").await, [id]);
    })
    .await;
}

#[actix_web::test]
async fn facets_count_what_the_caller_may_see_and_narrow_the_result() {
    on_both_engines(async |site| {
        let issue = site.index(1, "Issue 1").await;
        for (title, name, date) in [
            ("湖 c", "甲", "2024"),
            ("湖 a", "甲", "2025-06-01"),
            ("湖 b", "乙", "2025-02"),
            ("湖 d", "丙", "2020"),
        ] {
            let mut deposit = by(title, name);
            deposit["metadata"]["bibliographic"][0]["datacite:date"][0]["value"] = date.into();
            deposit["indexes"] = json!([if name == "甲" { issue } else { 1 }]);
            deposit["public"] = (name != "丙").into();
            site.publish(deposit).await;
        }
        let counts = async |query: &str, facet: &str| {
            let results = site.guest.get(&format!("/api/v1/search?q=湖&{query}")).await.expect(200);
            let counts = results["facets"]
                .as_array()
                .unwrap()
                .iter()
                .find(|counts| counts["facet"] == facet)
                .unwrap();
            let values = counts["values"].as_array().unwrap().iter();
            Vec::from_iter(
                values.map(|value| {
                    format!("{}={}", value["value"].as_str().unwrap(), value["count"])
                }),
            )
            .join(" ")
        };
        assert_eq!(counts("", "author").await, "甲=2 乙=1");
        assert_eq!(counts("year=2025", "year").await, "2025=2 2024=1");
        assert_eq!(counts("year=2024", "author").await, "甲=1");
        assert_eq!(counts("", "index").await, "1=3");
        assert_eq!(counts("iid=1", "index").await, "1=3 2=2");
        for (query, expected) in [
            ("sort=wtl", &[2, 3, 1][..]),
            ("sort=-pyear", &[2, 3, 1]),
            ("year=2024&year=2025&author=甲", &[2, 1]),
            ("date_from=2024-12&date_to=2025/2/10", &[3, 1]),
            ("search_type=2&q=2", &[2, 1]),
            ("iid=99", &[]),
        ] {
            assert_eq!(site.guest.hits(query).await, expected, "{query}");
        }
        let last = site.guest.get("/api/v1/search?sort=wtl&size=2&page=2").await.expect(200);
        assert_eq!((&last["total"], &last["hits"][0]["id"]), (&json!(3), &json!(1)));
        assert_eq!(site.admin.finds("湖").await, [1, 2, 3, 4]);
        assert_eq!(site.user("reader", Role::General).await.finds("湖").await, [1, 2, 3]);
        site.guest.get("/api/v1/search?date_from=spring").await.problem(400, "bad_search_date");

        site.admin.patch("/api/v1/indexes/2", json!({"public": false})).await.expect(200);
        assert_eq!(counts("", "author").await, "乙=1");
        site.admin.delete("/api/v1/items/3").await.expect(204);
        assert_eq!(site.admin.finds("湖").await, [1, 2, 4]);
    })
    .await;
}

#[actix_web::test]
async fn the_text_of_a_pdf_is_found_only_while_the_file_is_open() {
    on_both_engines(async |site| {
        site.set_time("2027-03-31T14:00:00Z");
        let mut deposit = site.paper_with_pdf("水質", &["調査地は琵", "琶湖の北湖である"]).await;
        deposit["files"][0]["opens_on"] = "2027-04-01".into();
        let id = site.publish(deposit.clone()).await;
        site.run_jobs().await;
        assert_eq!(site.guest.finds("琵琶湖").await, NONE);

        site.set_time("2027-03-31T15:00:00Z");
        let results = site.guest.get("/api/v1/search?q=琵琶湖").await.expect(200);
        assert_eq!(results["hits"][0]["snippet"][1], json!({"text": "琵琶湖", "matched": true}));
        assert_eq!(site.guest.hits("search_type=1&q=琵琶湖").await, NONE);

        deposit["files"][0]["access"] = "signed_in".into();
        site.admin.put(&format!("/api/v1/items/{id}"), deposit).await.expect(200);
        assert_eq!(site.guest.finds("琵琶湖").await, NONE);
    })
    .await;
}

#[actix_web::test]
async fn every_hit_has_an_access_state_that_tells_of_no_hidden_file() {
    let site = crate::support::TestApp::start().await;
    for access in [None, Some("not_published"), Some("signed_in"), Some("open")] {
        let mut deposit = site.paper_with_pdf("湖", &["本文"]).await;
        deposit["metadata"].as_object_mut().unwrap().remove("accessRights");
        match access {
            Some(access) => deposit["files"][0]["access"] = access.into(),
            None => deposit["files"] = json!([]),
        }
        site.publish(deposit).await;
    }
    let states = [("metadata only", &[1, 2][..]), ("restricted", &[3]), ("open", &[4])];
    for (state, ids) in states.map(|(state, ids)| (format!("{state} access"), ids)) {
        let found = site.guest.get(&format!("/api/v1/search?access={state}")).await.expect(200);
        assert_eq!(found["total"], ids.len(), "{state}");
        for id in ids {
            let hit = found["hits"].as_array().unwrap().iter().find(|hit| hit["id"] == *id);
            assert_eq!(hit.unwrap()["access"], state);
        }
    }
}
