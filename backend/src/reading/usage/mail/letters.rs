//! Who is told of which items, and in what words.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use bunko_shared::display::{day, grouped};
use bunko_shared::item_types::Field;
use bunko_shared::usage::UsageCounts;
use bunko_shared::{ItemId, Lang, authors as author_pages};
use chrono::NaiveDate;
use sea_orm::{ColumnTrait, QueryFilter};
use serde::{Deserialize, Serialize};

use crate::app::App;
use crate::platform::error::Result;
use crate::reading::usage::entities::count;
use crate::reading::usage::{save_or_keep, store};
use crate::records::authors;
use crate::records::authors::accounts::Addresses;
use crate::records::items::entities::version;
use crate::records::items::{self, selection};
use crate::site::db::{Conn, among};
use crate::site::mail::{self, Mail};
use crate::site::policy::{Actor, Viewer};

const MOST_LISTED: usize = 20;
const ITEMS_PER_READ: usize = 500;

/// The figures of one message.
#[derive(Serialize, Deserialize)]
pub struct Letter {
    pub address: String,
    pub from: NaiveDate,
    pub to: NaiveDate,
    author: Option<i64>,
    /// How many of the reader's items were used.
    items: usize,
    total: UsageCounts,
    most_used: Vec<(ItemId, UsageCounts)>,
}

#[derive(Default)]
struct Holdings {
    author: Option<i64>,
    items: BTreeSet<ItemId>,
}

/// An import keeps WEKO's `.feedback_mail[n]` in a hidden field of this name.
fn lists_readers(field: &Field) -> bool {
    field.id.starts_with("feedback_mail")
}

/// By address, who is to hear of these items. A message needs no sign-in, so it tells only of what
/// guests may see.
async fn add_readers(
    conn: &Conn,
    guest: &Viewer,
    addresses: &Addresses,
    ids: &[ItemId],
    readers: &mut BTreeMap<String, Holdings>,
) -> Result<()> {
    let public = selection::with_ids(ids).filter(selection::visible_to(guest));
    let public_ids = selection::ids(conn, public.clone()).await?;
    let links = authors::links::of_items(conn, &public_ids).await?;
    let named = authors::store::many(conn, links.iter().map(|link| link.author_id)).await?;
    let reachable: HashMap<i64, String> =
        named.iter().filter_map(|author| Some((author.id, addresses.of(author)?))).collect();
    for link in links {
        if let Some(address) = reachable.get(&link.author_id) {
            let holdings = readers.entry(address.clone()).or_default();
            holdings.author.get_or_insert(link.author_id);
            holdings.items.insert(ItemId(link.item_id));
        }
    }
    let types = guest.site.item_types.values().filter(|it| it.fields.iter().any(lists_readers));
    let listing = public.filter(among(version::Column::ItemTypeId, types.map(|it| it.id)));
    for item in selection::items(conn, listing).await? {
        let fields = guest.site.item_type(item.version.item_type)?.fields.iter();
        let values = fields
            .filter(|field| lists_readers(field))
            .flat_map(|field| item.version.metadata.all(&field.id));
        for address in values.flat_map(|value| value.text.split([',', ';', ' ', '\n'])) {
            readers.entry(address.to_lowercase()).or_default().items.insert(item.id());
        }
    }
    Ok(())
}

