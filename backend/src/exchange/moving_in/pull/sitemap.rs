//! The sitemap of WEKO3 or Bunko, as one more list of public items.

use std::collections::BTreeSet;

use super::ask::Ask;
use super::trouble::Optional;
use super::{Failure, Pull, xml};

fn locations(body: &[u8]) -> Vec<String> {
    let text = xml::decoded(body);
    let Some(document) = xml::parse(&text) else { return Vec::new() };
    document
        .descendants()
        .filter(|it| it.tag_name().name() == "loc")
        .filter_map(xml::text)
        .collect()
}

pub async fn item_ids(pull: &mut Pull<'_>) -> Result<BTreeSet<i64>, Failure> {
    let index = pull.url("/weko/sitemaps/sitemapindex.xml");
    let (mut ids, mut maps) = (BTreeSet::new(), vec![index.clone()]);
    while let Some(map) = maps.pop() {
        let reply = pull.client.get(Ask::new(&map).guest(true)).await.optional()?;
        for location in reply.map(|reply| locations(&reply.body)).unwrap_or_default() {
            match location.rsplit_once("/records/") {
                Some((_, id)) => ids.extend(id.parse::<i64>().ok()),
                None if map == index => {
                    maps.extend(pull.client.own(&index, &location).filter(|it| *it != index))
                }
                None => {}
            }
        }
    }
    Ok(ids)
}
