//! How search stays complete: an engine that is down, commands and restarts.

use std::net::TcpListener;

use crate::support::command::Bunko;
use crate::support::searching::{meilisearch_url, site_on};
use crate::support::{TestApp, fixtures};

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

#[actix_web::test]
async fn sites_on_one_meilisearch_find_only_their_own_words() {
    let Some(url) = meilisearch_url() else { return };
    let mut sites = Vec::new();
    for title in ["琵琶湖", "摩周岳"] {
        let site = TestApp::start_with(|config| config.meilisearch_url = Some(url.clone())).await;
        let id = site.paper(title).await;
        assert_eq!(site.guest.finds(title).await, [id]);
        sites.push(site);
    }
    assert_eq!(sites[0].guest.finds("摩周").await, [0; 0]);
    assert_eq!(sites[0].guest.finds("琵琶").await, [1]);
}
