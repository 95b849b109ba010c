//! Nothing that is hidden shows to a guest, at any address.

use bunko_shared::accounts::Role;
use serde_json::{Value, json};

use crate::support::fixtures::paper;
use crate::support::{Client, TestApp};

const MARKER: &str = "zqmarker";
/// Stands beside the marker, so that a search can reach it without echoing it.
const BAIT: &str = "zqbait";

/// Every GET route of the OpenAPI document with each id and name that could reach an item, and the
/// public addresses that take a query.
async fn addresses(guest: &Client, items: &[i64]) -> Vec<String> {
    let document = guest.get("/api/openapi.json").await.expect(200);
    let mut addresses = Vec::new();
    for (path, _) in document["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(_, methods)| methods["get"].is_object())
    {
        for id in items {
            let names: &[&str] = match path {
                _ if path.contains("{format}") => {
                    &["json", "bibtex", "ris", "jpcoar_2.0", "jpcoar_1.0", "oai_dc"]
                }
                _ if path.contains("{year}") => &["2026"],
                _ => &["paper.pdf"],
            };
            for name in names {
                let pieces = path.split(['{', '}']).enumerate().map(|(at, piece)| match piece {
                    _ if at % 2 == 0 => piece.to_owned(),
                    _ if piece.ends_with("id") || ["number", "version"].contains(&piece) => {
                        id.to_string()
                    }
                    _ => (*name).to_owned(),
                });
                addresses.push(pieces.collect());
            }
        }
    }
    for prefix in ["jpcoar_2.0", "jpcoar_1.0", "oai_dc"] {
        addresses.push(format!("/oai?verb=ListRecords&metadataPrefix={prefix}"));
    }
    for format in ["atom", "rss", "jpcoar", "json"] {
        addresses.push(format!("/api/opensearch/search?keyword={BAIT}&format={format}"));
    }
    addresses.extend([
        format!("/search?q={BAIT}"),
        format!("/api/v1/search?q={BAIT}"),
        "/oai?verb=ListSets".to_owned(),
    ]);
    for id in items {
        addresses.extend([
            format!("/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:127.0.0.1:{id:08}"),
            format!("/search?search_type=2&q={id}"),
            format!("/api/v1/search?iid={id}"),
            format!("/api/rss.xml?index_id={id}"),
            format!("/records/{id}.1"),
        ]);
    }
    addresses.sort();
    addresses.dedup();
    addresses
}

async fn traces(client: &Client, addresses: &[String]) -> Vec<String> {
    let mut traces = Vec::new();
    for address in addresses {
        let answer = client.get(address).await;
        assert!(answer.status < 500, "{address}: {}", answer.text());
        if format!("{:?}{}", answer.headers, answer.text()).contains(MARKER)
            || answer.body.starts_with(b"%PDF")
        {
            traces.push(address.clone());
        }
    }
    traces
}

#[actix_web::test]
async fn a_hidden_word_leaves_no_trace_at_any_address() {
    let site = TestApp::start().await;
    let words = format!("{BAIT} {MARKER}");
    let marked = |index: i64| {
        let mut deposit = paper(&words);
        deposit["metadata"]["creator"] = json!([{"jpcoar:creatorName": [{"value": MARKER}]}]);
        deposit["metadata"]["bibliographic"][0]["jpcoar:sourceTitle"] = json!([{"value": MARKER}]);
        deposit["indexes"] = json!([index]);
        deposit
    };
    let ancestor = site.index(0, MARKER).await;
    let (below, for_group) = (site.index(ancestor, MARKER).await, site.index(1, MARKER).await);
    let mut items = Vec::new();
    for index in [1, 1, below, for_group] {
        items.push(site.publish(marked(index)).await);
    }
    let with_file = site.paper_with_pdf("本文", &[&words]).await;
    for _ in 0..3 {
        items.push(site.publish(with_file.clone()).await);
    }
    site.run_jobs().await;
    let addresses = addresses(&site.guest, &items).await;
    // While all is open the walk does find it, and fills every cache.
    assert_eq!(site.guest.finds(MARKER).await, items);
    assert!(traces(&site.guest, &addresses).await.len() > 30);

    let group =
        site.admin.post("/api/v1/groups", json!({"name": "Readers"})).await.expect(201)["id"]
            .clone();
    let only_group = json!({"browsing": {"roles": Role::ALL, "groups": [group]}});
    let changes: [(String, Value); 4] = [
        (format!("items/{}", items[0]), json!({"public": false})),
        (format!("items/{}", items[1]), json!({"publish_date": "2999-01-01"})),
        (format!("indexes/{ancestor}"), json!({"public": false})),
        (format!("indexes/{for_group}"), only_group),
    ];
    for (path, change) in changes {
        site.admin.patch(&format!("/api/v1/{path}"), change).await.expect(200);
    }
    let closings =
        [("opens_on", "2999-01-01"), ("access", "signed_in"), ("access", "not_published")];
    for (id, (setting, value)) in items[4..].iter().zip(closings) {
        let mut deposit = with_file.clone();
        deposit["files"][0][setting] = value.into();
        site.admin.put(&format!("/api/v1/items/{id}"), deposit).await.expect(200);
    }

    assert_eq!(traces(&site.guest, &addresses).await, [""; 0]);
    assert!(site.guest.finds(MARKER).await.is_empty());
    let sitemap = site.guest.get("/weko/sitemaps/sitemap_0001.xml").await.text();
    assert_eq!(sitemap.matches("<loc>").count(), 3, "{sitemap}");
}
