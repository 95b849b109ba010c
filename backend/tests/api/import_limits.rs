//! An import of any size stays small: in memory, for other writers, and when it is stopped.

use std::io::{BufRead, BufReader, Read};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::command::Bunko;
use crate::support::{Client, fixtures, until};

fn record(title: &str) -> String {
    let document =
        fixtures::jpcoar(&format!("<dc:title>{title}</dc:title><dc:type>book</dc:type>"));
    document.split_once('\n').unwrap().1.to_owned()
}

fn sheet(rows: usize) -> String {
    (0..rows).fold("Title,Type\n".to_owned(), |sheet, row| sheet + &format!("題 {row},book\n"))
}

async fn has_items(guest: &Client) -> bool {
    guest.get("/api/v1/items/1").await.status == 200
}

#[test]
fn the_records_of_a_harvest_are_read_one_at_a_time() {
    let harvest = format!("<all>{}{}<broken></all>", record("一"), record("二"));
    let found = bunko::records::formats::jpcoar_reader::Elements::new(
        std::io::Cursor::new(harvest),
        "jpcoar:jpcoar",
    );
    let titles = found.map(|found| match found {
        Ok(record) => record.node.text_of("dc:title").unwrap().to_owned(),
        Err(finding) => finding.code,
    });
    assert_eq!(Vec::from_iter(titles), ["一", "二", "malformed_xml"]);
}

#[actix_web::test]
async fn the_limit_is_on_one_record_and_is_stated() {
    let bunko = Bunko::new().await;
    let padded = |title| {
        record(title).replace("<dc:type>", &format!("<!--{}--><dc:type>", " ".repeat(3 << 20)))
    };
    bunko.write("in/harvest.xml", format!("<all>{}{}</all>", padded("一"), padded("二")));
    bunko.write("in/huge.xml", format!("<all>\n{}</all>", record(&"a".repeat(5 << 20))));
    bunko.write("in/mixed.xml", [record("壊れた題").as_bytes(), b"\n<!--\xFF-->"].concat());
    let receipt = bunko.run(&["import", "in", "--index", "A"], 1);
    assert_eq!(receipt["created"], json!([1, 2]));
    assert_eq!(
        receipt["errors"][0]["detail"],
        "The record that starts at line 2 is over the limit of 4 MB for one record"
    );
    assert_eq!(receipt["errors"][1]["code"], "bad_encoding");
}

#[actix_web::test]
async fn a_command_lets_deposits_through_and_stops_cleanly() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "0"], 0);
    bunko.write("a.csv", sheet(20_000));
    let server = bunko.serve();
    let admin = bunko.admin(&server);
    let mut import = bunko.command(&["import", "a.csv", "--index", "A"]);
    let import = import.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    until(async || has_items(&server.guest).await).await;
    let id =
        admin.post("/api/v1/items", fixtures::paper("割り込み")).await.expect(201)["id"].take();
    assert!(id.as_i64().unwrap() < 20_000);

    Command::new("sh").args(["-c", &format!("kill {}", import.id())]).status().unwrap();
    let output = import.wait_with_output().unwrap();
    let printed: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(printed["error"].as_str().unwrap().contains("run the same command again"));
    assert!(!String::from_utf8_lossy(&output.stderr).contains("panicked"));
    let left = std::fs::read_dir(bunko.folder.path().join("data")).unwrap();
    assert!(
        !left.flatten().any(|entry| entry.file_name().to_string_lossy().starts_with(".import"))
    );
}

#[actix_web::test]
async fn a_server_that_is_stopped_during_an_import_does_not_panic() {
    let bunko = Bunko::new().await;
    let token = bunko.run(&["token", "create", "admin"], 0)["token"].take();
    let mut serve = bunko.command(&["serve", "--listen", "127.0.0.1:0"]);
    let mut server = serve.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(server.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let started: Value = line.parse().unwrap();
    let admin = Client::new(&format!("http://{}", started["listen"].as_str().unwrap()))
        .with_header("authorization", &format!("Bearer {}", token.as_str().unwrap()));
    let file = admin.upload("a.csv", sheet(1500).as_bytes()).await;
    admin
        .post("/api/v1/imports", json!({"files": [file], "options": {"index": "A"}}))
        .await
        .expect(202);
    until(async || admin.get("/api/v1/imports/1").await.expect(200)["stage"] == "checked").await;
    admin.post("/api/v1/imports/1/run", json!({})).await.expect(202);
    until(async || has_items(&admin).await).await;
    drop(admin);

    Command::new("sh").args(["-c", &format!("kill {}", server.id())]).status().unwrap();
    let mut log = String::new();
    server.stderr.take().unwrap().read_to_string(&mut log).unwrap();
    assert!(server.wait().unwrap().success() && !log.contains("panicked"), "{log}");
}

#[test]
fn a_record_is_read_in_the_encoding_that_it_declares() {
    let declaring =
        |name| format!("<?xml version='1.0' encoding='{name}'?>\n{}", record("髙橋の研究"));
    for bytes in [
        format!("\u{FEFF}{}", declaring("UTF-8")).into_bytes(),
        encoding_rs::SHIFT_JIS.encode(&declaring("Shift_JIS")).0.into_owned(),
        format!("\u{FEFF}{}", declaring("UTF-16"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
    ] {
        let records = bunko::records::formats::jpcoar_reader::read(&bytes).unwrap();
        assert_eq!(records[0].text_of("dc:title"), Some("髙橋の研究"));
    }
}
