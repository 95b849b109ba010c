//! Signing on at identity providers, and one-time codes.

mod accounts;
mod codes;
mod idp;
mod oidc;
mod saml;

use std::collections::HashMap;
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

use actix_web::dev::ServerHandle;
use actix_web::{HttpRequest, HttpResponse, HttpServer, web};
use serde_json::{Value, json};

use crate::support::{Answer, Client, TestApp};

const PROVIDERS: &str = "/api/v1/sign-on/providers";

/// A server on loopback that answers each path with what it was given, and notes what it is asked.
struct StandIn {
    url: String,
    pages: Arc<Mutex<HashMap<String, String>>>,
    asked: Arc<Mutex<Vec<(String, String)>>>,
    server: ServerHandle,
}

impl StandIn {
    fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let pages = Arc::new(Mutex::new(HashMap::<String, String>::new()));
        let asked = Arc::new(Mutex::new(Vec::new()));
        let shared = (pages.clone(), asked.clone());
        let application = move || {
            let (pages, asked) = shared.clone();
            actix_web::App::new().default_service(web::to(
                move |request: HttpRequest, body: String| {
                    asked.lock().unwrap().push((request.path().to_owned(), body));
                    std::future::ready(match pages.lock().unwrap().get(request.path()) {
                        Some(page) => {
                            HttpResponse::Ok().content_type("application/json").body(page.clone())
                        }
                        None => HttpResponse::ServiceUnavailable().finish(),
                    })
                },
            ))
        };
        let running = HttpServer::new(application).workers(1).listen(listener).unwrap().run();
        let server = running.handle();
        actix_web::rt::spawn(running);
        Self { url, pages, asked, server }
    }

    fn serve(&self, path: &str, page: impl ToString) {
        self.pages.lock().unwrap().insert(path.to_owned(), page.to_string());
    }

    /// The bodies of the requests for a path.
    fn asked_for(&self, path: &str) -> Vec<String> {
        let asked = self.asked.lock().unwrap();
        asked.iter().filter(|(own, _)| own == path).map(|(_, body)| body.clone()).collect()
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        drop(self.server.stop(false));
    }
}

/// The first cookie that an answer sets, as a browser sends it back.
fn cookie(answer: &Answer) -> String {
    answer.header("set-cookie").split(';').next().unwrap().to_owned()
}

fn parameter(address: &str, name: &str) -> String {
    let query = address.split_once('?').unwrap().1;
    url::form_urlencoded::parse(query.as_bytes()).find(|(own, _)| own == name).unwrap().1.into()
}

/// The browser that has got this session.
async fn browser(guest: &Client, answer: &Answer) -> Client {
    assert!(matches!(answer.status, 200 | 303), "{}", answer.text());
    let mut browser = guest.with_header("cookie", &cookie(answer));
    let session = browser.get("/api/v1/session").await.expect(200);
    browser.user = session["user"]["id"].as_i64().unwrap();
    browser.with_header("x-csrf-token", session["csrf_token"].as_str().unwrap())
}

async fn account(site: &TestApp, user: i64) -> Value {
    let users = site.admin.get("/api/v1/users").await.expect(200);
    users.as_array().unwrap().iter().find(|account| account["id"] == user).unwrap().clone()
}

fn with(base: &Value, changes: Value) -> Value {
    let mut changed = base.clone();
    changed.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    changed
}

async fn change_account(site: &TestApp, user: i64, changes: Value) {
    let changed = with(&account(site, user).await, changes);
    site.admin.put(&format!("/api/v1/users/{user}"), changed).await.expect(200);
}

async fn first_provider(site: &TestApp) -> Value {
    site.admin.get(PROVIDERS).await.expect(200)[0].take()
}

async fn change_provider(site: &TestApp, changes: Value) -> Answer {
    let provider = first_provider(site).await;
    site.admin.put(&format!("{PROVIDERS}/{}", provider["id"]), with(&provider, changes)).await
}

const PASSWORD: &str = "a long enough password";

/// What sets the user's password, with a new link.
async fn password_setting(site: &TestApp, user: i64) -> Value {
    let link = site.admin.post(&format!("/api/v1/users/{user}/password-link"), json!({})).await;
    let link: Value = serde_json::from_slice(&link.body).unwrap();
    json!({"token": link["url"].as_str().unwrap().split_once('#').unwrap().1, "password": PASSWORD})
}

async fn signed_in_by_password(site: &TestApp, user: i64) -> Client {
    let answer = site.guest.post("/api/v1/password", password_setting(site, user).await).await;
    browser(&site.guest, &answer).await
}
