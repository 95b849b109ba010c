//! `bunko sites`, on a folder that no host serves.

use serde_json::json;

use super::Consortium;
use crate::support::command::Bunko;

#[actix_web::test]
async fn all_sites_are_listed_backed_up_and_verified_past_a_damaged_one() {
    let sites = Consortium::new();
    sites.0.write("sites/a/bunko.toml", "");
    sites.found("b", "").await;
    sites.run("b", &["demo", "--items", "2"]);
    sites.0.write("sites/lost+found/notes.txt", "");

    let backed_up = sites.0.run(&["sites", "backup", "sites", "kept"], 1)["sites"].take();
    assert!(backed_up[0]["error"].as_str().unwrap().contains("public_url"), "{backed_up}");
    assert_eq!((&backed_up[1]["ok"], &backed_up[1]["items"]), (&json!(true), &json!(2)));
    let zip = sites.0.folder.path().join("kept/b.zip");
    assert_eq!(Bunko::new().await.run(&["restore", zip.to_str().unwrap()], 0)["items"], 2);

    std::fs::remove_dir_all(sites.path("a")).unwrap();
    assert_eq!(sites.0.run(&["sites", "verify", "sites"], 0)["sites"][0]["faults"], json!([]));
    let listed = sites.0.run(&["sites", "list", "sites"], 0)["sites"].take();
    let [site] = &listed.as_array().unwrap()[..] else { panic!("{listed}") };
    assert_eq!((&site["host"], &site["items"]), (&json!("b.example.ac.jp"), &json!(2)));
    assert!(site["last_backup"].is_string() && site["bytes"].as_u64() > Some(1000), "{site}");

    std::fs::remove_dir_all(sites.path("b/files")).unwrap();
    sites.0.run(&["sites", "verify", "sites"], 1);
    assert_eq!(sites.0.run(&["sites", "list", "sites"], 0)["sites"][0]["health"], "attention");
}

#[actix_web::test]
async fn a_slip_in_a_command_is_named_and_makes_nothing() {
    let sites = Consortium::new();
    sites.found("a", "").await;
    for (command, cause) in [
        (&["sites", "add", "sites", "a", "https://b.example.ac.jp"][..], "is there already"),
        (&["sites", "add", "sites", "b", "https://A.example.ac.jp:8443"], "has that host"),
        (&["sites", "add", "sites", "b", "b.example.ac.jp"], "write the address like"),
        (&["sites", "add", "sites", "../b", "https://b.example.ac.jp"], "no slash"),
        (&["sites", "suspend", "sites", "b"], "no site named"),
        (&["host", "sites/a", "--listen", "127.0.0.1:0"], "one site's data folder"),
        (&["host", "sties", "--listen", "127.0.0.1:0"], "cannot read the folder"),
    ] {
        let error = sites.0.run(command, 1)["error"].to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(sites.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn an_empty_site_replaces_its_own_backup_and_no_other() {
    let sites = Consortium::new();
    let add = ["sites", "add", "sites", "a", "https://a.example.ac.jp"];
    let back_up = ["sites", "backup", "sites", "kept"];
    for command in [&add[..], &back_up[..], &back_up[..]] {
        sites.0.run(command, 0);
    }
    std::fs::remove_dir_all(sites.path("a")).unwrap();
    sites.0.run(&add, 0);
    let error = sites.0.run(&back_up, 1)["sites"][0]["error"].to_string();
    assert!(error.contains("was not replaced"), "{error}");
}

#[test]
fn a_site_that_could_not_be_added_can_be_added_again() {
    let mut sites = Consortium::new();
    let add = ["sites", "add", "sites", "a", "https://a.example.ac.jp"];
    sites.0.env.push(("BUNKO_REDIS_URL", "redis://127.0.0.1:1/no-number".to_owned()));
    let error = sites.0.run(&add, 1)["error"].to_string();
    assert!(error.contains("cannot open the site"), "{error}");
    sites.0.env.clear();
    sites.0.run(&add, 0);
}

#[test]
fn a_damaged_site_that_is_resumed_is_not_said_to_be_served() {
    let sites = Consortium::new();
    sites.0.write("sites/a/bunko.toml", "");
    sites.0.run(&["sites", "suspend", "sites", "a"], 0);
    let resumed = sites.0.run(&["sites", "resume", "sites", "a"], 0);
    assert!(resumed["damage"].as_str().unwrap().contains("public_url"), "{resumed}");
    assert_eq!(sites.0.run(&["sites", "list", "sites"], 0)["sites"][0]["health"], "damaged");
}
