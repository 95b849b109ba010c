//! Nothing crosses between the sites of a host.

use bunko_shared::accounts::Role;
use reqwest::Method;
use serde_json::{Value, json};

use super::{Consortium, at, metrics, publish_first};
use crate::access;
use crate::support::{fixtures, postgres, until};

#[actix_web::test]
async fn each_host_name_has_its_own_site_and_an_unknown_one_has_none() {
    let sites = Consortium::new();
    sites.found("a", "cors_origins = ['https://library.example']").await;
    sites.found("b", "").await;
    let host = sites.host(&[]);
    let pairs = [("a", "琵琶湖の魚", "富士山の鳥"), ("b", "富士山の鳥", "琵琶湖の魚")];
    for (name, title, _) in pairs {
        publish_first(&sites.admin(&host, name), title).await;
    }
    // Twice, so that the second answers come from the caches.
    for (name, title, others) in [pairs, pairs].concat() {
        let paths = ["/records/1", "/api/v1/items/1", "/api/v1/search?q=の", "/api/v1/search", "/"];
        for path in paths.into_iter().chain(["/oai?verb=ListRecords&metadataPrefix=oai_dc"]) {
            let text = at(&host, name).get(path).await.text();
            assert!(text.contains(title) && !text.contains(others), "{name} {path}: {text}");
        }
    }
    let typed = host.guest.with_header("host", "A.Example.AC.JP.:8443");
    assert!(typed.get("/records/1").await.text().contains("https://a.example.ac.jp/records/1"));

    let forwarded = host.guest.with_header("x-forwarded-host", "a.example.ac.jp");
    for stranger in [at(&host, "c"), host.guest.clone(), forwarded] {
        stranger.get("/records/1").await.problem(404, "unknown_host");
        stranger.get("/readyz").await.problem(404, "unknown_host");
        assert_eq!(stranger.get("/healthz").await.status, 200);
    }
    for (name, is_allowed) in [("a", true), ("b", false)] {
        let script = at(&host, name).with_header("origin", "https://library.example");
        let answer = script.get("/api/v1/items/1").await;
        assert_eq!(answer.headers.contains_key("access-control-allow-origin"), is_allowed);
    }
    let created = |name| format!("bunko_answer_seconds_count{{site=\"{name}\"}}");
    let all = metrics(&host).await;
    assert!(all.contains(&created("a")) && all.contains(&created("b")), "{all}");
    let own = sites.admin(&host, "a").get("/metrics").await.text();
    assert!(own.contains(&created("a")) && !own.contains("site=\"b\""), "{own}");
}

