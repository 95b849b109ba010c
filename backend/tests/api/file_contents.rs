//! A reader sees what a file is and how it begins, if and only if they may download it.

use std::io::{Cursor, Write};

use bunko_shared::accounts::Role;
use bunko_shared::paths::encode;
use encoding_rs::{EUC_JP, SHIFT_JIS};
use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

use crate::support::imports::zip;
use crate::support::{TestApp, fixtures};

async fn with_files(files: &[(&str, &[u8])]) -> (TestApp, Value) {
    let (site, mut paper) = (TestApp::start().await, fixtures::paper("観測"));
    let mut uploaded = Vec::new();
    for (name, bytes) in files {
        uploaded.push(site.admin.upload(name, bytes).await);
    }
    paper["files"] = json!(uploaded);
    site.publish(paper.clone()).await;
    (site, paper)
}

async fn contents(site: &TestApp, name: &str) -> Value {
    site.guest.get(&format!("/api/v1/items/1/contents/{}", encode(name))).await.expect(200)
}

#[actix_web::test]
async fn a_table_is_read_as_people_save_it_and_its_text_stays_text() {
    let csv = "観測地点,水温の記録\r\n\"琵琶湖, 北湖\",<script>go()</script>\r\n";
    let tsv = "観測地点\t水温の記録\r\n琵琶湖, 北湖\t<script>go()</script>\r\n";
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let saved = [
        ("plain.csv", csv.into(), "UTF-8"),
        ("marked.csv", format!("\u{FEFF}{csv}").into(), "UTF-8"),
        ("hinted.CSV", format!("sep=;\n{}", tsv.replace('\t', ";")).into(), "UTF-8"),
        ("excel.csv", SHIFT_JIS.encode(csv).0.into_owned(), "Shift_JIS"),
        ("unix.csv", EUC_JP.encode(csv).0.into_owned(), "EUC-JP"),
        ("unicode.tsv", wide(&format!("\u{FEFF}{tsv}")), "UTF-16LE"),
        ("unmarked.tsv", wide(tsv), "UTF-16LE"),
    ];
    let files = Vec::from_iter(saved.iter().map(|(name, bytes, _)| (*name, bytes.as_slice())));
    let (site, _) = with_files(&files).await;
    let rows = json!([["観測地点", "水温の記録"], ["琵琶湖, 北湖", "<script>go()</script>"]]);
    for (name, _, encoding) in &saved {
        let read = contents(&site, name).await;
        assert_eq!(
            json!([read["rows"], read["encoding"], read["cut"]]),
            json!([rows, encoding, false])
        );
    }
    assert!(site.guest.get("/records/1").await.text().contains("/record/1/contents/excel.csv"));
    let page = site.guest.get("/record/1/contents/excel.csv").await.text();
    assert!(page.contains("<td>琵琶湖, 北湖</td>") && !page.contains("<script>go"), "{page}");
}

#[actix_web::test]
async fn a_large_file_is_cut_cleanly_and_says_so() {
    let (long, wide, line) = ("1,22\n".repeat(101), "x,".repeat(60), "湖".repeat(30_000));
    let deep = format!("{},12345\n", "x".repeat(9_000)).repeat(10);
    let (site, _) = with_files(&[
        ("long.csv", long.as_bytes()),
        ("wide.csv", wide.as_bytes()),
        ("deep.csv", deep.as_bytes()),
        ("line.txt", line.as_bytes()),
        ("empty.txt", b""),
        ("binary.txt", b"\x7fELF\0\0\0"),
        ("a.bin", b"text"),
    ])
    .await;
    for (name, rows, columns) in [("long.csv", 100, 2), ("wide.csv", 1, 50), ("deep.csv", 7, 2)] {
        let read = contents(&site, name).await;
        let widths =
            read["rows"].as_array().unwrap().iter().map(|row| row.as_array().unwrap().len());
        assert_eq!((Vec::from_iter(widths), &read["cut"]), (vec![columns; rows], &json!(true)));
    }
    let read = contents(&site, "line.txt").await;
    assert_eq!(json!([read["text"], read["cut"]]), json!(["湖".repeat((64 << 10) / 3), true]));
    assert!(site.guest.get("/record/1/contents/line.txt").await.text().contains("先頭の一部"));
    assert_eq!(contents(&site, "empty.txt").await["cut"], false);
    for name in ["binary.txt", "a.bin"] {
        site.guest
            .get(&format!("/api/v1/items/1/contents/{name}"))
            .await
            .problem(422, "no_preview");
    }
}

