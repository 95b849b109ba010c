//! Webhooks are told of what guests gain and lose, and of decisions, in order and signed.

use std::net::TcpListener;
use std::process::Command;
use std::sync::{Arc, Mutex};

use actix_web::dev::ServerHandle;
use actix_web::{HttpRequest, HttpResponse, HttpServer, web};
use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::deposit::decide;
use crate::support::activities::{each, submitted};
use crate::support::command::Bunko;
use crate::support::{Client, TestApp, fixtures, until};

#[derive(Default)]
struct Inbox {
    /// How many more calls it answers with 503.
    failures: usize,
    /// The headers and the body of each call that it took.
    calls: Vec<(Value, String)>,
}

struct Receiver {
    url: String,
    inbox: Arc<Mutex<Inbox>>,
    server: ServerHandle,
}

impl Receiver {
    fn start() -> Self {
        let (listener, inbox) =
            (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::<Mutex<Inbox>>::default());
        let (url, shared) =
            (format!("http://{}/hook", listener.local_addr().unwrap()), inbox.clone());
        let take = async |inbox: web::Data<Mutex<Inbox>>, request: HttpRequest, body: String| {
            let mut inbox = inbox.lock().unwrap();
            if inbox.failures > 0 {
                inbox.failures -= 1;
                return HttpResponse::ServiceUnavailable().finish();
            }
            let headers = request.headers().iter();
            let headers = headers.map(|(name, value)| (name.as_str(), value.to_str().unwrap()));
            inbox.calls.push((Value::from_iter(headers), body));
            HttpResponse::NoContent().finish()
        };
        let application = move || {
            actix_web::App::new()
                .app_data(web::Data::from(shared.clone()))
                .default_service(web::to(take))
        };
        let running = HttpServer::new(application).workers(1).listen(listener).unwrap().run();
        let server = running.handle();
        actix_web::rt::spawn(running);
        Self { url, inbox, server }
    }

    async fn register(&self, admin: &Client) -> Value {
        admin
            .post("/api/v1/webhooks", json!({"name": "研究者DB", "url": self.url}))
            .await
            .expect(201)
    }

    /// The calls since the last look, each like `item.changed [1,2]`.
    fn told(&self) -> Vec<String> {
        let describe = |(_, body): (Value, String)| {
            let body: Value = body.parse().unwrap();
            let [event, outcome] = [&body["type"], &body["data"]["outcome"]]
                .map(|word| word.as_str().unwrap_or_default());
            format!("{event} {} {outcome}", body["data"]["items"]).trim_end().to_owned()
        };
        self.inbox.lock().unwrap().calls.drain(..).map(describe).collect()
    }
}

impl Drop for Receiver {
    fn drop(&mut self) {
        drop(self.server.stop(false));
    }
}

/// By the function that the documentation gives.
fn is_signed(secret: &Value, (headers, body): &(Value, String)) -> bool {
    let page = include_str!("../../../../docs/webhooks.md");
    let function = page.split("```python\n").nth(1).unwrap().split("```").next().unwrap();
    let script = format!(
        "{function}\nimport json, sys\nprint(is_from_bunko(sys.argv[1], json.loads(sys.argv[2]), sys.argv[3].encode()))"
    );
    let arguments = ["-c", &script, secret.as_str().unwrap(), &headers.to_string(), body];
    let output = Command::new("python3").args(arguments).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    output.stdout.starts_with(b"True")
}

#[actix_web::test]
async fn each_event_is_sent_with_ids_alone_and_signed() {
    let (site, receiver) = (TestApp::start().await, Receiver::start());
    let admin = &site.admin;
    site.paper("以前の論文").await;
    let sql = "SELECT COUNT(*) FROM jobs WHERE kind LIKE 'webhook%'";
    assert_eq!(site.app.db.read().value::<i64>(sql, []).await.unwrap(), 0);
    let webhook = receiver.register(admin).await;
    let expect = async |told: &[&str]| {
        site.run_jobs().await;
        assert_eq!(receiver.told(), told);
    };

    site.paper("琵琶湖の水質").await;
    let mut private = fixtures::paper("非公開");
    private["public"] = json!(false);
    site.publish(private).await;
    site.run_jobs().await;
    let call = receiver.inbox.lock().unwrap().calls[0].clone();
    let renewed = admin.post("/api/v1/webhooks/1/secret", json!({})).await.expect(200);
    assert!(is_signed(&webhook["secret"], &call) && !is_signed(&renewed["secret"], &call));
    assert!(!call.1.contains("琵琶湖"));
    expect(&["item.published [2]"]).await;
    for path in ["/api/v1/webhooks", "/api/v1/webhook-deliveries", "/api/v1/audit-log"] {
        assert!(!admin.get(path).await.text().contains("whsec_"), "{path}");
    }

    admin.put("/api/v1/items/1", fixtures::paper("改題")).await.expect(200);
    admin.delete("/api/v1/items/3").await.expect(204);
    expect(&["item.changed [1]"]).await;
    admin.patch("/api/v1/indexes/1", json!({"public": false})).await.expect(200);
    expect(&["item.withdrawn [1,2]"]).await;
    admin.patch("/api/v1/indexes/1", json!({"public": true})).await.expect(200);
    expect(&["item.published [1,2]"]).await;

    let activity = submitted(&site.user("contributor", Role::Contributor).await, "紀要論文").await;
    expect(&["workflow.decided [4] advanced"; 2]).await;
    decide(admin, &activity, json!({"decision": "return"})).await;
    expect(&["workflow.decided [4] returned"]).await;
    decide(admin, &submitted(admin, "もう一つ").await, json!({})).await;
    site.run_jobs().await;
    assert_eq!(receiver.told()[2..], ["workflow.decided [5] finished", "item.published [5]"]);

    let mut only = json!({"name": "研究者DB", "url": receiver.url, "events": ["item.withdrawn"]});
    admin.put("/api/v1/webhooks/1", only.clone()).await.expect(200);
    site.paper("知らせない").await;
    admin.delete("/api/v1/items/1").await.expect(204);
    expect(&["item.withdrawn [1]"]).await;
    for enabled in [false, true] {
        only["enabled"] = json!(enabled);
        admin.put("/api/v1/webhooks/1", only.clone()).await.expect(200);
        admin.delete("/api/v1/items/2").await;
        expect(&[]).await;
    }
}

