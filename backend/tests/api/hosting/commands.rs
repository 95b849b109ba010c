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
