//! The served page, its tags and exports, and tombstones.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::{Client, TestApp, conformance, fixtures};

const LINKED_DATA: &str = "<script type=\"application/ld+json\"";

/// The contents of each `<meta>` of that name.
fn meta(page: &str, name: &str) -> Vec<String> {
    let opening = format!("<meta name=\"{name}\" content=\"");
    page.split(&opening).skip(1).map(|rest| rest.split('"').next().unwrap().to_owned()).collect()
}

fn script(page: &str, attribute: &str) -> Value {
    let element = page.split_once(attribute).unwrap().1;
    serde_json::from_str(element.split_once('>').unwrap().1.split_once("</script>").unwrap().0)
        .unwrap()
}

async fn page(reader: &Client, address: impl std::fmt::Display) -> String {
    reader.get(&format!("/records/{address}")).await.text()
}

pub async fn grant_doi(site: &TestApp, id: i64) {
    site.admin
        .post(&format!("/api/v1/items/{id}/doi"), json!({"agency": "JaLC"}))
        .await
        .expect(201);
}

/// An article with a DOI, a PDF and a table.
async fn article(site: &TestApp) -> i64 {
    let mut paper = fixtures::paper("琵琶湖の水質変動");
    let metadata = &mut paper["metadata"];
    metadata["title"]
        .as_array_mut()
        .unwrap()
        .push(json!({"value": "Water quality of Lake Biwa", "xml:lang": "en"}));
    metadata["creator"][0]["jpcoar:nameIdentifier"] =
        json!([{"value": "0000-0002-1825-0097", "nameIdentifierScheme": "ORCID"}]);
    metadata["bibliographic"][0]["jpcoar:issue"] = json!([{"value": "3"}]);
    metadata["bibliographic"][0]["jpcoar:pageEnd"] = json!([{"value": "57"}]);
    metadata["sourceIdentifier"] = json!([{"value": "1880-697X", "identifierType": "EISSN"}]);
    metadata["identifier"] =
        json!([{"value": "http://id.nii.ac.jp/1234/00000001/", "identifierType": "URI"}]);
    let cited = json!({"value": "https://doi.org/10.5555/other", "identifierType": "DOI"});
    metadata["relation"] =
        json!([{"relationType": "references", "jpcoar:relatedIdentifier": [cited]}]);
    paper["files"] = json!([
        site.admin.upload("本文.pdf", b"%PDF-").await,
        site.admin.upload("data.csv", b"a,b").await
    ]);
    paper["files"][0]["licence"] = json!("CC-BY-4.0");
    site.publish(paper).await
}

