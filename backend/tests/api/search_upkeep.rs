//! How search stays complete: bad PDFs, an engine that is down, commands and restarts.

use std::net::TcpListener;
use std::process::Command;

use crate::support::command::Bunko;
use crate::support::searching::{self, meilisearch_url, site_on};
use crate::support::{TestApp, fixtures};

async fn reason_for(site: &TestApp, bytes: &[u8]) -> String {
    let mut deposit = fixtures::paper("論文");
    deposit["files"] = vec![site.admin.upload("a.pdf", bytes).await].into();
    let id = site.publish(deposit).await;
    site.run_jobs().await;
    assert!(site.guest.finds("論文").await.contains(&id));
    site.admin.get(&format!("/api/v1/items/{id}/delivery")).await.expect(200)["unsearchable_files"]
        [0]["en"]
        .to_string()
}

#[actix_web::test]
async fn staff_are_told_why_a_pdf_cannot_be_searched() {
    let site = TestApp::start().await;
    assert!(reason_for(&site, b"%PDF-1.4\nbroken").await.contains("damaged"));
    assert!(reason_for(&site, &searching::pdf(&[])).await.contains("OCR"));
    let hurried = TestApp::start_with(|config| config.extraction_seconds = 0).await;
    assert!(reason_for(&hurried, &searching::pdf(&[])).await.contains("seconds"));
}

#[actix_web::test]
async fn japanese_is_read_without_poppler_too() {
    let bunko = Bunko::new().await;
    bunko.write("a.pdf", searching::pdf(&["琵琶湖の水質"]));
    let mut command = Command::new(env!("CARGO_BIN_EXE_bunko"));
    command
        .args(["extract-text", "a.pdf", "60", "4096"])
        .current_dir(&bunko.folder)
        .env("PATH", "/nonexistent");
    let output = command.output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), "琵琶湖の水質", "{output:?}");
}

#[actix_web::test]
async fn deposits_go_on_while_the_engine_is_down_and_it_catches_up_after() {
    let Some(engine) = meilisearch_url() else { return };
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = site_on(Some(format!("http://{}", listener.local_addr().unwrap()))).await;
    listener.set_nonblocking(true).unwrap();
    let listener = tokio::net::TcpListener::from_std(listener).unwrap();
    let (is_up, seen) = tokio::sync::watch::channel(false);
    // Stands between the site and Meilisearch, and hangs up until told otherwise.
    actix_web::rt::spawn(async move {
        while let Ok((mut inbound, _)) = listener.accept().await {
            if *seen.borrow() {
                let mut outbound =
                    tokio::net::TcpStream::connect(engine.trim_start_matches("http://"))
                        .await
                        .unwrap();
                actix_web::rt::spawn(async move {
                    tokio::io::copy_bidirectional(&mut inbound, &mut outbound).await
                });
            }
        }
    });

    let id = site.paper("停電の記録").await;
    site.guest.get(&format!("/records/{id}")).await.expect(200);
    assert!(site.guest.get("/").await.text().contains("停電の記録"));
    site.guest.get("/api/v1/search?q=停電").await.problem(503, "search_unavailable");
    is_up.send(true).unwrap();
    assert_eq!(site.guest.finds("停電").await, [id]);
}

#[actix_web::test]
async fn commands_leave_search_complete_with_or_without_a_server() {
    let record = |title: &str, number: u32| {
        fixtures::jpcoar(&format!(
            "<dc:title>{title}</dc:title><dc:type>other</dc:type>\
             <jpcoar:identifier identifierType=\"URI\">https://a.example/{number}</jpcoar:identifier>"
        ))
    };
    for engine in [None].into_iter().chain(meilisearch_url().map(Some)) {
        let mut bunko = Bunko::new().await;
        bunko.env.extend(engine.map(|url| ("BUNKO_MEILISEARCH_URL", url)));
        bunko.env.push(("BUNKO_MEILISEARCH_INDEX", format!("test_{}", rand::random::<u64>())));
        bunko.env.push(("BUNKO_SEARCH_CACHE", "off".to_owned()));
        bunko.run(&["demo", "--items", "3"], 0);
        bunko.write("a.xml", record("鳰の海", 1));
        bunko.write("b.xml", record("鳰の巣", 2));
        bunko.run(&["import", "a.xml", "--index", "A"], 0);
        let server = bunko.serve();
        assert_eq!(server.guest.finds("鳰").await, [4]);

        bunko.run(&["import", "b.xml", "--index", "A"], 0);
        assert_eq!(server.guest.finds("鳰").await, [4, 5]);
        let mut rebuilding =
            bunko.command(&["reindex"]).stdout(std::process::Stdio::null()).spawn().unwrap();
        while rebuilding.try_wait().unwrap().is_none() {
            assert_eq!(server.guest.finds("鳰").await, [4, 5]);
            tokio::time::sleep(std::time::Duration::from_millis(50)).await;
        }
        assert!(rebuilding.wait().unwrap().success());
        assert_eq!(server.guest.finds("鳰").await, [4, 5]);
    }
}

#[actix_web::test]
async fn a_damaged_index_is_built_again() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "2"], 0);
    bunko.write("data/search/meta.json", "damaged");
    assert_eq!(bunko.serve().guest.finds("NOT 鳰").await, [1, 2]);
}
