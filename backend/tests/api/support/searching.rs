//! Sites on each search engine, and PDFs to search.

use std::collections::BTreeSet;
use std::io::Write;

use bunko_shared::paths;
use lopdf::{Document, Object, Stream, dictionary};
use serde_json::Value;

use super::{Client, TestApp, fixtures};

/// None, after saying so, unless the run has a Meilisearch. `./dev test` starts one.
pub fn meilisearch_url() -> Option<String> {
    let url = std::env::var("BUNKO_TEST_MEILISEARCH_URL").ok();
    if url.is_none() {
        assert!(std::env::var_os("CI").is_none(), "CI must set BUNKO_TEST_MEILISEARCH_URL");
        let _ = writeln!(
            std::io::stderr(),
            "skipped Meilisearch: BUNKO_TEST_MEILISEARCH_URL is not set"
        );
    }
    url
}

pub async fn site_on(meilisearch_url: Option<String>) -> TestApp {
    TestApp::start_with(|config| {
        config.meilisearch_url = meilisearch_url;
        config.meilisearch_index = format!("test_{}", rand::random::<u64>());
    })
    .await
}

/// Runs a test on tantivy, then on Meilisearch.
pub async fn on_both_engines(test: impl AsyncFn(TestApp)) {
    test(site_on(None).await).await;
    if let Some(url) = meilisearch_url() {
        println!("on Meilisearch");
        test(site_on(Some(url)).await).await;
    }
}

impl Client {
    /// The ids of all hits, in order, for a query string.
    pub async fn hits(&self, query: &str) -> Vec<i64> {
        let results = self.get(&format!("/api/v1/search?size=1000&{query}")).await.expect(200);
        let ids: Vec<i64> = results["hits"]
            .as_array()
            .unwrap()
            .iter()
            .map(|hit| hit["id"].as_i64().unwrap())
            .collect();
        assert_eq!(results["total"], ids.len(), "{query}");
        ids
    }

    /// The ids that some typed text finds, lowest first.
    pub async fn finds(&self, text: &str) -> Vec<i64> {
        let mut ids = self.hits(&format!("q={}", paths::encode(text))).await;
        ids.sort_unstable();
        ids
    }
}

impl TestApp {
    /// A bulletin paper whose one file is a PDF of these lines.
    pub async fn paper_with_pdf(&self, title: &str, lines: &[&str]) -> Value {
        let mut deposit = fixtures::paper(title);
        deposit["files"] = vec![self.admin.upload("paper.pdf", &pdf(lines)).await].into();
        deposit
    }
}

/// One page of these lines.
pub fn pdf(lines: &[&str]) -> Vec<u8> {
    let shown: String = lines.iter().map(|line| format!("«{line}» Tj T*\n")).collect();
    drawn_pdf(&[&shown])
}

/// Pages of text operators that start at the top left in 10 points, with strings in «». The font is
/// Japanese and not embedded, each glyph is square, and a map leads from its codes to Unicode.
pub fn drawn_pdf(pages: &[&str]) -> Vec<u8> {
    let mut used = BTreeSet::new();
    let mut encode = |part: &str| {
        let Some((operators, string)) = part.split_once('«') else { return part.to_owned() };
        used.extend(string.chars());
        let codes = String::from_iter(string.chars().map(|c| format!("{:04X}", c as u32)));
        format!("{operators}<{codes}>")
    };
    let mut page = |page: &&str| {
        String::from_iter(
            page.split_inclusive('»').map(|part| encode(part.strip_suffix('»').unwrap_or(part))),
        )
    };
    let pages: Vec<String> = pages.iter().map(&mut page).collect();
    let pair = |c: &char| format!("1 beginbfchar\n<{0:04X}> <{0:04X}>\nendbfchar\n", *c as u32);
    let pairs: String = used.iter().map(pair).collect();
    let mut document = Document::with_version("1.5");
    let mut stream =
        |text: String| document.add_object(Stream::new(dictionary! {}, text.into_bytes()));
    let contents =
        pages.iter().map(|page| stream(format!("BT /F 10 Tf 20 TL 40 800 Td\n{page}\nET")));
    let contents = Vec::from_iter(contents);
    let map = stream(format!("1 begincodespacerange\n<0000> <FFFF>\nendcodespacerange\n{pairs}"));
    let system = dictionary! {
        "Registry" => Object::string_literal("Adobe"), "Ordering" => Object::string_literal("Identity"), "Supplement" => 0,
    };
    let glyphs = document.add_object(dictionary! {
        "Type" => "Font", "Subtype" => "CIDFontType2", "BaseFont" => "Mincho", "CIDSystemInfo" => system,
        "FontDescriptor" => dictionary! {"Type" => "FontDescriptor", "FontName" => "Mincho", "Flags" => 4},
    });
    let font = document.add_object(dictionary! {
        "Type" => "Font", "Subtype" => "Type0", "BaseFont" => "Mincho", "Encoding" => "Identity-H",
        "DescendantFonts" => vec![glyphs.into()], "ToUnicode" => map,
    });
    bunko::program::demo::pdf::with_pages(document, &contents, font).unwrap()
}
