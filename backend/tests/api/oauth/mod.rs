//! Other programs act for a user only as far as that user allowed, and only until they take it back.

mod code_flow;
mod ending;
mod tokens;
mod weko_reads;
mod workflow;

use std::collections::HashMap;

use bunko::site::credentials::{self, Kind};
use bunko_shared::UserId;
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Answer, Client, TestApp};

const CALLBACK: &str = "https://rdm.example.ac.jp/callback?from=bunko";
const CLIENTS: &str = "/api/v1/oauth-clients";
const PROFILE: &str = "/api/get_profile_info/";

fn settings() -> Value {
    let scopes = ["deposit:write", "user:email"];
    json!({"name": "RDM <b>", "redirect_uris": [CALLBACK], "scopes": scopes, "deposit": {"workflow": 1}})
}

fn bearing(guest: &Client, token: &Value) -> Client {
    guest.with_header("authorization", &format!("Bearer {}", token.as_str().unwrap()))
}

async fn post_form(client: &Client, path: &str, pairs: &[(&str, &str)]) -> Answer {
    let body = serde_urlencoded::to_string(pairs).unwrap();
    let client = client.with_header("content-type", "application/x-www-form-urlencoded");
    client.send(Method::POST, path, |request| request.body(body)).await
}

/// The query with which the user is sent back to the client.
fn sent_back(answer: &Answer) -> HashMap<String, String> {
    let location = answer.header("location");
    assert!(answer.status == 303 && location.starts_with(CALLBACK), "{location} {}", answer.text());
    serde_urlencoded::from_str(location.split_once('?').unwrap().1).unwrap()
}

async fn browser_of(site: &TestApp, user: &Client) -> Client {
    let tx = site.app.db.write().await.unwrap();
    let secret = credentials::issue(&tx, Kind::Session, UserId(user.user), "", None).await.unwrap();
    tx.commit().await.unwrap();
    site.guest.with_header("cookie", &format!("bunko_session={secret}"))
}

fn hidden(page: &str, name: &str) -> String {
    let after = page.split_once(&format!("name=\"{name}\" value=\"")).expect(page).1;
    after.split('"').next().unwrap().to_owned()
}

/// Opens the consent page, and presses one of its buttons.
async fn decide(browser: &Client, address: &str, decision: &str) -> Answer {
    let page = browser.get(address).await.text();
    let (csrf, shown) = (hidden(&page, "csrf_token"), hidden(&page, "shown"));
    post_form(browser, address, &[("csrf_token", &csrf), ("shown", &shown), ("decision", decision)])
        .await
}

/// A registered client.
#[derive(Clone)]
struct Program {
    guest: Client,
    path: String,
    id: String,
    secret: String,
}

impl Program {
    async fn register(site: &TestApp) -> Self {
        let made = site.admin.post(CLIENTS, json!({"settings": settings()})).await.expect(201);
        let (path, id) = (format!("{CLIENTS}/{}", made["id"]), made["client_id"].as_str().unwrap());
        let new =
            Self { guest: site.guest.clone(), path, id: id.to_owned(), secret: String::new() };
        new.with_new_secret(&site.admin).await
    }

    async fn with_new_secret(&self, admin: &Client) -> Self {
        let made = admin.post(&format!("{}/secret", self.path), json!({})).await.expect(200);
        Self { secret: made["secret"].as_str().unwrap().to_owned(), ..self.clone() }
    }

    fn asking(&self, more: &str) -> String {
        format!("/oauth/authorize?response_type=code&client_id={}&state=s{more}", self.id)
    }

    async fn call(&self, path: &str, pairs: &[(&str, &str)]) -> Answer {
        let own = [("client_id", self.id.as_str()), ("client_secret", self.secret.as_str())];
        post_form(&self.guest, path, &[&own[..], pairs].concat()).await
    }

    async fn code(&self, browser: &Client, more: &str) -> String {
        sent_back(&decide(browser, &self.asking(more), "allow").await)["code"].clone()
    }

    async fn exchange(&self, code: &str, more: &[(&str, &str)]) -> Answer {
        let own = [("grant_type", "authorization_code"), ("code", code)];
        self.call("/oauth/token", &[&own[..], more].concat()).await
    }

    async fn tokens(&self, site: &TestApp, user: &Client) -> Value {
        let code = self.code(&browser_of(site, user).await, "").await;
        self.exchange(&code, &[]).await.expect(200)
    }

    async fn refresh(&self, tokens: &Value) -> Answer {
        let grant = tokens["refresh_token"].as_str().unwrap();
        self.call("/oauth/token", &[("grant_type", "refresh_token"), ("refresh_token", grant)])
            .await
    }

    /// The statuses of a request with the access token, and of a refresh.
    async fn tries(&self, tokens: &Value) -> (u16, u16) {
        let read = bearing(&self.guest, &tokens["access_token"]).get(PROFILE).await;
        (read.status, self.refresh(tokens).await.status)
    }
}

const WORKS: (u16, u16) = (200, 200);
const ENDED: (u16, u16) = (401, 400);
