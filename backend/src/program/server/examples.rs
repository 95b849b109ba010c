//! The examples of the main operations. They tell of one paper, and a test sends them to a site.

use serde_json::{Value, json};

/// Of a file that holds `%PDF-1.4`.
const SHA256: &str = "e16fa5d9b51928755db85b917f0297babaf22c7a47e97d9212adab56e61ba04e";
const TITLE: &str = "琵琶湖の水質変動";
const ORCID: &str = "0000-0002-1825-0097";
const DOI: &str = "10.5555/0000000001";
const UPDATED_AT: &str = "2027-04-01T01:30:00Z";

fn title() -> Value {
    json!([{"value": TITLE, "xml:lang": "ja"}])
}

fn deposit() -> Value {
    json!({
        "item_type": 2,
        "indexes": [1],
        "files": [{"name": "paper.pdf", "sha256": SHA256, "object_type": "fulltext"}],
        "metadata": {
            "title": title(),
            "creator": [{
                "jpcoar:creatorName": [{"value": "見本, 花子", "xml:lang": "ja"}],
                "jpcoar:nameIdentifier": [{"value": ORCID, "nameIdentifierScheme": "ORCID"}],
            }],
            "type": [{"value": "departmental bulletin paper"}],
            "publisher": [{"value": "見本大学", "xml:lang": "ja"}],
            "bibliographic": [{
                "jpcoar:pageStart": [{"value": "34"}],
                "datacite:date": [{"value": "2026-03-31", "dateType": "Issued"}],
            }],
        },
    })
}

fn authors() -> Value {
    json!([{"position": 0, "author": null, "identifiers": [{"scheme": "ORCID", "value": ORCID}]}])
}

fn item() -> Value {
    let file = json!({"name": "paper.pdf", "sha256": SHA256, "size": 8, "media_type": "application/pdf", "access": "open"});
    json!({
        "id": 1,
        "version": 1,
        "latest_version": 1,
        "revision": 57,
        "item_type": 2,
        "title": TITLE,
        "authors": authors(),
        "fields": [{"id": "title", "property": "dc:title", "label": {"ja": "タイトル", "en": "Title"}, "values": title()}],
        "files": [{"file": file, "url": "/record/1/files/paper.pdf", "downloadable": true, "embargo": null}],
        "indexes": [[{"id": 1, "name": {"ja": "紀要", "en": "Bulletin"}}]],
        "permalink": "https://repo.example.ac.jp/records/1",
        "doi": null,
        "handle": null,
        "access": "open access",
        "public": true,
        "publish_date": "2027-04-01",
        "updated_at": UPDATED_AT,
        "can_edit": true,
    })
}

fn hit() -> Value {
    json!({
        "id": 1,
        "title": TITLE,
        "titles": {"ja": TITLE, "en": TITLE},
        "creators": [{"ja": "見本, 花子", "en": "見本, 花子"}],
        "creator_count": 1,
        "authors": authors(),
        "source": {"ja": "p. 34, 2026-03-31", "en": "p. 34, 2026-03-31"},
        "resource_type": "departmental bulletin paper",
        "access": "open access",
        "doi": DOI,
        "public": true,
        "publish_date": "2027-04-01",
        "updated_at": UPDATED_AT,
        "snippet": [],
    })
}

fn request(operation: &str) -> Option<Value> {
    Some(match operation {
        "create_item" | "replace_item" => deposit(),
        "change_item" => json!({"public": true}),
        "grant_doi" => json!({"agency": "JaLC"}),
        "take_down_item" => {
            json!({"notice": {"ja": "図版の権利を確認しています。", "en": "The rights to its figures are being checked."}})
        }
        "start_activity" => json!({"workflow": 2}),
        "save_draft" => json!({"deposit": deposit()}),
        "decide_activity" => json!({"decision": "next", "comment": "よろしくお願いします"}),
        "add_index" => {
            json!({"parent": 1, "name": {"ja": "第12巻", "en": "Volume 12"}, "public": true})
        }
        "create_author" => json!({"names": [{"family": "見本", "given": "花子", "lang": "ja"}]}),
        "create_token" => json!({"label": "researcher database", "read_only": true}),
        _ => return None,
    })
}

fn answer(operation: &str) -> Option<Value> {
    Some(match operation {
        "upload_file" => json!({"sha256": SHA256, "size": 8}),
        "create_item" | "get_item" | "replace_item" | "change_item" => item(),
        "grant_doi" => {
            json!({"doi": DOI, "url": format!("https://doi.org/{DOI}"), "agency": "JaLC", "status": "REGISTERED"})
        }
        "search_items" => {
            json!({"total": 1, "page": 1, "size": 20, "hits": [hit()], "facets": [], "catching_up": false})
        }
        "list_changes" => json!({
            "changes": [{"id": 1, "kind": "updated", "updated_at": UPDATED_AT}, {"id": 7, "kind": "deleted"}],
            "cursor": "qH3xT0mB8vKc",
            "more": false,
        }),
        _ => return None,
    })
}

pub fn add_to(operation: &mut Value) {
    let id = operation["operationId"].as_str().unwrap_or_default().to_owned();
    for (body, example) in [
        ("/requestBody", request(&id)),
        ("/responses/200", answer(&id)),
        ("/responses/201", answer(&id)),
    ] {
        let content = operation.pointer_mut(&format!("{body}/content/application~1json"));
        if let Some((content, example)) = content.zip(example) {
            content["example"] = example;
        }
    }
}
