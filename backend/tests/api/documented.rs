//! The recipes of `docs/api.md`, run as they are printed.

use std::process::{Command, Output};

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::{Client, TestApp};

/// Runs the first script under a heading in the site's folder, with each user's token in a variable.
async fn attempt(site: &TestApp, heading: &str, tokens: &[(&str, &Client)]) -> Output {
    let page = include_str!("../../../docs/api.md");
    let section = page.split_once(&format!("\n## {heading}\n")).unwrap().1;
    let (language, script) = section.split("```").nth(1).unwrap().split_once('\n').unwrap();
    std::fs::write(site.data.path().join("paper.pdf"), b"%PDF-1.4").unwrap();
    let (program, option) = if language == "python" { ("python3", "-c") } else { ("bash", "-euc") };
    let mut shell = Command::new(program);
    shell.args([option, script]).current_dir(&site.data).env_remove("TOKEN");
    shell.env("BUNKO_SITE", &site.guest.url).env("no_proxy", "*");
    for (name, user) in tokens {
        shell.env(name, user.authorization().trim_start_matches("Bearer "));
    }
    tokio::task::spawn_blocking(move || shell.output()).await.unwrap().unwrap()
}

async fn run(site: &TestApp, heading: &str, tokens: &[(&str, &Client)]) -> String {
    let output = attempt(site, heading, tokens).await;
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[actix_web::test]
async fn the_example_in_the_api_guide_publishes_a_paper_with_a_doi() {
    let site = TestApp::start().await;
    run(&site, "Publish a paper and give it a DOI", &[("TOKEN", &site.admin)]).await;
    assert_eq!(
        site.guest.get("/api/v1/items/1").await.expect(200)["doi"]["doi"],
        "10.5555/0000000001"
    );
}

#[actix_web::test]
async fn the_recipe_for_a_workflow_has_a_contributors_paper_approved() {
    let site = TestApp::start().await;
    let contributor = site.user("contributor", Role::Contributor).await;
    let tokens = [("TOKEN", &contributor), ("APPROVER_TOKEN", &site.admin)];
    assert_eq!(run(&site, "Deposit through a workflow", &tokens).await, "published as item 1\n");
    assert_eq!(contributor.get("/api/v1/items/1").await.expect(200)["can_edit"], true);
    assert_eq!(site.guest.get("/record/1/files/paper.pdf").await.text(), "%PDF-1.4");
}

#[actix_web::test]
async fn the_recipe_for_sword_publishes_a_package() {
    let site = TestApp::start().await;
    let status = run(&site, "Deposit by SWORD", &[("TOKEN", &site.admin)]).await;
    assert!(status.contains("/sword/deposit/1"), "{status}");
    assert_eq!(site.guest.get("/record/1/files/paper.pdf").await.text(), "%PDF-1.4");
}

#[actix_web::test]
async fn the_recipe_for_a_copy_keeps_it_in_step() {
    let site = TestApp::start().await;
    let folder = site.data.path().join("copy");
    let expect = async |tokens: &[(&str, &Client)], ids: &[i64]| {
        run(&site, "Keep a copy in step", tokens).await;
        let files = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
        let items = files.filter(|path| path.extension().is_some_and(|ending| ending == "json"));
        let id =
            |path| std::fs::read_to_string(path).unwrap().parse::<Value>().unwrap()["id"].as_i64();
        let mut held = Vec::from_iter(items.filter_map(id));
        held.sort_unstable();
        assert_eq!(held, ids);
    };
    site.paper("一").await;
    site.paper("二").await;
    expect(&[], &[1, 2]).await;
    site.admin.patch("/api/v1/items/1", json!({"public": false})).await.expect(200);
    site.paper("三").await;
    expect(&[], &[2, 3]).await;
    // A cursor that is refused makes it begin again, and drop what is no longer there.
    site.admin.delete("/api/v1/items/2").await.expect(204);
    expect(&[("TOKEN", &site.admin)], &[1, 3]).await;

    // A run stops after it has written one new item, which is withdrawn before the next run.
    site.paper("四").await;
    site.paper("五").await;
    let in_the_way = folder.join("5.json");
    std::fs::create_dir(&in_the_way).unwrap();
    let stopped = attempt(&site, "Keep a copy in step", &[("TOKEN", &site.admin)]).await;
    assert!(!stopped.status.success() && folder.join("4.json").exists(), "{stopped:?}");
    std::fs::remove_dir(in_the_way).unwrap();
    site.admin.delete("/api/v1/items/4").await.expect(204);
    expect(&[("TOKEN", &site.admin)], &[1, 3, 5]).await;
}
