use bunko::reading::fulltext::passages;
use bunko::site::db::Conn;
use bunko_migration::{Migrator, MigratorTrait};
use bunko_shared::ItemId;

use super::*;
use crate::support::command::Bunko;
use crate::support::conformance;

#[actix_web::test]
async fn each_sample_pdf_is_found_by_its_words() {
    let Some(folder) = conformance::folder() else { return };
    let samples: [(&str, &[&str]); 14] = [
        ("90ms_rksj_h_sample", &["日本語テスト"]),
        ("noembed-eucjp", &["あいうえお"]),
        ("noembed-sjis", &["あいうえお"]),
        ("noembed-identity", &["あいうえお"]),
        ("vertical", &["日本語"]),
        ("issue16063", &["電線接続端子部"]),
        ("issue8570", &["空間スキャン"]),
        ("jo", &["有機交流電灯"]),
        ("jsverb", &["カスタマイズ", "\"single quotation mark\""]),
        ("ruby", &["鬼門の方角"]),
        ("jpcoar-2.1-elements", &["改訂履歴"]),
        ("made-vertical", &["琵琶湖", "漁業権"]),
        ("made-hyphen", &["eutrophication", "well-being"]),
        ("made-mixed", &["平成30年", "iPS細胞"]),
    ];
    // An unoptimised build on a busy machine is many times slower.
    let site = TestApp::start_with(|config| config.extraction_seconds = 600).await;
    let read = |name: &str| std::fs::read(folder.join(format!("data/pdf/{name}.pdf"))).unwrap();
    for (name, queries) in samples {
        let id = publish(&site, &read(name)).await;
        site.run_jobs().await;
        for query in queries {
            assert!(site.guest.finds(query).await.contains(&id), "{query} in {name}");
        }
    }
    let locked = publish(&site, &read("needs-password")).await;
    site.run_jobs().await;
    let listed = unsearchable(&site, "").await;
    assert_eq!(listed["total"], 1, "{listed}");
    assert_eq!(listed["hits"][0]["item"]["id"], locked);
    assert_eq!(listed["hits"][0]["problem"]["code"], "pdf_encrypted");
}

#[actix_web::test]
async fn glyphs_become_running_text() {
    let cases: [(&[&str], &str); 13] = [
        // Gaps and ends of lines part Latin words, and not Japanese ones.
        (&["[«open» -300 «da» -50 «ta»] TJ «now» '"], "open data now"),
        (&["[«平成» -250 «30» -250 «年の琵»] TJ «琶 湖» '"], "平成30年の琵琶湖"),
        (&["2 Tc «WIDE TYPE» Tj"], "WIDE TYPE"),
        // A column whose glyphs are placed one by one.
        (&["10 TL «Ｎ» Tj «Ｈ» ' «Ｋ» ' «放» ' -18 30 Td «送» Tj"], "ＮＨＫ放送"),
        // A broken word is there in both spellings.
        (
            &["«eutrophi-» Tj «cation of well-» ' «being» '"],
            "eutrophication of well-being eutrophi-cation wellbeing",
        ),
        // Ruby before each of its base characters.
        (
            &[
                "/F 5 Tf 0 9 Td «き» Tj /F 10 Tf 0 -9 Td «鬼» Tj /F 5 Tf 10 9 Td «もん» Tj /F 10 Tf 0 -9 Td «門の方角» Tj",
            ],
            "鬼門の方角 きもん",
        ),
        (&["«研究» Tj /F 6 Tf «の» Tj /F 10 Tf «方法» Tj"], "研究の方法"),
        // Filled and stroked, printed twice, and invisible.
        (&["2 Tr «太字の文字» Tj"], "太字の文字"),
        (&["«all» Tj 0.3 0 Td «all» Tj 40 0 Td «太» Tj 0.3 0 Td «太» Tj «字» Tj"], "all太字"),
        (&["3 Tr «透明な文字» Tj"], "透明な文字"),
        (&["/Span <</ActualText (fi)>> BDC «#» Tj EMC «ne» Tj"], "fine"),
        // A word goes on over the end of a page, past its number.
        (&["«序。琵» Tj 0 -700 Td «1» Tj", "«琶湖» Tj"], "序。 1 琵琶湖"),
        (&["«lake» Tj", "«eutrophi-» Tj", "«cation» Tj"], "lake eutrophication"),
    ];
    let site = TestApp::start().await;
    for (pages, expected) in cases {
        let deposit = deposit_with(&site, &drawn_pdf(pages)).await;
        let sha256 = deposit["files"][0]["sha256"].as_str().unwrap().to_owned();
        let id = ItemId(site.publish(deposit).await);
        site.run_jobs().await;
        let text = passages::texts(site.app.db.read(), id, &sha256).await.unwrap().concat();
        assert_eq!(text.trim_end(), expected);
    }
    assert_eq!(unsearchable(&site, "").await["total"], 0);
}

#[actix_web::test]
async fn an_upgrade_reads_stored_texts_again_while_search_has_the_old_ones() {
    let site = TestApp::start().await;
    for _ in 0..2 {
        publish(&site, &drawn_pdf(&["«序» Tj", "«鳰の海» Tj"])).await;
    }
    site.run_jobs().await;
    let tx = site.app.db.write().await.unwrap();
    for sql in [
        "UPDATE file_passages SET text = '旧稿', page = NULL",
        &format!("UPDATE file_texts SET revision = {}", tx.revision),
        "ALTER TABLE file_texts DROP COLUMN outdated",
        "DELETE FROM seaql_migrations WHERE version = 'm0029_outdated_texts'",
    ] {
        tx.run(sql, []).await.unwrap();
    }
    let Conn::Transaction(transaction, ..) = tx.conn() else { unreachable!() };
    Migrator::up(transaction, None).await.unwrap();
    tx.commit().await.unwrap();
    assert_eq!(site.guest.finds("旧稿").await, [1, 2]);

    site.run_jobs().await;
    assert_eq!(site.guest.finds("鳰").await, [1, 2]);
    let found = site.guest.get("/api/v1/search?q=鳰").await.expect(200);
    assert_eq!(found["hits"][0]["place"], json!({"file": "a.pdf", "page": 2}));
}

#[actix_web::test]
async fn a_link_to_a_page_allows_for_the_cover() {
    let site = TestApp::start().await;
    publish(&site, &drawn_pdf(&["«序» Tj", "«跋» Tj"])).await;
    let preview = "/record/1/file_preview/a.pdf";
    site.guest.get(&format!("{preview}?page=2")).await.expect(200);
    site.change_index(1, json!({"cover": true})).await;
    let moved = site.guest.get(&format!("{preview}?page=2")).await;
    assert_eq!(moved.header("location"), format!("{preview}#page=3"));
}

#[actix_web::test]
async fn the_demo_has_pdfs_of_several_pages_and_vertical_ones() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "7"], 0);
    let found = bunko.serve().guest.get("/api/v1/search?q=所蔵者の皆様に").await.expect(200);
    assert_eq!(found["hits"][0]["place"], json!({"file": "mihon_0007.pdf", "page": 3}));
}