#[actix_web::test]
async fn deliveries_wait_in_order_for_a_receiver_and_are_given_up_after_a_day() {
    let (site, receiver) = (TestApp::start().await, Receiver::start());
    let admin = &site.admin;
    receiver.register(admin).await;
    receiver.inbox.lock().unwrap().failures = 3;
    admin.post("/api/v1/webhooks/1/tests", json!({})).await.expect(202);
    site.paper("題").await;
    site.run_jobs().await;
    assert_eq!(receiver.told(), ["test []", "item.published [1]"]);

    receiver.inbox.lock().unwrap().failures = usize::MAX;
    admin.delete("/api/v1/items/1").await.expect(204);
    site.run_jobs().await;
    let list = admin.get("/api/v1/webhook-deliveries").await.expect(200)["hits"].take();
    assert_eq!(each(&list, "status"), ["failed", "delivered", "delivered"]);
    assert_eq!(each(&list, "attempts")[1..], [1, 4]);
    assert!(list[0]["error"]["message"]["en"].as_str().unwrap().contains("503"));

    receiver.inbox.lock().unwrap().failures = 0;
    admin.post("/api/v1/webhook-deliveries/3/retries", json!({})).await.expect(202);
    site.run_jobs().await;
    assert_eq!(receiver.inbox.lock().unwrap().calls[0].0["webhook-id"], list[0]["message"]["id"]);
    admin.delete("/api/v1/webhooks/1").await.expect(204);
    assert_eq!(admin.get("/api/v1/webhook-deliveries").await.expect(200)["total"], 0);
}

#[actix_web::test]
async fn a_bad_webhook_is_refused_at_its_field() {
    let site = TestApp::start().await;
    for (member, value) in [
        ("url", json!("researchers.invalid")),
        ("url", json!("http://researchers.invalid/hook")),
        ("url", json!("https://user:password@researchers.invalid/hook")),
        ("events", json!([])),
        ("name", json!(" ")),
    ] {
        let mut webhook = json!({"name": "研究者DB", "url": "https://researchers.invalid/hook", "enabled": false});
        webhook[member] = value;
        let problem = site.admin.post("/api/v1/webhooks", webhook).await.expect(422);
        assert_eq!(problem["errors"][0]["pointer"], format!("/{member}"));
    }
}

#[actix_web::test]
async fn a_restored_copy_calls_nobody_and_never_a_webhook_that_was_deleted() {
    let (original, restored) = (Bunko::new().await, Bunko::new().await);
    let (kept, deleted) = (Receiver::start(), Receiver::start());
    original.run(&["demo", "--items", "1"], 0);
    let server = original.serve();
    let admin = original.admin(&server);
    kept.register(&admin).await;
    deleted.register(&admin).await;
    let backup = original.folder.path().join("site.zip").display().to_string();
    original.run(&["backup", &backup], 0);
    admin.delete("/api/v1/webhooks/2").await.expect(204);
    assert!(server.terminate().success());

    restored.run(&["restore", &backup], 0);
    let server = restored.serve();
    let admin = restored.admin(&server);
    assert_eq!(each(&admin.get("/api/v1/webhooks").await.expect(200), "enabled"), [true, false]);
    admin.post("/api/v1/webhooks/1/tests", json!({})).await.problem(409, "site_is_copy");
    let deposit = admin.get("/api/v1/items/1/deposit").await.expect(200);
    let id = admin.post("/api/v1/items", deposit).await.expect(201)["id"].take();
    let latest =
        async || admin.get("/api/v1/webhook-deliveries").await.expect(200)["hits"][0].clone();
    until(async || latest().await["message"]["data"]["items"] == json!([id])).await;
    assert_eq!((latest().await["attempts"].take(), kept.told()), (json!(0), Vec::new()));

    admin.post("/api/v1/site/go-live", json!({})).await.expect(200);
    until(async || latest().await["status"] == "delivered").await;
    assert!(kept.told().contains(&format!("item.published [{id}]")));
    assert_eq!(deleted.told(), [""; 0]);
}