#[actix_web::test]
async fn scholar_gets_each_author_once_the_items_own_doi_and_only_pdfs() {
    let site = TestApp::start().await;
    let (id, url) = (article(&site).await, &site.guest.url);
    assert_eq!(
        site.guest.get("/api/v1/items/1").await.expect(200)["permalink"],
        format!("{url}/records/1"),
        "never the Y handle"
    );
    grant_doi(&site, id).await;
    let page = page(&site.guest.with_header("accept-language", "en"), id).await;
    let pdf = "/records/1/files/%E6%9C%AC%E6%96%87.pdf";
    for (name, expected) in [
        ("title", "琵琶湖の水質変動"),
        ("author", "見本, 花子"),
        ("publication_date", "2026/3/31"),
        ("journal_title", "見本大学紀要"),
        ("issn", "1880-697X"),
        ("firstpage", "34"),
        ("doi", "10.5555/0000000001"),
        ("pdf_url", &format!("{url}{pdf}")),
    ] {
        assert_eq!(meta(&page, &format!("citation_{name}")), [expected]);
    }
    assert!(meta(&page, "citation_dissertation_institution").is_empty());
    assert_eq!(site.guest.get(pdf).await.body, b"%PDF-");
    assert!(
        page.contains(r#"<p class="permalink"><a href="https://doi.org/10.5555/0000000001">"#),
        "{page}"
    );

    let described = script(&page, LINKED_DATA);
    assert_eq!(
        (&described["@type"], &described["isPartOf"]["issueNumber"]),
        (&json!("ScholarlyArticle"), &json!("3"))
    );
    let answer = site.guest.get("/records/1").await;
    for link in [
        r#"<https://doi.org/10.5555/0000000001>; rel="cite-as""#,
        r#"<https://schema.org/AboutPage>; rel="type""#,
        r#"/export/jpcoar_2.0>; rel="describedby"; type="application/xml""#,
        r#"<https://creativecommons.org/licenses/by/4.0/>; rel="license""#,
        r#"/files/data.csv>; rel="item"; type="text/csv""#,
        r#"<https://orcid.org/0000-0002-1825-0097>; rel="author""#,
    ] {
        assert!(answer.header("link").contains(link), "{link} in {}", answer.header("link"));
    }
}

#[actix_web::test]
async fn an_embargo_never_drifts_and_ends_at_midnight_in_japan() {
    let site = TestApp::start().await;
    site.set_time("2027-03-01T00:00:00Z");
    let mut paper = fixtures::paper("公開待ち");
    paper["files"] = json!([site.admin.upload("a.pdf", b"%PDF-").await]);
    paper["files"][0]["opens_on"] = json!("2027-04-01");
    site.publish(paper).await;
    for _ in 0..3 {
        let deposit = site.admin.get("/api/v1/items/1/deposit").await.expect(200);
        assert_eq!(
            site.admin.put("/api/v1/items/1", deposit).await.expect(200)["files"][0]["embargo"],
            "2027-04-01"
        );
    }

    site.set_time("2027-03-31T14:59:00Z");
    site.guest.get("/record/1/files/a.pdf").await.problem(403, "file_closed");
    site.guest.get("/record/1/file_preview/a.pdf").await.problem(403, "file_closed");
    for reader in [&site.guest, &site.admin] {
        let page = page(reader, 1).await;
        assert!(
            meta(&page, "citation_pdf_url").is_empty() && page.contains("2027年4月1日に公開"),
            "{page}"
        );
    }

    site.set_time("2027-03-31T15:00:00Z");
    site.guest.get("/record/1/files/a.pdf").await.expect(200);
    assert_eq!(meta(&page(&site.guest, 1).await, "citation_pdf_url").len(), 1);
    bunko::records::items::calendar::catch_up(&site.app.db).await.unwrap();
    let harvest = site
        .guest
        .get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0&from=2027-03-31T15:00:00Z")
        .await
        .text();
    assert!(harvest.contains(">open access<"), "{harvest}");
}

#[actix_web::test]
async fn markup_stays_text_everywhere() {
    const MARKUP: &str = "</script><!--\"'><img src=x onerror=alert(1)>}{$\\ &amp;\nER  - ";
    let site = TestApp::start().await;
    let (mut paper, value) =
        (fixtures::paper(MARKUP), json!([{"value": MARKUP, "xml:lang": "ja"}]));
    let metadata = &mut paper["metadata"];
    metadata["creator"][0]["jpcoar:creatorName"] = value.clone();
    metadata["bibliographic"][0]["jpcoar:sourceTitle"] = value.clone();
    metadata["bibliographic"][0]["jpcoar:volume"] = json!([{"value": MARKUP}]);
    metadata["publisher"] = value;
    metadata["description"] = json!([{"value": MARKUP, "descriptionType": "Abstract"}]);
    metadata["subject"] = json!([{"value": MARKUP, "subjectScheme": "Other"}]);
    metadata["file"][0]["jpcoar:URI"][0]["label"] = json!(MARKUP);
    paper["files"] = json!([site.admin.upload("\"><img src=x>.pdf", b"%PDF-").await]);
    paper["files"][0]["licence"] = json!(MARKUP);
    site.publish(paper).await;

    let served = page(&site.guest, 1).await;
    let thumbnail =
        "<img src=\"/record/1/thumbnails/%22%3E%3Cimg%20src%3Dx%3E.pdf/first-page.png\"";
    let served = served.replacen(thumbnail, "", 1);
    assert!(!served.contains("<img") && !served.contains("<!--\""), "{served}");
    assert_eq!(script(&served, LINKED_DATA)["name"], MARKUP.trim());
    assert_eq!(script(&served, "id=\"preloaded\"")["title"], MARKUP.trim());
    assert_eq!(page(&site.guest, "1/export/ris").await.matches("\nER  - ").count(), 1);
    assert_eq!(
        hayagriva::io::from_biblatex_str(&page(&site.guest, "1/export/bibtex").await)
            .unwrap()
            .len(),
        1
    );
    roxmltree::Document::parse(&page(&site.guest, "1/export/oai_dc").await).unwrap();
    for citation in
        site.guest.get("/api/v1/items/1/citations").await.expect(200).as_array().unwrap()
    {
        assert!(
            citation["text"].as_str().unwrap().contains("<img src=x onerror=alert(1)>}{$"),
            "{citation}"
        );
    }

    site.admin
        .send(reqwest::Method::DELETE, "/api/v1/items/1", |request| {
            request.json(&json!({"reason": MARKUP}))
        })
        .await
        .expect(204);
    assert!(!page(&site.guest, 1).await.contains("<img"));
}

#[actix_web::test]
async fn an_article_is_cited_and_exported() {
    let site = TestApp::start().await;
    grant_doi(&site, article(&site).await).await;
    let mut cited = String::new();
    for lang in ["ja", "en"] {
        for citation in site
            .guest
            .get(&format!("/api/v1/items/1/citations?lang={lang}"))
            .await
            .expect(200)
            .as_array()
            .unwrap()
        {
            cited += &format!(
                "{lang} {}: {}\n",
                citation["style"].as_str().unwrap(),
                citation["text"].as_str().unwrap()
            );
        }
    }
    for format in ["bibtex", "ris"] {
        cited += &page(&site.guest, format!("1/export/{format}")).await.replace('\r', "");
    }
    insta::assert_snapshot!(cited);

    assert_eq!(
        site.guest.get("/records/1/export/json").await.expect(200),
        site.guest.get("/api/v1/items/1").await.expect(200)
    );
    site.guest.get("/records/1/export/ddi").await.expect(404);
    if let Some(folder) = conformance::folder() {
        conformance::assert_valid(
            &folder,
            "jpcoar/2.0/jpcoar_scm.xsd",
            &page(&site.guest, "1/export/jpcoar_2.0").await,
        );
    }
}

#[actix_web::test]
async fn every_resource_type_gets_tags_and_citations() {
    let site = TestApp::start().await;
    for term in bunko_shared::catalog::resource_types::RESOURCE_TYPES {
        let mut paper = fixtures::paper("題名");
        paper["metadata"]["type"] = json!([{"value": term.value}]);
        let id = site.publish(paper).await;
        let page = page(&site.guest, id).await;
        assert_eq!(meta(&page, "citation_title"), ["題名"]);
        assert_eq!(
            meta(&page, "citation_dissertation_institution").is_empty(),
            !term.value.ends_with("thesis"),
            "{}",
            term.value
        );
        let citations = site.guest.get(&format!("/api/v1/items/{id}/citations")).await.expect(200);
        for citation in citations.as_array().unwrap() {
            let has = |part: &str| citation["text"].as_str().unwrap().contains(part);
            assert!(
                ["題名", "見本大学", "2026"].into_iter().all(has),
                "{}: {citation}",
                term.value
            );
        }
    }
}

#[actix_web::test]
async fn three_thousand_creators_keep_the_page_and_its_headers_small() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("大規模実験");
    let creator = |n: i32| {
        let orcid =
            json!({"value": format!("0000-0000-0000-{n:04}"), "nameIdentifierScheme": "ORCID"});
        json!({"jpcoar:creatorName": [{"value": format!("Author{n}, A")}], "jpcoar:nameIdentifier": [orcid]})
    };
    paper["metadata"]["creator"] = (1..=3000).map(creator).collect();
    site.publish(paper).await;
    let answer = site.guest.get("/records/1").await;
    assert!(answer.header("link").len() <= 2000 && answer.text().contains("ほか 2980 名"));
    assert_eq!(meta(&answer.text(), "citation_author").len(), 3000);
    let sist = &site.guest.get("/api/v1/items/1/citations").await.expect(200)[0]["text"];
    assert!(sist.as_str().unwrap().starts_with("Author1, A. et al."), "{sist}");
    let apa = &site.guest.get("/api/v1/items/1/citations?lang=en").await.expect(200)[0]["text"];
    assert!(apa.as_str().unwrap().contains("Author19, A., … Author3000, A."), "{apa}");
}

