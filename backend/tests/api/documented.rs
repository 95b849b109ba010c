use std::process::Command;

use crate::support::TestApp;

#[actix_web::test]
async fn the_example_in_the_api_guide_publishes_a_paper_with_a_doi() {
    let site = TestApp::start().await;
    let script = include_str!("../../../docs/api.md")
        .split("```sh\n")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    std::fs::write(site.data.path().join("paper.pdf"), b"%PDF-1.4").unwrap();
    let mut shell = Command::new("bash");
    shell
        .args(["-euc", script])
        .current_dir(&site.data)
        .env("BUNKO_SITE", &site.guest.url)
        .env("no_proxy", "*");
    shell.env("TOKEN", site.admin.header("authorization").trim_start_matches("Bearer "));
    let output = tokio::task::spawn_blocking(move || shell.output()).await.unwrap().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(
        site.guest.get("/api/v1/items/1").await.expect(200)["doi"]["doi"],
        "10.5555/0000000001"
    );
}
