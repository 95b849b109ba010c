//! Input past a limit. Linux has the means to set one.
#![cfg(target_os = "linux")]

use reqwest::Method;
use serde_json::json;

use crate::support::command::Bunko;
use crate::support::fixtures;
use crate::support::imports::zip;

/// Far less than any of these inputs would take if it were unfolded.
const CAPS: [&str; 3] = ["prlimit", "--data=1500000000", "--cpu=60"];

/// The header of a BMP of 30,000 by 30,000 pixels.
fn huge_picture() -> Vec<u8> {
    let numbers: [u32; 13] = [54, 0, 54, 40, 30_000, 30_000, 24 << 16 | 1, 0, 0, 0, 0, 0, 0];
    b"BM".iter().copied().chain(numbers.into_iter().flat_map(u32::to_le_bytes)).collect()
}

#[actix_web::test]
async fn a_request_past_a_limit_is_refused_by_name_under_a_cap_on_memory_and_time() {
    let bunko = Bunko::new().await;
    bunko.run(&["demo", "--items", "1"], 0);
    let server = bunko.serve_under(&CAPS);
    let admin = bunko.admin(&server).with_header("accept-language", "en");
    let deep = format!(r#"{{"item_type": 2, "metadata": {}"#, r#"{"a": ["#.repeat(1_000_000));
    let wide = json!({"item_type": 2, "metadata": serde_json::Value::from_iter((0..200_000).map(|n| (n.to_string(), "a")))});
    for (method, path, body, status, words) in [
        (Method::POST, "/api/v1/items".to_owned(), deep.into_bytes(), 400, "128 levels"),
        (
            Method::POST,
            "/api/v1/items".to_owned(),
            wide.to_string().into_bytes(),
            422,
            "1000 members",
        ),
        (Method::POST, "/api/v1/site/logo".to_owned(), huge_picture(), 422, "160 MB"),
        (Method::GET, format!("/api/v1/search?q={}", "a".repeat(17_000)), Vec::new(), 414, "16 KB"),
        (
            Method::GET,
            format!("/api/v1/search?{}", "q=a+b&".repeat(2000)),
            Vec::new(),
            400,
            "100 words",
        ),
    ] {
        let answer = admin
            .send(method, &path, |request| {
                request.header("content-type", "application/json").body(body)
            })
            .await;
        let detail = answer.expect(status)["detail"].to_string();
        assert!(detail.contains(words), "{detail}");
    }
    server.guest.get("/records/1").await.expect(200);
}

#[actix_web::test]
async fn a_file_past_a_limit_is_refused_by_name_under_a_cap_on_memory_and_time() {
    let bunko = Bunko::new().await;
    let entities: String = (1..10)
        .map(|n| format!("<!ENTITY e{n} \"{}\">", format!("&e{};", n - 1).repeat(10)))
        .collect();
    let declared = |definitions: &str| {
        fixtures::jpcoar("<dc:title>&e9;</dc:title>")
            .replace("?>", &format!("?><!DOCTYPE a [{definitions}]>"))
    };
    bunko.write("secret.txt", "kept from readers");
    let mut swollen = zip(&[("items.tsv", b"a"), ("b.pdf", b"b")]);
    let entry = swollen.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    swollen[entry + 24..entry + 28].copy_from_slice(&4_000_000_000_u32.to_le_bytes());
    for (name, content, words) in [
        ("laughs.xml", declared(&format!("<!ENTITY e0 \"ha\">{entities}")).into_bytes(), "entit"),
        ("outside.xml", declared("<!ENTITY e9 SYSTEM \"secret.txt\">").into_bytes(), "entit"),
        ("deep.xml", fixtures::jpcoar(&"<jpcoar:creator>".repeat(1_000_000)).into_bytes(), "32"),
        (
            "cell.csv",
            format!("Title\n{}\n", "a".repeat(5_000_000)).into_bytes(),
            "1000000 characters",
        ),
        ("swollen.zip", swollen, "300 times"),
    ] {
        bunko.write(name, content);
        let import = bunko.command(&["import", name, "--index", "A"]);
        let mut capped = std::process::Command::new(CAPS[0]);
        capped.args(&CAPS[1..]).arg(import.get_program()).args(import.get_args());
        let output = capped.current_dir(&bunko.folder).envs(bunko.env.clone()).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{name}: {output:?}");
        let receipt: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(
            receipt["errors"][0]["detail"].as_str().unwrap().contains(words),
            "{name}: {receipt}"
        );
        assert_eq!(receipt["created"], json!([]));
    }
}

#[actix_web::test]
async fn the_limit_on_open_files_is_raised_at_the_start() {
    let bunko = Bunko::new().await;
    let server = bunko.serve_under(&["prlimit", "--nofile=256:1000"]);
    let limits = std::fs::read_to_string(format!("/proc/{}/limits", server.id())).unwrap();
    let files = limits.lines().find_map(|line| line.strip_prefix("Max open files")).unwrap();
    assert_eq!(Vec::from_iter(files.split_whitespace()), ["1000", "1000", "files"]);
}
