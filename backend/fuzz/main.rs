//! Feeds our own parsers to libFuzzer. `./dev fuzz TARGET` runs it, starting from `seeds/TARGET`.
#![no_main]

use std::sync::{Arc, LazyLock};

use bunko::app::{self, App};
use bunko::exchange::import::{self, Plan};
use bunko::platform::clock::Clock;
use bunko::platform::config::{Config, DEFAULT_LISTEN};
use bunko::platform::xml::XmlWriter;
use bunko::reading::oai::request::{self, Request};
use bunko::reading::search::query::Query;
use bunko::reading::search::snippet::Quotable;
use bunko::records::accounts;
use bunko::records::formats::{dublin_core, jpcoar, jpcoar_1, jpcoar_reader};
use bunko_shared::bulk::{ImportOptions, NewIndexes};
use bunko_shared::indexes::{CommentPart, comment_parts};
use bunko_shared::search::SearchAddress;
use tokio::runtime::Runtime;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("BUNKO_FUZZ").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = String::from_utf8_lossy(bytes);
    match TARGET.as_str() {
        "records" => records(bytes),
        "tables" => tables(bytes),
        "queries" => queries(&text),
        "tokens" => tokens(&text),
        "comments" => comments(&text),
        other => panic!("there is no target named {other:?}"),
    }
});

/// Whatever is read can be written as well-formed XML, in each format.
fn records(bytes: &[u8]) {
    for record in jpcoar_reader::read(bytes).unwrap_or_default() {
        for write in [jpcoar::write, jpcoar_1::write, dublin_core::write] {
            let mut xml = XmlWriter::default();
            write(&mut xml, record.clone());
            roxmltree::Document::parse(&xml.finish()).expect("the record is well-formed");
        }
    }
}

/// The check of an import may refuse a file or its rows, but never fails itself.
fn tables(bytes: &[u8]) {
    static SITE: LazyLock<(Runtime, Arc<App>, Plan)> = LazyLock::new(|| {
        let runtime = Runtime::new().expect("a runtime");
        let config =
            Config { data: format!("site-{}", std::process::id()).into(), ..Config::default() };
        let app = runtime
            .block_on(app::open(config.listening_on(DEFAULT_LISTEN), Clock::default()))
            .expect("a site");
        let admin =
            runtime.block_on(accounts::users::find(app.db.read(), accounts::ADMIN)).ok().flatten();
        let actor = admin.and_then(|admin| admin.actor().ok()).expect("an administrator");
        let options = ImportOptions {
            new_indexes: Some(NewIndexes::Public),
            migrate: true,
            ..ImportOptions::default()
        };
        (runtime, app, Plan { actor, options, dry_run: true, steps_taken: 0, promised: None })
    });
    let (runtime, app, plan) = &*SITE;
    let path = app.config.data.join("table.csv");
    std::fs::write(&path, bytes).expect("a scratch file");
    runtime
        .block_on(import::from_paths(app, plan, &[path], indicatif::ProgressBar::hidden()))
        .expect("a receipt");
}

/// A snippet of a text, for words taken from that text, is made of its own characters.
fn queries(text: &str) {
    let Ok(query) = Query::read(&SearchAddress::parse(text)) else { return };
    let phrases: Vec<_> = query.wanted_terms().map(|term| &term.phrase).collect();
    for part in Quotable::new(text.to_owned()).snippet(&phrases).unwrap_or_default() {
        assert!(text.contains(part.text.trim_matches('…')));
    }
}

/// A token that is taken gives a token that means the same.
fn tokens(text: &str) {
    let resume = |token: &str| {
        let arguments = [("verb", "ListRecords"), ("resumptionToken", token)];
        match request::parse(&arguments.map(|(name, value)| (name.to_owned(), value.to_owned()))) {
            Ok(Request::List { selection, .. }) => Some(request::token(&selection)),
            _ => None,
        }
    };
    let _ = request::parse(&serde_urlencoded::from_str::<Vec<_>>(text).unwrap_or_default());
    // The fuzzer cannot see through Base64.
    let encoded = base64::Engine::encode(&base64::prelude::BASE64_URL_SAFE_NO_PAD, text);
    for token in [text, &encoded].into_iter().filter_map(resume) {
        assert_eq!(resume(&token), Some(token));
    }
}

/// Only web addresses become links.
fn comments(text: &str) {
    for part in comment_parts(text) {
        if let CommentPart::Link { url, .. } = part {
            let scheme = url.split(':').next().unwrap_or_default().to_ascii_lowercase();
            assert!(matches!(scheme.as_str(), "http" | "https"), "{url}");
        }
    }
}
