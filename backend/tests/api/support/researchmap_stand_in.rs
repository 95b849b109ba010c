//! A researchmap on loopback that is as strict as JST's API document, and that also stands in for
//! any service whose answers a test lays out.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::net::TcpListener;
use std::sync::{Arc, LazyLock};

use actix_web::dev::ServerHandle;
use actix_web::http::StatusCode;
use actix_web::web::{self, Bytes, Data};
use actix_web::{HttpRequest, HttpResponse, HttpServer};
use bunko::platform::config::Config;
use jsonwebtoken::{Algorithm, DecodingKey, Validation};
use parking_lot::{Mutex, MutexGuard};
use serde_json::{Value, json};

use super::researchmap_rules as rules;

pub const CLIENT_ID: &str = "mihon-university";
/// Researchers of another institution, and those who forbid edits, have permalinks that start so.
pub const ELSEWHERE: &str = "elsewhere";
pub const FORBIDS: &str = "forbids";

pub static KEY: LazyLock<rcgen::KeyPair> = LazyLock::new(new_key);

pub fn new_key() -> rcgen::KeyPair {
    rcgen::KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256).unwrap()
}

#[derive(Clone)]
pub struct Entry {
    pub permalink: String,
    pub kind: String,
    pub fields: Value,
    /// Last written by the researcher.
    pub own: bool,
}

#[derive(Default)]
pub struct State {
    url: String,
    pub entries: BTreeMap<u64, Entry>,
    assertions: HashSet<String>,
    pub tokens: HashSet<String>,
    /// Each job's rows, and how often it has been polled.
    jobs: Vec<(Vec<Value>, usize)>,
    /// The lines of each bulk request, taken or not.
    pub requests: Vec<Vec<Value>>,
    /// The next bulk requests get these statuses, and do nothing.
    pub outages: VecDeque<u16>,
    /// The next bulk request is carried out, and answered with 502.
    pub loses_answer: bool,
    /// Lists of achievements are empty, as they are while a job waits its turn.
    pub lists_lag: bool,
    /// This researcher's next line clashes after the check.
    pub clashes: Option<String>,
    pub stays_busy: bool,
    pub results_origin: Option<String>,
    /// By path. The body of a 301 is its `Location`.
    pub answers: HashMap<String, (u16, String)>,
    /// By path, the `Retry-After` of each 429 that is still to come.
    pub too_many: HashMap<String, Vec<u32>>,
    pub paths: Vec<String>,
}

pub struct StandIn {
    pub url: String,
    state: Arc<Mutex<State>>,
    server: ServerHandle,
}

impl StandIn {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let state = Arc::new(Mutex::new(State { url: url.clone(), ..State::default() }));
        let data = Data::from(state.clone());
        let answer = async |state: Data<Mutex<State>>, request: HttpRequest, body: Bytes| {
            let mut state = state.lock();
            let (status, body) = state.answer(&request, &body);
            if let Some(pause) = state.too_many.get_mut(request.path()).and_then(Vec::pop) {
                return HttpResponse::TooManyRequests()
                    .insert_header(("retry-after", pause))
                    .finish();
            }
            if status == 301 {
                return HttpResponse::MovedPermanently().insert_header(("location", body)).finish();
            }
            HttpResponse::build(StatusCode::from_u16(status).unwrap()).body(body)
        };
        let app = move || {
            actix_web::App::new()
                .app_data(data.clone())
                .app_data(web::PayloadConfig::new(10_000_000))
                .default_service(web::to(answer))
        };
        let running =
            HttpServer::new(app).workers(1).disable_signals().listen(listener).unwrap().run();
        let server = running.handle();
        actix_web::rt::spawn(running);
        Self { url, state, server }
    }

    /// Points every outside service of look-up and sending here.
    pub fn configure(&self, config: &mut Config) {
        config.researchmap_url.clone_from(&self.url);
        config.lookup_doi_url.clone_from(&self.url);
        config.lookup_crossref_url = format!("{}/crossref", self.url);
        config.lookup_scpj_url = format!("{}/scpj", self.url);
        config.lookup_jalc_url = format!("{}/jalc", self.url);
        config.lookup_datacite_url = format!("{}/datacite", self.url);
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    pub fn lay_out(&self, path: &str, status: u16, body: impl ToString) {
        self.state().answers.insert(path.to_owned(), (status, body.to_string()));
    }

    pub fn add(&self, permalink: &str, kind: &str, fields: Value, own: bool) -> u64 {
        self.state().add(Entry {
            permalink: permalink.to_owned(),
            kind: kind.to_owned(),
            fields,
            own,
        })
    }

    /// The researcher's one achievement.
    #[track_caller]
    pub fn only(&self, permalink: &str) -> Entry {
        let mut entries: Vec<Entry> = self
            .state()
            .entries
            .values()
            .filter(|entry| entry.permalink == permalink)
            .cloned()
            .collect();
        assert_eq!(entries.len(), 1, "achievements of {permalink}");
        entries.remove(0)
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        drop(self.server.stop(false));
    }
}