/// One for each address whose items were used in the period, whether or not it wants the mail.
pub async fn of_period(app: &App, (from, to): (NaiveDate, NaiveDate)) -> Result<Vec<Letter>> {
    save_or_keep(app).await;
    let (conn, guest) = (app.db.read(), app.viewer(Actor::GUEST).await?);
    let counts = store::between(store::day_number(from), store::day_number(to));
    let sums = store::sums(conn, counts, count::Column::ItemId.into_expr()).await?;
    let used: BTreeMap<ItemId, UsageCounts> =
        sums.iter().map(|sum| (ItemId(sum.id), sum.counts())).collect();
    let (addresses, mut readers) = (Addresses::load(conn).await?, BTreeMap::new());
    for ids in Vec::from_iter(used.keys().copied()).chunks(ITEMS_PER_READ) {
        add_readers(conn, &guest, &addresses, ids, &mut readers).await?;
        tokio::task::yield_now().await;
    }
    let letter = |(address, Holdings { author, items }): (String, Holdings)| {
        let mut most_used = Vec::from_iter(items.iter().map(|id| (*id, used[id])));
        let mut total = UsageCounts::default();
        most_used.iter().for_each(|(_, counts)| total += *counts);
        most_used.sort_by_key(|(_, counts)| Reverse((counts.downloads, counts.views)));
        most_used.truncate(MOST_LISTED);
        Letter { address, from, to, author, items: items.len(), total, most_used }
    };
    Ok(readers.into_iter().filter(|(address, _)| mail::is_address(address)).map(letter).collect())
}

fn figures(UsageCounts { views, downloads }: UsageCounts, lang: Lang) -> String {
    let (views, downloads) = (grouped(views), grouped(downloads));
    lang.pick(
        format!("閲覧 {views}、ダウンロード {downloads}"),
        format!("Views: {views}, downloads: {downloads}"),
    )
}

impl Letter {
    /// In both languages if the reader's is not known.
    pub async fn write(&self, app: &App, lang: Option<Lang>, stop_link: &str) -> Result<Mail> {
        let ids = Vec::from_iter(self.most_used.iter().map(|(id, _)| *id));
        let (found, guest) =
            (items::store::many(app.db.read(), &ids).await?, app.viewer(Actor::GUEST).await?);
        let (site, counts) =
            (&guest.site, HashMap::<_, _>::from_iter(self.most_used.iter().copied()));
        let mut listed = Vec::new();
        for item in found.into_iter().filter_map(|item| guest.visible(item)) {
            listed.push((
                items::summary::title(site, &item)?.titles,
                item.url(site),
                counts[&item.id()],
            ));
        }
        let text = |lang: Lang| {
            let (from, to, items) = (day(self.from, lang), day(self.to, lang), self.items);
            let (name, total) = (site.profile.name.get(lang), figures(self.total, lang));
            let mut paragraphs = vec![lang.pick(
                format!("{name}での、あなたの研究成果の利用状況をお知らせします。\n期間: {from}～{to}\n利用のあった{items}件の合計: {total}"),
                format!("This is how your works in {name} were used.\nPeriod: {from} to {to}\nItems used: {items}. {total}"),
            )];
            paragraphs.extend(listed.iter().zip(1..).map(|((titles, url, counts), rank)| {
                format!("{rank}. {}\n{}\n{url}", titles.get(lang), figures(*counts, lang))
            }));
            paragraphs.extend(self.author.map(|author| {
                let page = site.config.url(&author_pages::path(author));
                format!("{}\n{page}", lang.pick("研究成果の一覧:", "All your works:"))
            }));
            let stop = lang.pick(
                "このメールの配信を止める (ログインは不要です):",
                "To stop this mail, with no sign-in:",
            );
            paragraphs.push(format!("{stop}\n{stop_link}"));
            paragraphs.join("\n\n")
        };
        let languages = lang.map_or(vec![Lang::Ja, Lang::En], |lang| vec![lang]);
        let topics = Vec::from_iter(
            languages.iter().map(|lang| lang.pick("利用状況のお知らせ", "Use of your works")),
        );
        let mut months =
            vec![self.from.format("%Y-%m").to_string(), self.to.format("%Y-%m").to_string()];
        months.dedup();
        let name = site.profile.name.get(lang.unwrap_or_default());
        Ok(Mail {
            to: self.address.clone(),
            subject: format!("[{name}] {} {}", months.join(" - "), topics.join(" / ")),
            body: Vec::from_iter(languages.into_iter().map(text)).join("\n\n----------\n\n"),
        })
    }
}
