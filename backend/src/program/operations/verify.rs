//! Checks that nothing is lost: every file against its checksum, and every invariant.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use bunko_shared::operations::Verification;
use bunko_shared::{Finding, IndexId, ItemId, Message};

use super::history;
use super::named_files::{self, Condition, NamedFiles};
use crate::app::App;
use crate::platform::error::Result;
use crate::records::items;
use crate::site::db::Conn;
use crate::site::policy::{Actor, Viewer};

/// The dashboard needs no more, and every request carries the settings.
const FAULTS_KEPT: usize = 100;

const DATABASE_DAMAGED: Message = Message::new(
    "database_damaged",
    "データベースが壊れています: {detail}",
    "The database is damaged: {detail}",
);
const INDEX_ADRIFT: Message = Message::new(
    "index_adrift",
    "インデックス {id} がルートにつながっていません",
    "Index {id} is not connected to the root",
);
const NO_VERSION: Message = Message::new(
    "item_without_version",
    "アイテム {id} の現在のバージョンがありません",
    "Item {id} has no current version",
);
const NO_INDEX: Message = Message::new(
    "item_without_index",
    "公開アイテム {id} がどのインデックスにも属していません",
    "Public item {id} is in no index",
);
const DOI_ADRIFT: Message = Message::new(
    "doi_adrift",
    "アイテム {id} のDOIに、対応するアイテムもアクティビティもありません",
    "The DOI of item {id} has neither an item nor an open activity",
);
const DOI_HIDDEN: Message = Message::new(
    "doi_hidden",
    "DOIを持つアイテム {id} を閲覧またはハーベストできません",
    "Item {id} has a DOI but cannot be read or harvested",
);
const UNFINISHED: Message = Message::new(
    "verification_unfinished",
    "点検を最後まで行えませんでした: {detail}",
    "The check could not be finished: {detail}",
);

/// Each query gives the ids of the items that break its rule.
const ITEM_RULES: [(Message, &str); 4] = [
    (
        NO_VERSION,
        "SELECT id FROM items i WHERE NOT EXISTS (SELECT 1 FROM item_versions v WHERE v.item_id = i.id AND v.serial = i.serial)",
    ),
    (
        NO_INDEX,
        "SELECT id FROM items i WHERE public AND deleted_at IS NULL AND NOT EXISTS (SELECT 1 FROM item_indexes f WHERE f.item_id = i.id)",
    ),
    (
        DOI_ADRIFT,
        "SELECT item_id FROM pids p WHERE kind = 'doi' AND (\
        (status = 'REGISTERED' AND NOT EXISTS (SELECT 1 FROM items i WHERE i.id = p.item_id)) OR \
        (status = 'RESERVED' AND NOT EXISTS (SELECT 1 FROM activities a WHERE a.open_item_id = p.item_id)))",
    ),
    (
        DOI_HIDDEN,
        "SELECT item_id FROM pids p WHERE kind = 'doi' AND status = 'REGISTERED' \
        AND NOT EXISTS (SELECT 1 FROM oai_records r WHERE r.item_id = p.item_id AND NOT r.deleted)",
    ),
];

/// Runs beside a serving site, and leaves its result, or its failure, for the dashboard.
pub async fn verify(app: &App) -> Result<Verification> {
    let outcome = examine(app).await;
    let kept = match &outcome {
        Ok(found) => Verification {
            faults: found.faults.iter().take(FAULTS_KEPT).cloned().collect(),
            ..*found
        },
        Err(error) => {
            let faults = vec![UNFINISHED.with("detail", error)];
            Verification { at: app.db.now(), items: 0, files: 0, faults }
        }
    };
    history::note(app, |history| history.verification = Some(kept)).await;
    outcome
}

async fn examine(app: &App) -> Result<Verification> {
    let conn = app.db.frozen().await?;
    let guest = Viewer {
        actor: Actor::GUEST,
        site: Arc::new(app.db.site_in(&conn, 0).await?),
        today: app.db.today(),
    };
    let mut faults = broken_invariants(&conn, &guest).await?;
    let items: i64 = conn.value("SELECT COUNT(*) FROM items", []).await?;
    let named = NamedFiles::read(&conn).await?;
    drop(conn);

    let mut stored = HashMap::new();
    for (sha256, size) in
        app.blobs.list().await?.into_iter().filter(|(sha256, _)| named.has(sha256))
    {
        let read = named_files::copy(&app.blobs, &sha256, size, &mut std::io::sink()).await;
        stored.insert(sha256, read.unwrap_or(Condition::Unreadable));
    }
    faults.extend(named.faults(&stored));
    Ok(Verification { at: app.db.now(), items: items as u64, files: named.count(), faults })
}

async fn broken_invariants(conn: &Conn, guest: &Viewer) -> Result<Vec<Finding>> {
    let mut faults = Vec::new();
    if !conn.is_postgres() {
        let sql = "SELECT quick_check FROM pragma_quick_check WHERE quick_check <> 'ok' \
                   UNION ALL SELECT 'a row of ' || \"table\" || ' has no ' || parent FROM pragma_foreign_key_check";
        faults.extend(
            conn.column::<String>(sql, [])
                .await?
                .into_iter()
                .map(|detail| DATABASE_DAMAGED.with("detail", detail)),
        );
    }
    // An orphan and a cycle look alike: no way leads to them from the root.
    let connected: HashSet<i64> =
        guest.site.tree.subtree(IndexId::ROOT).iter().map(|index| index.id.0).collect();
    let indexes: Vec<i64> = conn.column("SELECT id FROM indexes ORDER BY id", []).await?;
    faults.extend(
        indexes
            .into_iter()
            .filter(|id| !connected.contains(id))
            .map(|id| INDEX_ADRIFT.with("id", id)),
    );
    let about = |message: Message, id: i64| message.with("id", id).about(ItemId(id));
    for (message, sql) in ITEM_RULES {
        faults.extend(conn.column(sql, []).await?.into_iter().map(|id| about(message, id)));
    }
    let with_dois =
        "WHERE items.id IN (SELECT item_id FROM pids WHERE kind = 'doi' AND status = 'REGISTERED')";
    for filing in items::store::select_filings(conn, with_dois, Vec::new()).await? {
        let is_reachable = filing.indexes.iter().all(|index| connected.contains(&index.0))
            && !guest.harvested_in(&filing).is_empty();
        let fault = about(DOI_HIDDEN, filing.id.0);
        if !is_reachable && !faults.contains(&fault) {
            faults.push(fault);
        }
    }
    Ok(faults)
}