fn error(status: u16, name: &str) -> (u16, String) {
    (status, json!({"error": name, "error_description": "Refused."}).to_string())
}

impl State {
    fn add(&mut self, entry: Entry) -> u64 {
        let id = 9000 + (self.paths.len() * 100 + self.entries.len()) as u64;
        self.entries.insert(id, entry);
        id
    }

    fn answer(&mut self, request: &HttpRequest, body: &[u8]) -> (u16, String) {
        let path = request.path();
        self.paths.push(request.uri().to_string());
        let query: HashMap<String, String> =
            serde_urlencoded::from_str(request.query_string()).unwrap();
        let token = request
            .headers()
            .get("authorization")
            .and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "));
        match path {
            _ if self.answers.contains_key(path) => self.answers[path].clone(),
            "/oauth2/token" => self.issue_token(&serde_urlencoded::from_bytes(body).unwrap()),
            "/_bulk" | "/_bulk_results"
                if !token.is_some_and(|token| self.tokens.contains(token)) =>
            {
                error(401, "invalid_token")
            }
            "/_bulk" => self.accept(body),
            "/_bulk_results" => self.results(&query),
            _ => self.read(&path.split('/').skip(1).collect::<Vec<_>>()),
        }
    }

    fn issue_token(&mut self, form: &HashMap<String, String>) -> (u16, String) {
        let mut validation = Validation::new(Algorithm::RS256);
        validation.leeway = 0;
        validation.set_audience(&[format!("{}/oauth2/token", self.url)]);
        validation.set_issuer(&[CLIENT_ID]);
        let key = DecodingKey::from_rsa_pem(KEY.public_key_pem().as_bytes()).unwrap();
        let Ok(token) = jsonwebtoken::decode::<Value>(&form["assertion"], &key, &validation) else {
            return error(400, "unauthorized_client");
        };
        let (claims, now) = (token.claims, chrono::Utc::now().timestamp());
        let is_timely = claims["iat"].as_i64().is_some_and(|iat| (now - 300..now).contains(&iat))
            && claims["exp"].as_i64() < Some(now + 120);
        let is_well_formed = form["grant_type"] == "urn:ietf:params:oauth:grant-type:jwt-bearer"
            && form["version"] == "2"
            && claims["sub"] == "0";
        if !is_timely
            || !is_well_formed
            || form["scope"] != "write achievements"
            || !self.assertions.insert(form["assertion"].clone())
        {
            return error(400, "invalid_grant");
        }
        let token = format!("token-{}", self.assertions.len());
        self.tokens.insert(token.clone());
        (
            200,
            json!({"access_token": token, "expires_in": "3600", "scope": form["scope"]})
                .to_string(),
        )
    }

    fn read(&self, segments: &[&str]) -> (u16, String) {
        let entries = self
            .entries
            .iter()
            .filter(|(_, entry)| segments.starts_with(&[&entry.permalink, &entry.kind]));
        let mut items = entries.map(|(id, entry)| {
            let mut item = entry.fields.clone();
            item["rm:id"] = id.to_string().into();
            item
        });
        match segments {
            [_, _] if self.lists_lag => (200, json!({"total_items": 0, "items": []}).to_string()),
            [_, _] => (200, json!({"total_items": items.clone().count().to_string(), "items": items.collect::<Value>()}).to_string()),
            [_, _, id] => items.find(|item| item["rm:id"] == *id).map_or(error(404, "not_found"), |item| (200, item.to_string())),
            _ => error(404, "not_found"),
        }
    }

