//! The proof of a move. It asks this site, as a guest, for every address that the old site had, and
//! compares what comes with what was pulled. It does not rely on what the import says that it did.

mod faults;
mod items;
mod made_here;
mod visitor;

use std::collections::HashSet;
use std::sync::Arc;

use actix_web::http::StatusCode;
use bunko_shared::moving_in::{MoveFinding, OpenCounts};
use bunko_shared::{ItemId, Text};
use indicatif::ProgressBar;
use unicode_normalization::UnicodeNormalization;
use url::Url;
pub use visitor::OwnRoutes;

use self::faults::Fault;
use self::visitor::{Arrival, Visitor};
use super::folder::{self, Folder, Manifest, Seen};
use super::receipt::Findings;
use crate::app::{self, App};
use crate::platform::error::{Error, Result};
use crate::site::policy::{Actor, Viewer};

/// How the codes of its causes begin.
pub const ORIGIN: &str = "proof.";
const ITEMS_PER_READ: usize = 100;
const OWN_HARVEST: &str = "/oai";
const OWN_FORMAT: &str = "jpcoar_2.0";

#[derive(Default)]
pub struct Proved {
    pub before: OpenCounts,
    pub now: OpenCounts,
    pub asked: u64,
    pub findings: Findings,
    /// A warning, since no old address is at fault.
    pub made_here: Findings,
}

struct Proof<'a> {
    app: &'a App,
    guest: Viewer,
    visitor: Visitor,
    /// The start of a `GetRecord` request, up to its identifier. None if the old site had no OAI-PMH.
    get_record: Option<String>,
    /// The items here that the old site's have become.
    paired: HashSet<ItemId>,
    proved: Proved,
}

pub async fn run(
    app: &Arc<App>,
    folder: &Folder,
    pulled: &[folder::Item],
    bar: &ProgressBar,
) -> Result<Proved> {
    let guest = app.viewer(Actor::GUEST).await?;
    let home = Url::parse(&guest.site.config.url("/")).map_err(Error::internal)?;
    let visitor = Visitor { routes: app::own_routes(app).await, home };
    let Seen { items, files, dois, harvested } = Seen::of(pulled);
    let proved =
        Proved { before: OpenCounts { items, files, dois, harvested }, ..Proved::default() };
    let mut proof = Proof { app, guest, visitor, get_record: None, paired: HashSet::new(), proved };
    bar.set_length(pulled.len() as u64);
    proof.harvest(&folder.manifest).await;
    proof.site(&folder.manifest).await;
    for some in pulled.chunks(ITEMS_PER_READ) {
        proof.items(some).await?;
        bar.inc(some.len() as u64);
        tokio::task::yield_now().await;
    }
    proof.made_here().await?;
    Ok(proof.proved)
}

/// For comparing names, in which only the letters count.
fn squeezed(text: &str) -> String {
    text.nfkc().filter(|c| !c.is_whitespace()).collect()
}

/// What is wrong with an answer that should be open, but is not.
fn refusal(arrival: &Arrival) -> Fault {
    match arrival.status() {
        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => Fault::Closed,
        status if status.is_server_error() => Fault::Broken,
        status if status.is_redirection() => Fault::OtherThing,
        _ => Fault::NotFound,
    }
}

impl Proof<'_> {
    /// Counts an address that was tried, and lists it if it has a fault.
    fn note(&mut self, address: &str, fault: Option<Fault>, item: Option<ItemId>, name: &str) {
        self.proved.asked += 1;
        if let Some(fault) = fault {
            let (subject, detail) = (address.to_owned(), Text::new(name, name));
            self.proved.findings.add(fault.cause(), MoveFinding { subject, item, detail });
        }
    }

    /// The harvesters' base URL and format.
    async fn harvest(&mut self, manifest: &Manifest) {
        let Some(base) = manifest.oai_url.as_deref().and_then(|url| Url::parse(url).ok()) else {
            return;
        };
        let address = format!("{}?verb=ListMetadataFormats", base.path());
        let mut formats = self.visitor.visit(&address).await.text().await;
        let answers = formats.contains("<ListMetadataFormats");
        self.note(base.as_str(), (!answers).then_some(Fault::Format), None, "OAI-PMH");
        let path = if answers { base.path() } else { OWN_HARVEST };
        if !answers {
            let address = format!("{path}?verb=ListMetadataFormats");
            formats = self.visitor.visit(&address).await.text().await;
        }
        // A format that is not offered here, such as DSpace's own, was only the richest one to pull.
        let is_offered = |prefix: &&str| formats.contains(&format!(">{prefix}</"));
        let prefix = manifest.prefix.as_deref().filter(is_offered).unwrap_or(OWN_FORMAT);
        if manifest.prefix.as_deref() == Some("junii2") && prefix == OWN_FORMAT {
            let address = format!("{base}?verb=ListRecords&metadataPrefix=junii2");
            self.note(&address, Some(Fault::Format), None, "junii2");
        }
        self.get_record =
            Some(format!("{path}?verb=GetRecord&metadataPrefix={prefix}&identifier="));
    }

    /// The indexes, the pages and their pictures.
    async fn site(&mut self, manifest: &Manifest) {
        for address in manifest.top_addresses() {
            self.page(&address, &[], true).await;
        }
        for index in &manifest.indexes {
            let names = Vec::from_iter([&index.name].into_iter().chain(&index.name_en));
            for address in &index.addresses {
                self.page(address, &names, index.public).await;
            }
        }
        for page in &manifest.pages {
            // The top page is titled with the site's name.
            let titles = Vec::from_iter(page.titles.values().filter(|_| page.id.is_some()));
            if let Some(address) = &page.address {
                self.page(address, &titles, true).await;
            }
        }
        for asset in &manifest.assets {
            let arrival = self.visitor.visit(&asset.address).await;
            let fault = (!arrival.is_open()).then(|| refusal(&arrival));
            self.note(&asset.address, fault, None, &asset.name);
        }
    }

    /// A page is the same if its title has one of these names.
    async fn page(&mut self, address: &str, names: &[&String], was_open: bool) {
        let arrival = self.visitor.visit(address).await;
        let fault = if arrival.is_open() {
            let title = squeezed(&arrival.title().await);
            let is_same =
                names.is_empty() || names.iter().any(|name| title.contains(&squeezed(name)));
            match (was_open, is_same) {
                (true, false) => Some(Fault::OtherThing),
                (false, true) => Some(Fault::Opened),
                _ => None,
            }
        } else {
            was_open.then(|| refusal(&arrival))
        };
        self.note(address, fault, None, names.first().map_or("", |name| name));
    }
}
