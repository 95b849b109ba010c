use std::net::TcpListener;

use bunko_shared::item_types::{FULL, ready_types};
use bunko_shared::{Node, paths, validate};
use serde_json::{Value, json};

use crate::authors::{author, paper_by};
use crate::support::researchmap_stand_in::StandIn;
use crate::support::{TestApp, conformance, fixtures};

async fn start() -> (TestApp, StandIn) {
    let service = StandIn::start();
    (TestApp::start_with(|config| service.configure(config)).await, service)
}

fn register(service: &StandIn, agency: &str, doi: &str, answer: impl ToString) {
    service.lay_out(
        &format!("/ra/{}", doi.split('/').next().unwrap()),
        200,
        json!([{"RA": agency}]),
    );
    let folder = if agency == "Crossref" { "works" } else { "dois" };
    service.lay_out(&format!("/{}/{folder}/{doi}", agency.to_lowercase()), 200, answer);
}

fn by_doi(doi: &str) -> String {
    format!("/api/v1/lookup/doi?doi={}", paths::encode(doi))
}

fn achievement(kind: &str, id: impl std::fmt::Display) -> String {
    format!("/api/v1/lookup/researchmap/{id}?permalink=mihon_taro&type={kind}")
}

/// The record that was found, after checking that the form would take it.
async fn found(site: &TestApp, path: &str) -> Node {
    let record: Node =
        serde_json::from_value(site.admin.get(path).await.expect(200)["record"].take()).unwrap();
    let full = ready_types().into_iter().find(|item_type| item_type.id == FULL).unwrap();
    let mut findings = validate::check_metadata(&full, &full.metadata_from(&record));
    findings.retain(|finding| finding.is_error());
    assert!(findings.is_empty(), "{path}: {findings:?}");
    record
}

fn texts(record: &Node, path: &str) -> String {
    record.select(path).iter().map(|node| node.text.as_str()).collect::<Vec<_>>().join("|")
}

#[actix_web::test]
async fn a_doi_becomes_a_relation_links_authors_and_warns_of_a_held_work() {
    let (site, service) = start().await;
    author(&site.admin, "花子", json!([{"scheme": "ORCID", "value": "0000-0002-1825-0097"}])).await;
    let work = json!({
        "DOI": "10.5556/a", "type": "journal-article", "title": ["On <i>Carassius</i> &amp; lakes"], "page": "12-34",
        "author": [{"family": "Mihon", "given": "Hanako", "ORCID": "http://orcid.org/0000-0002-1825-0097"}, {"name": "Lake Group"}],
    });
    register(&service, "Crossref", "10.5556/a", json!({"message": work}));
    let record = found(&site, &by_doi("https://doi.org/10.5556/a")).await;
    assert_eq!(texts(&record, "dc:title"), "On Carassius & lakes");
    assert_eq!(texts(&record, "jpcoar:creator/jpcoar:creatorName"), "Mihon, Hanako|Lake Group");
    assert_eq!(record.all("jpcoar:creator")[0].attr("bunko:authorId"), Some("1"));
    assert_eq!(texts(&record, "jpcoar:pageEnd"), "34");

    let mut paper = fixtures::paper("原稿");
    paper["metadata"]["relation"] = json!(record.all("jpcoar:relation"));
    paper["public"] = json!(false);
    site.publish(paper).await;
    assert_eq!(site.admin.get(&by_doi("１０.５５５６/a")).await.expect(200)["held"][0]["id"], 1);
    let stranger = site.user("stranger", bunko_shared::accounts::Role::General).await;
    assert_eq!(stranger.get(&by_doi("10.5556/a")).await.expect(200)["held"], json!([]));
}

#[actix_web::test]
async fn a_failed_look_up_says_why() {
    let (site, service) = start().await;
    site.guest.get(&by_doi("10.5556/a")).await.expect(401);
    site.admin.get(&by_doi("a paper")).await.problem(422, "not_a_doi");
    site.admin.get(&by_doi("10.5556/../x")).await.problem(422, "not_a_doi");
    assert!(service.state().paths.is_empty());
    service.lay_out("/ra/10.1", 200, json!([{"status": "DOI does not exist"}]));
    site.admin.get(&by_doi("10.1/a")).await.problem(404, "doi_not_found");
    register(&service, "mEDRA", "10.2/a", "");
    site.admin.get(&by_doi("10.2/a")).await.problem(422, "doi_of_other_agency");
    register(&service, "JaLC", "10.3/a", "<html>");
    site.admin.get(&by_doi("10.3/a")).await.problem(502, "service_failed");
    site.admin.get(&by_doi("10.3/missing")).await.problem(404, "doi_not_found");
}