#[actix_web::test]
async fn a_public_item_leaves_a_tombstone_and_a_hidden_one_nothing() {
    let site = TestApp::start().await;
    site.set_time("2027-03-31T15:00:00Z");
    let (duplicate, original) = (site.paper("重複した論文").await, site.paper("元の論文").await);
    let closed = site.index(0, "Closed").await;
    site.admin
        .patch(&format!("/api/v1/indexes/{closed}"), json!({"public": false}))
        .await
        .expect(200);
    for change in [
        json!({"public": false}),
        json!({"publish_date": "2030-01-01"}),
        json!({"indexes": [closed]}),
    ] {
        let id = site.paper("非公開").await;
        site.admin.patch(&format!("/api/v1/items/{id}"), change).await.expect(200);
        site.guest.get(&format!("/records/{id}")).await.expect(404);
        site.admin.delete(&format!("/api/v1/items/{id}")).await.expect(204);
        site.guest.get(&format!("/records/{id}")).await.expect(404);
        site.guest.get(&format!("/api/v1/items/{id}/tombstone")).await.expect(404);
    }

    let delete = async |removal: Value| {
        site.admin
            .send(reqwest::Method::DELETE, "/api/v1/items/1", |request| request.json(&removal))
            .await
    };
    delete(json!({"replaced_by": duplicate})).await.problem(422, "bad_replacement");
    site.guest.get("/records/1").await.expect(200);
    delete(json!({"reason": "重複登録のため", "replaced_by": original})).await.expect(204);
    let gone = site.guest.get("/records/1").await;
    assert_eq!(gone.status, 410);
    for words in
        ["重複した論文", "2027年4月1日", "重複登録のため", r#"<a href="/records/2">元の論文</a>"#]
    {
        assert!(gone.text().contains(words), "{words} in {}", gone.text());
    }
    site.guest.get("/api/v1/items/1").await.problem(410, "item_removed");

    let suppression = json!({"reason": "権利者の申し出", "suppress_citation": true});
    site.user("contributor", Role::Contributor)
        .await
        .put("/api/v1/items/1/tombstone", suppression.clone())
        .await
        .expect(403);
    site.admin.put("/api/v1/items/1/tombstone", suppression).await.expect(200);
    let suppressed = page(&site.guest, 1).await;
    assert!(
        suppressed.contains("権利者の申し出")
            && !suppressed.contains("重複した論文")
            && !suppressed.contains("花子")
    );
}

#[actix_web::test]
async fn settings_size_thumbnails_and_read_untagged_values_as_japanese() {
    let site = TestApp::start().await;
    let mut paper = fixtures::paper("");
    paper["metadata"]["title"] =
        json!([{"value": "Lake Biwa", "xml:lang": "en"}, {"value": "琵琶湖"}]);
    paper["files"] = json!([site.admin.upload("cover.png", b"picture").await]);
    paper["files"][0]["object_type"] = json!("thumbnail");
    site.publish(paper).await;
    let listed = async || {
        site.guest.get("/api/v1/items").await.expect(200)["hits"][0]["titles"]["ja"].clone()
    };
    assert_eq!(listed().await, "Lake Biwa");
    assert!(page(&site.guest, 1).await.contains(r#"/file_preview/cover.png" alt="" width="100">"#));

    site.admin.put("/api/v1/settings/display", json!({"thumbnail_width": 0})).await.expect(422);
    site.admin
        .put("/api/v1/settings/display", json!({"thumbnail_width": 160, "assume_japanese": true}))
        .await
        .expect(200);
    assert_eq!(listed().await, "琵琶湖");
    let page = page(&site.guest, 1).await;
    assert!(page.contains(r#"width="160""#) && page.contains(r#"lang="ja">琵琶湖</h1>"#));
}
