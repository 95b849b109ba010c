//! Authors who may be one person.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use bunko_shared::Text;
use bunko_shared::authors::identifiers::{E_RAD, ORCID, RESEARCHMAP};
use bunko_shared::authors::{Author, AuthorDetails, LikelyDuplicate};
use bunko_shared::paging::Page;

use super::{dismissals, keys, store};
use crate::platform::error::Result;
use crate::site::db::Conn;
use crate::site::http::Paging;
use crate::site::policy::Viewer;

/// Each author is paired with this many older ones per key, so that a common name stays cheap.
const PAIRS_PER_KEY: usize = 5;

/// The schemes in which both authors have identifiers but share none. A person has only one
/// identifier in each of these, so such authors are probably two people.
pub fn conflicts(a: &AuthorDetails, b: &AuthorDetails) -> Vec<String> {
    conflicts_between(&keys::of_author(a), &keys::of_author(b))
}

/// As [`conflicts`], for two people's keys.
pub fn conflicts_between(a: &[String], b: &[String]) -> Vec<String> {
    let differ = |scheme: &&str| {
        let of_scheme = |key: &&String| kind_of(key) == *scheme;
        a.iter().any(|key| of_scheme(&key))
            && b.iter().any(|key| of_scheme(&key))
            && !a.iter().filter(of_scheme).any(|key| b.contains(key))
    };
    [ORCID, E_RAD, RESEARCHMAP].into_iter().filter(differ).map(str::to_owned).collect()
}

fn kind_of(key: &str) -> &str {
    key.split_once(':').map_or(key, |(kind, _)| kind)
}

fn describe(kind: &str) -> Text {
    match kind {
        keys::NAME => Text::new("氏名またはヨミ", "Name or reading"),
        keys::EMAIL => Text::new("メールアドレス", "E-mail address"),
        scheme => Text::new(scheme, scheme),
    }
}

/// Those who share an identifier come first. Namesakes with different identifiers are left out.
/// With `dismissed`, it has the pairs that staff have dismissed instead.
pub async fn list(
    conn: &Conn,
    viewer: &Viewer,
    dismissed: bool,
    paging: Paging,
) -> Result<Page<LikelyDuplicate>> {
    let rows = store::shared_keys(conn).await?;
    let mut pairs: BTreeMap<[i64; 2], BTreeSet<&str>> = BTreeMap::new();
    for sharing in rows.chunk_by(|a, b| a.name == b.name) {
        for (at, newer) in sharing.iter().enumerate() {
            for older in sharing[..at].iter().rev().take(PAIRS_PER_KEY) {
                pairs
                    .entry([older.author_id, newer.author_id])
                    .or_default()
                    .insert(kind_of(&newer.name));
            }
        }
    }
    let two_people = dismissals::pairs(conn).await?;
    pairs.retain(|pair, _| two_people.contains(pair) == dismissed);
    let authors = store::many(conn, BTreeSet::from_iter(pairs.keys().flatten().copied())).await?;
    let authors = store::for_viewer(conn, viewer, authors).await?;
    let by_id: HashMap<i64, &Author> = authors.iter().map(|author| (author.id, author)).collect();
    let mut likely = Vec::new();
    for ([older, newer], kinds) in pairs {
        let (Some(&older), Some(&newer)) = (by_id.get(&older), by_id.get(&newer)) else { continue };
        let by_name_alone = kinds.iter().all(|kind| *kind == keys::NAME);
        if !by_name_alone || conflicts(&older.details, &newer.details).is_empty() {
            let shared = kinds.into_iter().map(describe).collect();
            likely.push((
                by_name_alone,
                LikelyDuplicate { authors: vec![older.clone(), newer.clone()], shared },
            ));
        }
    }
    likely.sort_by_key(|(by_name_alone, _)| *by_name_alone);
    Ok(paging.cut(likely.into_iter().map(|(_, pair)| pair).collect()))
}
