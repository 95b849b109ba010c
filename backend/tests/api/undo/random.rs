//! Random batches, undone from the last to the first and then done again, with the whole site compared.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::*;
use crate::authors::{author, paper_by};

const SEEDS: u64 = 2;
const BATCHES: usize = 14;

/// One request, which a rule may refuse.
async fn change_something(site: &TestApp, state: &Value, random: &mut StdRng) {
    let (admin, word) = (&site.admin, format!("語{}", random.random_range(0..1000)));
    let mut pick = |list: &str, id: &str| {
        let all = state[list].as_array().unwrap();
        all.choose(random).and_then(|one| one.pointer(id)).cloned().unwrap_or(json!(1))
    };
    let (index, other) = (pick("indexes", "/0/id"), pick("indexes", "/0"));
    let ids = [pick("items", "/0"), pick("items", "/0"), pick("items", "/0")]
        .map(|id| id.to_string())
        .join(",");
    let (path, authors) =
        (format!("/api/v1/indexes/{index}"), [pick("authors", "/0"), pick("authors", "/0")]);
    let bulk = async |change: Value| {
        let edit = json!({"selection": {"ids": ids}, "change": change, "preview": false});
        admin.post("/api/v1/bulk-edits", edit).await
    };
    let answer = match random.random_range(0..13) {
        0 => bulk(publisher(&word)).await,
        1 => bulk(json!(["hide", "publish", "delete"].choose(random))).await,
        2 => bulk(json!({"move": index})).await,
        3 => bulk(json!({"set_licence": word})).await,
        4 => admin.patch(&path, json!({"parent": other["id"]})).await,
        5 => admin.patch(&path, json!({"parent": other["parent"], "before": other["id"]})).await,
        6 => admin.patch(&path, json!({"public": random.random_bool(0.5), "comment": word})).await,
        7 => admin.delete(&format!("{path}?children=delete")).await,
        8 => admin.delete(&format!("{path}?children=move")).await,
        9 => {
            admin
                .post(
                    &format!("{path}/copies"),
                    json!({"parent": other["parent"], "before": other["id"]}),
                )
                .await
        }
        10 => {
            admin
                .put(&format!("{path}/journal"), json!({"fields": {"publication_title": word}}))
                .await
        }
        11 => {
            let merge = json!({"from": [authors[1]], "rewrite_names": random.random_bool(0.5)});
            admin.post(&format!("/api/v1/authors/{}/merge", authors[0]), merge).await
        }
        _ => {
            let sheet =
                format!("Title|Type|Index\n{word}の一|book|{word}///号\n{word}の二|book|{word}\n");
            site.import_texts(&[("a.tsv", &sheet)], json!({"new_indexes": "public"})).await;
            return;
        }
    };
    assert!(answer.status < 500, "{}", answer.text());
}

async fn furnished_site() -> TestApp {
    let site = TestApp::start().await;
    for (parent, name) in [(0, "A"), (1, "B"), (1, "C"), (1, "D"), (3, "E"), (3, "F")] {
        site.index(parent, name).await;
    }
    for given in ["一郎", "二郎", "三郎", "四郎"] {
        author(&site.admin, given, json!([])).await;
    }
    for number in 0..8 {
        let mut paper = paper_by(&format!("論文 {number}"), &[number % 4 + 1]);
        paper["indexes"] =
            if number < 6 { json!([number + 2]) } else { json!([number - 3, number]) };
        paper["files"] = json!([site.admin.upload("a.txt", &number.to_be_bytes()).await]);
        site.publish(paper).await;
    }
    site
}

#[actix_web::test]
async fn undoing_random_batches_gives_back_the_whole_site() {
    for seed in 0..SEEDS {
        let (site, mut random) = (furnished_site().await, StdRng::seed_from_u64(seed));
        // Each batch that is in force, with the site as it was before it.
        let (mut steps, mut state) = (Vec::new(), whole_site(&site).await);
        while steps.len() < BATCHES {
            let last = latest_batch(&site.admin).await["id"].take();
            change_something(&site, &state, &mut random).await;
            let batch = latest_batch(&site.admin).await;
            if batch["id"] != last {
                steps.push((
                    batch["id"].clone(),
                    std::mem::replace(&mut state, whole_site(&site).await),
                ));
            }
        }
        for _ in ["undo", "undo the undos"] {
            for (batch, before) in std::mem::take(&mut steps).into_iter().rev() {
                let report = undo(&site.admin, &batch).await;
                assert_eq!(whole_site(&site).await, before, "seed {seed}, batch {batch}: {report}");
                assert_eq!(clashes(&report), json!([]), "seed {seed}, batch {batch}");
                steps.push((report["batch"].clone(), std::mem::replace(&mut state, before)));
            }
        }
    }
}