#[actix_web::test]
async fn an_aliased_doi_is_followed_once_and_only_within_crossref() {
    let ((site, service), elsewhere) = (start().await, StandIn::start());
    let work = json!({"message": {"DOI": "10.5556/new", "type": "journal-article", "title": ["10<sup>5</sup> cells"]}});
    register(&service, "Crossref", "10.5556/new", &work);
    register(&elsewhere, "Crossref", "10.5556/new", &work);
    service.lay_out("/crossref/works/10.5556/old", 301, "/crossref/works/10.5556/new");
    assert_eq!(texts(&found(&site, &by_doi("10.5556/old")).await, "dc:title"), "10⁵ cells");

    service.lay_out("/crossref/works/10.5556/older", 301, "old");
    site.admin.get(&by_doi("10.5556/older")).await.problem(502, "service_failed");
    let away = format!("{}/crossref/works/10.5556/new", elsewhere.url);
    service.lay_out("/crossref/works/10.5556/away", 301, away);
    site.admin.get(&by_doi("10.5556/away")).await.problem(502, "service_failed");
    assert!(elsewhere.state().paths.is_empty());
}

#[actix_web::test]
async fn a_service_that_hangs_is_told_from_one_that_hangs_up() {
    // The system takes a connection to a socket that listens, even if nothing ever reads it.
    let [silent, rude] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let url = |socket: &TcpListener| format!("http://{}", socket.local_addr().unwrap());
    let service = StandIn::start();
    let site = TestApp::start_with(|config| {
        service.configure(config);
        (config.lookup_crossref_url, config.lookup_jalc_url) = (url(&silent), url(&rude));
    })
    .await;
    std::thread::spawn(move || drop(rude.accept()));
    register(&service, "Crossref", "10.5556/a", "");
    register(&service, "JaLC", "10.3/a", "");
    site.admin.get(&by_doi("10.5556/a")).await.problem(504, "service_slow");
    site.admin.get(&by_doi("10.3/a")).await.problem(502, "service_unreachable");
}

#[actix_web::test]
async fn after_a_429_crossref_is_asked_again_but_not_before_it_allows() {
    let (site, service) = start().await;
    let work = "/crossref/works/10.5556/a";
    let calls = || service.state().paths.iter().filter(|path| *path == work).count();
    register(&service, "Crossref", "10.5556/a", json!({"message": {"title": ["Lakes"]}}));
    register(&service, "JaLC", "10.3/a", json!({"data": {"title_list": [{"title": "湖"}]}}));
    service.state().too_many.insert(work.to_owned(), vec![1]);
    site.admin.get(&by_doi("10.5556/a")).await.expect(200);
    assert_eq!(calls(), 2);

    service.state().too_many.insert(work.to_owned(), vec![600]);
    for _ in 0..2 {
        site.admin.get(&by_doi("10.5556/a")).await.problem(502, "service_busy");
    }
    assert_eq!(calls(), 3);
    site.admin.get(&by_doi("10.3/a")).await.expect(200);
}

#[actix_web::test]
async fn achievements_are_listed_with_those_held_and_without_closed_ones() {
    let (site, service) = start().await;
    author(&site.admin, "太郎", json!([{"scheme": "researchmap", "value": "Mihon_Taro"}])).await;
    site.publish(paper_by("登録済みの論文", &[1])).await;
    let add = |title: &str, display: &str| {
        let fields = json!({"paper_title": {"ja": title}, "display": display, "authors": {"ja": [{"name": "見本 花子, 見本 太郎"}]}});
        service.add("mihon_taro", "misc", fields, true)
    };
    let (_, new, closed) =
        (add("登録済みの論文", "disclosed"), add("新しい論文", "disclosed"), add("秘密", "closed"));
    let list = site
        .admin
        .get("/api/v1/lookup/researchmap?type=misc&permalink=https://researchmap.jp/mihon_taro")
        .await
        .expect(200);
    assert_eq!(
        list["hits"].as_array().unwrap().iter().map(|hit| hit["held"].clone()).collect::<Value>(),
        json!([[1], []])
    );
    let record = found(&site, &achievement("misc", new)).await;
    let links: Vec<_> =
        record.all("jpcoar:creator").iter().map(|person| person.attr("bunko:authorId")).collect();
    assert_eq!(links, [None, Some("1")]);
    site.admin.get(&achievement("misc", closed)).await.problem(404, "not_on_researchmap");
}

