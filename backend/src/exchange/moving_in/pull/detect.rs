//! Finds out what is at an address.

use bunko_shared::{Label, Text};
use url::Url;

use super::ask::Ask;
use super::client::Client;
use super::oai::{self, Provider};
use super::setback::wrong_token;
use super::trouble::{Miss, Optional};
use super::{Failure, Reason};
use crate::exchange::moving_in::folder::{Cause, Kind};

/// The first segment of a page's path, under the site's root.
const PAGES: [&str; 15] = [
    "records",
    "record",
    "search",
    "page",
    "api",
    "handle",
    "bitstream",
    "items",
    "collections",
    "communities",
    "home",
    "browse",
    "oai",
    "server",
    "cgi",
];
const PAGE_ENDINGS: [&str; 4] = [".html", ".htm", ".php", ".jsp"];
const OAI_PATHS: [&str; 5] =
    ["/oai", "/oai/request", "/server/oai/request", "-oai/request", "/cgi/oai2"];

pub struct Found {
    /// With no last slash.
    pub root: String,
    pub kind: Kind,
    pub is_bunko: bool,
    pub provider: Option<Provider>,
}

pub fn address(typed: &str) -> Result<Url, Failure> {
    let typed = typed.trim();
    let whole = if typed.contains("://") { typed.to_owned() } else { format!("https://{typed}") };
    let refusal = |why: Label| Err(Failure::new(Reason::BadAddress, why));
    match Url::parse(&whole) {
        Ok(url) if !url.username().is_empty() || url.password().is_some() => refusal(Label::new(
            "アドレスにユーザー名かパスワードが含まれています。それらを除いて入力してください。",
            "The address has a user name or a password in it. Leave them out.",
        )),
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        _ => refusal(Label::new(
            "ウェブのアドレスではありません。https://repository.example.ac.jp の形式で入力してください。",
            "That is not a web address. Write it as https://repository.example.ac.jp.",
        )),
    }
}

/// The paths at which the site may begin, the longest first and the empty one last.
fn roots_of(url: &Url) -> Vec<String> {
    let segments = url.path().split('/').filter(|segment| !segment.is_empty());
    let mut roots = vec![String::new()];
    let is_page = |segment: &str| {
        PAGES.contains(&segment) || PAGE_ENDINGS.iter().any(|ending| segment.ends_with(*ending))
    };
    for segment in segments.take_while(|segment| !is_page(segment)).take(3) {
        roots.insert(0, format!("{}/{segment}", roots[0]));
    }
    roots
}

/// Whether two addresses are of one site, whatever their schemes and whichever pages they name.
pub fn is_same_site(one: &str, other: &str) -> bool {
    let place = |url| address(url).ok().map(|url| (url.authority().to_owned(), roots_of(&url)));
    place(one).is_some_and(|one| Some(one) == place(other))
}