#[actix_web::test]
async fn every_operation_treats_another_sites_credentials_as_none() {
    let sites = Consortium::new();
    sites.found("a", "").await;
    sites.found("b", "rate_limit = false").await;
    let host = sites.host(&[]);
    let (ours, theirs) = (sites.admin(&host, "b"), sites.admin(&host, "a"));
    publish_first(&theirs, "よその論文").await;
    publish_first(&ours, "非公開の論文").await;
    ours.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    let activity = theirs.post("/api/v1/activities", json!({"item": 1})).await.expect(201);
    let activity = format!("/api/v1/activities/{}", activity["id"].as_str().unwrap());

    let link = sites.run("a", &["password-link", "admin"]);
    let secret = link["password_link"].as_str().unwrap().split_once('#').unwrap().1;
    let password = json!({"token": secret, "password": "correct horse battery"});
    assert!(at(&host, "b").post("/api/v1/password", password.clone()).await.status >= 400);
    assert!(at(&host, "a").post("/api/v1/password", password).await.status < 300);
    let sign_in = json!({"name": "admin", "password": "correct horse battery"});
    assert_eq!(at(&host, "b").post("/api/v1/session", sign_in.clone()).await.status, 401);
    let session = at(&host, "a").post("/api/v1/session", sign_in).await;
    let cookie = session.header("set-cookie").split(';').next().unwrap().to_owned();
    let csrf = session.expect(200)["csrf_token"].as_str().unwrap().to_owned();
    let browser =
        |name| at(&host, name).with_header("cookie", &cookie).with_header("x-csrf-token", &csrf);
    browser("a").get(&activity).await.expect(200);
    theirs.get(&activity).await.expect(200);

    let api: Value = bunko::program::server::document().parse().unwrap();
    let program = at(&host, "b").with_header("authorization", theirs.authorization());
    let before = ours.get("/api/v1/changes").await.expect(200)["changes"].take();
    let mut faults = Vec::new();
    for (name, (lowest, _)) in access::table() {
        let as_guest = access::call(&at(&host, "b"), &api, &name, &activity).await;
        for (kind, client) in [("session", &browser("b")), ("token", &program)] {
            let status = access::call(client, &api, &name, &activity).await;
            let is_right = match lowest {
                Role::Guest => status == as_guest || status == 401,
                _ => matches!(status, 401 | 403 | 404),
            };
            faults.extend((!is_right).then(|| format!("{name} with a {kind}: {status}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert_eq!(ours.get("/api/v1/changes").await.expect(200)["changes"], before);
    ours.get(&activity).await.expect(404);

    // Nor does a checksum or a cursor of one site mean anything at the other.
    let mut deposit = fixtures::paper("ファイルつき");
    deposit["files"] = json!([theirs.upload("a.txt", b"theirs").await]);
    ours.post("/api/v1/items", deposit).await.expect(422);
    let cursor = theirs.get("/api/v1/changes").await.expect(200)["cursor"].take();
    let asked =
        ours.send(Method::GET, "/api/v1/changes", |it| it.query(&[("after", &cursor)])).await;
    assert!((400..500).contains(&asked.status), "{}", asked.text());
}

#[actix_web::test]
async fn one_sites_rate_limit_leaves_anothers_alone() {
    let sites = Consortium::new();
    for name in ["a", "b"] {
        sites.found(name, "requests_per_minute = 5").await;
    }
    let host = sites.host(&[]);
    super::until_status(&at(&host, "a"), "/api/v1/indexes", 429).await;
    at(&host, "b").get("/api/v1/indexes").await.expect(200);
}

#[test]
fn a_variable_that_would_join_the_sites_is_refused_by_name() {
    for (name, value) in [
        ("BUNKO_PUBLIC_URL", "https://a.example.ac.jp"),
        ("BUNKO_DATABASE_URL", "postgres://bunko:hunter2@127.0.0.1:1/bunko"),
        ("BUNKO_STORAGE_URL", "s3://bucket"),
        ("BUNKO_BACKUP_TO", "backups"),
        ("BUNKO_OIDC_CLIENT_SECRET", "hunter2"),
        ("BUNKO_RESEARCHMAP_KEY_FILE", "key.pem"),
        ("BUNKO_HANDLE_CREDENTIALS", "handle.json"),
        ("BUNKO_MEILISEARCH_KEY", "hunter2"),
        ("BUNKO_SMTP_URL", "smtp://library:hunter2@127.0.0.1:1"),
    ] {
        let mut sites = Consortium::new();
        sites.0.env.push((name, value.to_owned()));
        for command in
            [&["host", "sites", "--listen", "127.0.0.1:0"][..], &["sites", "verify", "sites"]]
        {
            let error = sites.0.run(command, 1)["error"].to_string();
            assert!(error.contains(name) && !error.contains("hunter2"), "{error}");
        }
    }
}

#[actix_web::test]
async fn on_postgres_sites_can_swap_hosts_and_a_second_spelling_of_a_database_is_refused() {
    let Some(first) = postgres::migrated_database().await else { return };
    let second = postgres::migrated_database().await.unwrap();
    let sites = Consortium::new();
    let settle = |name: &str, host: &str, database: &str| {
        let address = format!("public_url = 'https://{host}.example.ac.jp'");
        let settings = format!("{address}\ndatabase_url = '{database}'");
        sites.0.write(format!("sites/{name}/bunko.toml"), settings);
    };
    settle("a", "a", &first);
    settle("b", "b", &second);
    let host = sites.host(&[]);
    for (name, title) in [("a", "琵琶湖の魚"), ("b", "富士山の鳥")] {
        at(&host, name).get("/api/v1/indexes").await.expect(200);
        publish_first(&sites.admin(&host, name), title).await;
    }
    host.terminate();

    settle("a", "b", &first);
    settle("b", "a", &second);
    let host = sites.host(&[]);
    for (name, title) in [("b", "琵琶湖の魚"), ("a", "富士山の鳥")] {
        assert_eq!(at(&host, name).get("/api/v1/items/1").await.expect(200)["title"], title);
    }

    let (server, database) = first.rsplit_once('/').unwrap();
    settle("c", "c", &format!("{server}/postgres?dbname={database}"));
    super::until_status(&at(&host, "c"), "/api/v1/items/1", 503).await;
    let listed = sites.0.run(&["sites", "list", "sites"], 0)["sites"].take();
    assert_eq!(listed[2]["reason"], "its database is that of the site a");
    for command in [&["sites", "verify", "sites"][..], &["sites", "backup", "sites", "kept"]] {
        assert_eq!(sites.0.run(command, 1)["sites"][2]["error"], listed[2]["reason"]);
    }
    let is_kept = |name| sites.0.folder.path().join(format!("kept/{name}.zip")).exists();
    assert_eq!(["a", "c"].map(is_kept), [true, false]);
}

#[actix_web::test]
async fn the_log_names_the_site() {
    let sites = Consortium::new();
    sites.0.write("sites/north/bunko.toml", "public_url = 'https://a.example.ac.jp'");
    sites.0.write("sites/north/files/left-over", "");
    let _host = sites.0.start(&["sh", "-c", r#"exec "$@" 2>log"#, "sh"], &["host", "sites"]);
    let log = || std::fs::read_to_string(sites.0.folder.path().join("log")).unwrap();
    until(async || log().contains("is missing or empty")).await;
    let log = log();
    let line = log.lines().find(|line| line.contains("is missing or empty")).unwrap();
    assert!(line.contains("north"), "{line}");
}