#[actix_web::test]
async fn every_real_doi_answer_fills_a_form() {
    let Some(folder) = conformance::folder() else { return };
    let (site, service) = start().await;
    for (file, agency, doi, expected) in [
        (
            "crossref-article",
            "Crossref",
            "10.7554/elife.01567",
            "journal article; 2014-02-11; Sankar, Martial; eLife; e01567",
        ),
        (
            "crossref-article-2",
            "Crossref",
            "10.1016/j.advnut.2025.100480",
            "journal article; 2025-08; Shiratori, Sakiko; Advances in Nutrition; 100480",
        ),
        (
            "datacite-dataset",
            "DataCite",
            "10.5061/dryad.8515",
            "dataset; 2011-02-01; Ollomo, Benjamin; ; ",
        ),
        (
            "datacite-software",
            "DataCite",
            "10.5281/zenodo.48440",
            "software; 2016-03-27; Garza, Kristian; ; ",
        ),
        (
            "jalc-bilingual",
            "JaLC",
            "10.11473/fcn.e2016.1",
            "journal article; 2016; 水野, 千恵|Mizuno, Chie; Food and Clinical Nutrition|食品・臨床栄養; 1",
        ),
        (
            "jalc-no-lang",
            "JaLC",
            "10.11426/nagare1970.2.3_3",
            "journal article; 1970; 高尾, 利治; nagare|ｎａｇａｒｅ; 3",
        ),
    ] {
        register(
            &service,
            agency,
            doi,
            std::fs::read_to_string(folder.join(format!("data/doi-lookup/{file}.json"))).unwrap(),
        );
        let record = found(&site, &by_doi(doi)).await;
        let first_creator = texts(&record.all("jpcoar:creator")[0], "jpcoar:creatorName");
        let parts = [
            texts(&record, "dc:type"),
            texts(&record, "datacite:date"),
            first_creator,
            texts(&record, "jpcoar:sourceTitle"),
            texts(&record, "jpcoar:pageStart"),
        ];
        assert_eq!(parts.join("; "), expected);
        assert!(
            texts(&record, "jpcoar:relation/jpcoar:relatedIdentifier")
                .starts_with(&format!("https://doi.org/{doi}"))
        );
        assert!(
            record.all("dc:title").iter().all(|title| title.lang().is_some())
                && !texts(&record, "datacite:description").contains("jats:")
        );
    }
}

#[actix_web::test]
async fn every_real_achievement_fills_a_form() {
    let Some(folder) = conformance::folder() else { return };
    let (site, service) = start().await;
    let sample =
        |name: &str| std::fs::read_to_string(folder.join("data/researchmap").join(name)).unwrap();
    let fill = async |kind: &str, fields: &Value| {
        found(&site, &achievement(kind, service.add("mihon_taro", kind, fields.clone(), true)))
            .await
    };
    for line in sample("export.jsonl").lines().map(|line| line.parse::<Value>().unwrap()) {
        let (record, source) =
            (fill(line["insert"]["type"].as_str().unwrap(), &line["merge"]).await, &line["merge"]);
        let date = ["publication_date", "from_date", "from_event_date"]
            .iter()
            .find_map(|name| source[name].as_str());
        assert_eq!(record.text_of("datacite:date"), date);
        assert_eq!(record.text_of("jpcoar:volume"), source["volume"].as_str());
        assert_eq!(
            record.select("jpcoar:conference/jpcoar:conferenceName").is_empty(),
            source["event"].is_null()
        );
        assert_eq!(
            record.first("jpcoar:creator").is_some(),
            ["authors", "presenters", "creators"].iter().any(|name| source[name].is_object())
        );
    }
    let book =
        fill("books_etc", &sample("list-books.json").parse::<Value>().unwrap()["items"][0]).await;
    assert_eq!(
        (texts(&book, "jpcoar:numPages").as_str(), book.all("jpcoar:creator").len()),
        ("142", 3)
    );
    let paper = fill("published_papers", &sample("get-paper.json").parse().unwrap()).await;
    let parts = ["dc:type", "dc:title", "jpcoar:issue", "dc:language", "jpcoar:identifier"]
        .map(|path| texts(&paper, path));
    assert_eq!(
        parts.join("; "),
        "conference paper; ああああ|aaaaa; 456; eng; https://www.example.org/|https://www.example.com/"
    );
}