/// Whether an address is that of any page below a site's root, whatever their schemes.
pub fn is_under(root: &str, typed: &str) -> bool {
    let (Ok(root), Ok(typed)) = (address(root), address(typed)) else { return false };
    let rest = typed.path().strip_prefix(root.path().trim_end_matches('/'));
    root.authority() == typed.authority()
        && rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// Whether an address is another OAI-PMH base URL than `base`. One site can have several.
pub fn is_other_provider(typed: &str, base: &str) -> bool {
    let (Ok(typed), Ok(base)) = (address(typed), address(base)) else { return false };
    let path = typed.path().trim_end_matches('/');
    let is_provider = |last: &str| last.starts_with("oai") && !last.contains([':', '%']);
    path.strip_suffix("/request").unwrap_or(path).rsplit('/').next().is_some_and(is_provider)
        && !base.path().starts_with(path)
}

pub async fn site(client: &mut Client, url: &Url) -> Result<Found, Failure> {
    let mut misses = Vec::new();
    let mut roots = roots_of(url);
    // A site under a sub-path often has the host's top page lead there.
    let top = client.at(&format!("{}/", roots[0]));
    match client.get(Ask::new(top).guest(true)).await.or_miss()? {
        Ok(page) => {
            client.pulse = Some(page.url.to_string());
            let new: Vec<_> =
                roots_of(&page.url).into_iter().filter(|root| !roots.contains(root)).collect();
            roots.splice(0..0, new);
        }
        Err(miss) => misses.push(miss),
    }
    let mut places: Vec<_> = (roots.iter())
        .flat_map(|root| OAI_PATHS.map(|path| (root, format!("{root}{path}"))))
        .filter(|(_, place)| place.starts_with('/'))
        .collect();
    // The address may be the OAI-PMH base URL itself.
    let given = (&roots[0], url.path().to_owned());
    places.retain(|(_, place)| *place != given.1);
    places.insert(if given.1.to_lowercase().contains("oai") { 0 } else { places.len() }, given);

    let mut answering = None;
    for (root, place) in places {
        let base = client.at(&place);
        match oai::identify(client, &base).await.or_miss()? {
            Ok(provider) => {
                answering = Some((root.trim_end_matches(place.as_str()).to_owned(), provider));
                break;
            }
            Err(miss) => misses.push(miss),
        }
    }
    let (oai_root, provider) = answering.unzip();
    for root in oai_root.as_ref().map_or(&roots[..], std::slice::from_ref) {
        let root = client.at(root);
        // Bunko answers at several of WEKO's routes, but not with WEKO's stored items.
        let is_bunko = provider.is_some() && is_bunko(client, &root).await?;
        let kind = if !is_bunko && is_weko(client, &root).await? { Kind::Weko } else { Kind::Oai };
        if is_bunko || kind == Kind::Weko {
            return Ok(Found { root, kind, is_bunko, provider });
        }
    }
    let (Some(mut root), Some(mut provider)) = (oai_root, provider) else {
        return Err(nothing_at(url, &misses));
    };
    // DSpace's JPCOAR has neither its checksums nor its Handles' addresses.
    if provider.offers_xoai && provider.base.ends_with("/request") {
        provider.prefix = "xoai".into();
    }
    let kind = if provider.prefix == "xoai" { Kind::Dspace } else { Kind::Oai };
    if kind == Kind::Dspace && !provider.base.contains("/server/") && root.is_empty() {
        // DSpace 6's pages and its OAI-PMH are two applications, each at a path of its own.
        root = roots.iter().rev().nth(1).map_or(root, |it| it.trim_end_matches("-oai").to_owned());
    }
    Ok(Found { root: client.at(&root), kind, is_bunko: false, provider: Some(provider) })
}

async fn is_bunko(client: &mut Client, root: &str) -> Result<bool, Failure> {
    let site = client.json(Ask::new(format!("{root}/api/v1/site")).guest(true)).await.optional()?;
    Ok(site.is_some_and(|site| site["max_upload_bytes"].is_number()))
}

async fn is_weko(client: &mut Client, root: &str) -> Result<bool, Failure> {
    for (path, mark) in [
        ("/api/tree?action=browsing", "/0/cid"),
        ("/api/records/?page=1&size=1", "/aggregations/path"),
        ("/api/itemtypes/lastest", "/0/harvesting_type"),
        ("/api/v1/tree", "/index/children"),
    ] {
        let url = format!("{root}{path}");
        let reply = client.json(Ask::new(&url).guest(true)).await.optional()?.unwrap_or_default();
        if reply.pointer(mark).or(reply.pointer("/hits/hits/0/metadata/_item_metadata")).is_some() {
            if client.pulse.as_ref().is_none_or(|pulse| !pulse.contains("verb=")) {
                client.pulse = Some(url);
            }
            return Ok(true);
        }
    }
    Ok(false)
}

fn nothing_at(url: &Url, misses: &[Miss]) -> Failure {
    let host = url.authority();
    let all = |cause| misses.iter().all(|miss| miss.cause == cause);
    let Text { ja, en } = misses.first().map(|miss| miss.detail.clone()).unwrap_or_default();
    if all(Cause::Failed) {
        Failure::new(
            Reason::NoAnswer,
            Text::new(
                format!("{host} はエラーしか返しません ({ja})。"),
                format!("{host} answers only with errors ({en})."),
            ),
        )
    } else if all(Cause::Closed) {
        super::setback::blocked(
            host,
            Text::new(
                format!("すべてのリクエストを拒否します ({ja})"),
                format!("refuses every request ({en})"),
            ),
        )
    } else if misses.first().is_some_and(|miss| miss.cause == Cause::Elsewhere) {
        let message = Text::new(
            format!(
                "{url} にリポジトリが見つかりません。{ja}。リポジトリがそちらにある場合は、そのアドレスを入力してください。"
            ),
            format!(
                "No repository was found at {url}. {en}. If the site is there, give that address."
            ),
        );
        Failure::new(Reason::NoRepository, message)
    } else {
        let message = Text::new(
            format!(
                "{url} にリポジトリが見つかりません。WEKO3、DSpace、OAI-PMH のどれも応答しません。トップページか、OAI-PMH のベース URL を入力してください。"
            ),
            format!(
                "No repository was found at {url}: neither WEKO3, DSpace nor OAI-PMH answers there. \
            Give the site's top page, or its OAI-PMH base URL."
            ),
        );
        Failure::new(Reason::NoRepository, message)
    }
}

/// Refuses a token with which an address that guests get is refused.
pub async fn try_token(client: &mut Client, found: &Found) -> Result<(), Failure> {
    // Bunko's OAI-PMH does not look at tokens.
    let own = found.is_bunko.then(|| format!("{}/api/v1/indexes", found.root));
    let Some(url) = own.or_else(|| client.pulse.clone()) else { return Ok(()) };
    match client.get(Ask::new(url)).await.or_miss()? {
        Err(miss) if miss.cause == Cause::Closed => Err(wrong_token()),
        _ => Ok(()),
    }
}