#[actix_web::test]
async fn a_zips_files_are_listed_from_its_directory() {
    let mut windows = zip(&[("d/", b""), ("d/NAME.csv", b"12345"), ("__MACOSX/._d", b"x")]);
    // Its second byte in Shift_JIS is a backslash.
    let name = SHIFT_JIS.encode("表紙").0;
    while let Some(at) = windows.windows(4).position(|bytes| bytes == b"NAME") {
        windows[at..at + 4].copy_from_slice(&name);
    }
    let mac = [b"#!/bin/sh\n".to_vec(), zip(&[("テ\u{3099}ータ.txt", b"1")])].concat();
    // With this many files it is a Zip64.
    let mut many = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for number in 0..66_000 {
        many.start_file(number.to_string(), stored.large_file(number == 0)).unwrap();
        many.write_all(b"ab").unwrap();
    }
    let many = many.finish().unwrap().into_inner();
    let files =
        [("w.zip", &windows[..]), ("m.zip", &mac), ("n.zip", &many), ("b.zip", &windows[..60])];
    let (site, _) = with_files(&files).await;
    let read = contents(&site, "w.zip").await;
    assert_eq!(
        json!([read["entries"], read["cut"]]),
        json!([[{"name": "d/表紙.csv", "size": 5}], false])
    );
    assert_eq!(contents(&site, "m.zip").await["entries"][0]["name"], "データ.txt");
    let read = contents(&site, "n.zip").await;
    assert_eq!((read["entries"].as_array().unwrap().len(), &read["cut"]), (1000, &json!(true)));
    assert_eq!(read["entries"][0], json!({"name": "0", "size": 2}));
    site.guest.get("/api/v1/items/1/contents/b.zip").await.problem(422, "no_preview");
    assert!(
        site.guest.get("/record/1/contents/b.zip").await.text().contains("目録を読み取れません")
    );
}

#[actix_web::test]
async fn a_preview_is_open_to_exactly_those_who_may_download() {
    let names = ["open.txt", "later.txt", "users.txt", "unlisted.txt"];
    let (site, mut paper) = with_files(&names.map(|name| (name, name.as_bytes()))).await;
    paper["files"][1]["opens_on"] = json!("2999-01-01");
    paper["files"][2]["access"] = json!("signed_in");
    paper["files"][3]["access"] = json!("not_published");
    site.admin.put("/api/v1/items/1?version=upgrade", paper).await.expect(200);
    let user = site.user("reader", Role::General).await;
    let expect_for_guests = async |expected: [u16; 4]| {
        for (name, expected) in names.into_iter().zip(expected) {
            assert_eq!(site.guest.get(&format!("/record/1/files/{name}")).await.status, expected);
            for (client, id) in
                [(&site.guest, "1"), (&site.guest, "1.1"), (&user, "1"), (&site.admin, "1")]
            {
                let status = client.get(&format!("/record/{id}/files/{name}")).await.status;
                for root in ["/api/v1/items", "/record"] {
                    let path = format!("{root}/{id}/contents/{name}");
                    assert_eq!(client.get(&path).await.status, status, "{path}");
                }
            }
        }
    };
    expect_for_guests([200, 403, 403, 404]).await;
    site.admin
        .put("/api/v1/items/1/takedown", json!({"notice": {"ja": "確認中"}}))
        .await
        .expect(200);
    expect_for_guests([403; 4]).await;
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    expect_for_guests([404; 4]).await;
}

#[actix_web::test]
async fn the_served_page_names_the_version_leads_with_the_full_text_and_reads_as_words() {
    let (site, mut paper) = with_files(&[("summary.txt", b"a"), ("paper.pdf", b"b")]).await;
    paper["files"][0]["object_type"] = json!("summary");
    paper["files"][1]["object_type"] = json!("fulltext");
    paper["metadata"]["versionType"] = json!([{"value": "AM"}]);
    paper["metadata"]["language"] = json!([{"value": "jpn"}]);
    paper["metadata"]["relation"] = json!([{
        "relationType": "isVersionOf",
        "jpcoar:relatedIdentifier": [{"value": "https://doi.org/10.5555/vor", "identifierType": "DOI"}],
    }]);
    let main = async |paper: &Value| {
        site.admin.put("/api/v1/items/1", paper.clone()).await.expect(200);
        let page = site.guest.get("/records/1").await.text();
        page[page.find("<article").unwrap()..page.find("</article>").unwrap()].to_owned()
    };
    let page = main(&paper).await;
    let places = [
        "<strong>著者最終稿</strong>",
        r#"<a href="https://doi.org/10.5555/vor">出版社版を見る</a>"#,
        r#"file-role">本文<"#,
        r#"button-primary" href="/record/1/files/paper.pdf""#,
        r#"file-role">要約<"#,
        "<dt>本文の言語</dt><dd><span class=\"phrase\"><span>日本語<",
    ]
    .map(|words| page.find(words).unwrap_or_else(|| panic!("no {words} in {page}")));
    assert!(places.is_sorted(), "{page}");
    for code in ["jpn", "purl.org", "isVersionOf", "(AM)", "departmental"] {
        assert!(!page.contains(code), "{code} in {page}");
    }
    paper["files"][1]["opens_on"] = json!("2999-01-01");
    assert!(!main(&paper).await.contains("button-primary"));
}
