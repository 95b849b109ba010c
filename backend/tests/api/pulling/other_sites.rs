use bunko::exchange::moving_in::folder::{Cause, Kind, Part};
use bunko::records::formats::jpcoar_reader;
use serde_json::json;

use super::{Target, files, gaps};
use crate::support::command::Bunko;
use crate::support::old_site::{OldSite, TOKEN};

#[actix_web::test]
async fn dspace_gives_its_tree_its_originals_and_its_addresses() {
    for (version, root) in [(6, "/dspace"), (7, "")] {
        let old = OldSite::start(json!({"kind": "dspace", "version": version}));
        let target = Target::new();
        let summary = target.pull(&old.url, None).await;
        assert_eq!((summary.kind, summary.url), (Kind::Dspace, format!("{}{root}", old.url)));
        assert_eq!((summary.items, summary.files, summary.hidden), (11, 11, 1));
        let site = target.folder().manifest;
        let mut tree: Vec<_> =
            site.indexes.iter().map(|it| (it.key.as_str(), it.parent.as_deref())).collect();
        tree.sort();
        let (top, science) = (Some("com_2115_1"), Some("com_2115_2"));
        assert_eq!(
            tree,
            [
                ("col_2115_3", top),
                ("col_2115_4", science),
                ("com_2115_1", None),
                ("com_2115_2", top)
            ]
        );
        assert_eq!(site.indexes[0].addresses[0], format!("{root}/handle/2115/1"));

        let items = target.items();
        let item = items.iter().find(|item| item.handle.as_deref() == Some("2115/103")).unwrap();
        assert_eq!(
            files(&item.files),
            [("summary.pdf", true, true), ("members.pdf", false, false)]
        );
        assert_eq!(gaps(item), [(Part::File, Cause::Closed)]);
        assert_eq!(item.addresses[0], format!("{root}/handle/2115/103"));
        for form in ["2115/103/1/summary.pdf", "handle/2115/103/summary.pdf?sequence=1"] {
            assert!(item.files[0].addresses.contains(&format!("{root}/bitstream/{form}")));
        }
        let usage = item.views.zip(item.files[0].downloads);
        assert_eq!(
            (usage, item.addresses.len()),
            if version == 7 { (Some((30, 9)), 2) } else { (None, 1) }
        );
    }
}

#[actix_web::test]
async fn any_provider_gives_its_richest_format_and_the_files_that_it_names() {
    let offers = [vec!["oai_dc"], vec!["oai_dc", "junii2"], vec!["junii2", "jpcoar_1.0"]];
    for formats in offers {
        let (old, target) =
            (OldSite::start(json!({"kind": "oai", "formats": formats})), Target::new());
        let summary = target.pull(&format!("{}/oai?verb=Identify", old.url), Some(TOKEN)).await;
        assert_eq!((summary.kind, summary.items, summary.seen.files), (Kind::Oai, 11, 11));
        let site = target.folder().manifest;
        assert_eq!(site.prefix.as_deref(), formats.last().copied());
        assert_eq!(site.indexes[1].parent.as_deref(), Some("papers"));
        let item = target.item(3);
        assert_eq!(files(&item.files), [("summary.pdf", true, true), ("members.pdf", true, false)]);
        assert_eq!(item.addresses, ["/view/3"]);
        assert!(target.item(4).hidden);
    }
}

#[actix_web::test]
async fn a_harvest_that_stops_at_100_is_completed_by_date() {
    let old =
        OldSite::start(json!({"kind": "oai", "items": 130, "plain": true, "harvest_stops": true}));
    let target = Target::new();
    let summary = target.pull(&old.url, None).await;
    assert_eq!((summary.items, summary.files, summary.gaps), (130, 130, 0));

    old.set(json!({"gone": ["until=", "set="]})).await;
    let target = Target::new();
    assert_eq!(target.pull(&old.url, None).await.items, 100);
    assert!(target.folder().manifest.gaps[0].detail.en.contains("stopped after 100"));
}

#[actix_web::test]
async fn the_command_pulls_a_bunko() {
    let old = Bunko::new().await;
    old.run(&["demo", "--items", "6"], 0);
    let server = old.serve();
    let target = Target::new();
    let command = ["pull", &server.guest.url, target.0.path().to_str().unwrap(), "--pause", "0"];
    let refusal = old.run(&[&command[..], &["--token", "wrong"]].concat(), 1);
    assert_eq!(refusal["reason"], "wrong_token");

    let summary = old.run(&command, 0);
    assert_eq!(summary["kind"], "oai");
    let harvest = server.guest.get("/oai?verb=ListRecords&metadataPrefix=jpcoar_2.0").await.text();
    let items: Vec<_> = target.items().into_iter().filter(|item| item.harvested).collect();
    assert_eq!(items.len(), harvest.matches("<metadata>").count());
    assert!(items.len() >= 6 && summary["files"].as_u64() > Some(0), "{summary}");
    for item in items {
        let export = format!("/records/{}/export/jpcoar_2.0", item.id.unwrap());
        assert_eq!(jpcoar_reader::read(target.text(&item.xml).as_bytes()).unwrap().len(), 1);
        assert!(server.guest.get(&export).await.text().contains(item.title.as_ref().unwrap()));
        for file in item.files.iter().filter(|file| file.open) {
            let copy = target.folder().read(file.path.as_ref().unwrap()).unwrap();
            assert_eq!(server.guest.get(&file.addresses[0]).await.body.len(), copy.len());
        }
    }
    assert_eq!(old.run(&command, 0)["fetched"], 0);
    old.run(&["pull", &server.guest.url, "folder", "--pause=-1"], 2);
}