    fn accept(&mut self, body: &[u8]) -> (u16, String) {
        let lines: Vec<Value> =
            std::str::from_utf8(body).unwrap().lines().map(|line| line.parse().unwrap()).collect();
        self.requests.push(lines.clone());
        if let Some(status) = self.outages.pop_front() {
            return (status, "<html>Unavailable</html>".to_owned());
        }
        let before = self.entries.clone();
        let mut rows = Vec::new();
        for (line, number) in lines.iter().zip(1..) {
            let mut row = self.apply(line).unwrap_or_else(
                |(code, name)| json!({"code": code.to_string(), "errors": [{"error": name}]}),
            );
            row["line"] = number.into();
            rows.push(row);
        }
        // One line that fails the check stops every line.
        if rows.iter().any(|row| row["errors"].is_array() && row["code"] != "409") {
            self.entries = before;
            rows.retain(|row| row["errors"].is_array());
        }
        self.jobs.push((rows, 0));
        if std::mem::take(&mut self.loses_answer) {
            return (502, String::new());
        }
        let origin = self.results_origin.as_ref().unwrap_or(&self.url);
        (200, json!({"code": 200, "url": format!("{origin}/_bulk_results?id={}", self.jobs.len() - 1)}).to_string())
    }

    fn apply(&mut self, line: &Value) -> Result<Value, (u16, &'static str)> {
        let action = ["insert", "update", "delete"]
            .into_iter()
            .find(|name| line[name].is_object())
            .ok_or((400, "invalid_action"))?;
        let (target, kind) = (&line[action], line[action]["type"].as_str().unwrap());
        let mode = ["similar_merge", "merge", "force", "doc"]
            .into_iter()
            .find(|name| line[name].is_object())
            .unwrap_or_default();
        let id = if action == "insert" {
            let permalink = target["permalink"].as_str().unwrap();
            if permalink.starts_with(ELSEWHERE) {
                return Err((404, "not_found"));
            } else if permalink.starts_with(FORBIDS) {
                return Err((403, "forbidden"));
            } else if self.clashes.take_if(|clashing| clashing == permalink).is_some() {
                return Err((409, "conflict"));
            }
            rules::check(kind, &line[mode]).map_err(|name| (400, name))?;
            let is_similar = |entry: &Entry| {
                entry.permalink == permalink
                    && entry.kind == kind
                    && rules::are_similar(kind, &entry.fields, &line[mode])
            };
            match (self.entries.iter().find(|(_, entry)| is_similar(entry)), mode) {
                (Some((id, _)), "similar_merge") => *id,
                (Some((_, entry)), _) if entry.own || mode == "merge" => {
                    return Err((400, "found_similar_data"));
                }
                _ => {
                    let entry = Entry {
                        permalink: permalink.to_owned(),
                        kind: kind.to_owned(),
                        fields: line[mode].clone(),
                        own: false,
                    };
                    return Ok(json!({"code": "201", "id": self.add(entry).to_string()}));
                }
            }
        } else {
            target["id"].as_str().unwrap().parse().unwrap()
        };
        let entry = self
            .entries
            .get_mut(&id)
            .filter(|entry| entry.kind == kind)
            .ok_or((404, "not_found"))?;
        let link = format!("{}/{}/{kind}/{id}", self.url, entry.permalink);
        let untouched = |message: &str| {
            Ok(json!({"code": 304, "link": link, "messages": [{"code": 304, "message": message}]}))
        };
        if entry.own {
            return untouched(if action == "insert" {
                "not_similar_modified"
            } else {
                "not_modified"
            });
        } else if action == "delete" {
            self.entries.remove(&id);
            return Ok(json!({"code": 204}));
        }
        let merged = if line["priority"] == "similar_data" {
            rules::merged(&line[mode], &entry.fields)
        } else {
            rules::merged(&entry.fields, &line[mode])
        };
        rules::check(kind, &merged).map_err(|name| (400, name))?;
        if std::mem::replace(&mut entry.fields, merged) == entry.fields {
            untouched("not_changed")
        } else {
            Ok(json!({"code": "200", "id": id}))
        }
    }

    fn results(&mut self, query: &HashMap<String, String>) -> (u16, String) {
        let (rows, polls) = &mut self.jobs[query["id"].parse::<usize>().unwrap()];
        *polls += 1;
        if *polls == 1 {
            return (200, json!({"code": 102, "status": "waiting"}).to_string());
        } else if *polls == 2 || self.stays_busy {
            return (202, json!({"code": "202", "status": "processing"}).to_string());
        }
        let has_failed = rows.iter().any(|row| row["errors"].is_array());
        let summary = if has_failed {
            json!({"code": 400, "status": "error"})
        } else {
            json!({"code": "200", "status": "completion"})
        };
        let wants_errors = query.get("display_type").is_none_or(|kind| kind == "error");
        let shown = rows.iter().filter(|row| row["errors"].is_array() == wants_errors);
        (
            if has_failed { 400 } else { 200 },
            [&summary].into_iter().chain(shown).map(|row| format!("{row}\n")).collect(),
        )
    }
}
