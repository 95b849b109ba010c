//! Another site's HTML, which is not trusted, as Markdown or as an index's comment.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::LazyLock;

use bunko_shared::paths;
use regex::{Captures, Regex};
use url::{Position, Url};

/// The sanitiser's time grows with the square of the depth, which this bounds.
const MOST_TAGS: usize = 20_000;
/// The converter recurses.
const DEEPEST: usize = 60;
const EMPTY_TAGS: [&str; 6] = ["area", "br", "col", "hr", "img", "wbr"];

static TAG: LazyLock<Regex> = LazyLock::new(|| pattern(r"<(/?)([a-z0-9]+)[^>]*>"));
static LINK: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?s)<a [^>]*?href="([^"]*)"[^>]*>(.*?)</a>"#));
static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"(?i)</[a-z][a-z0-9]*>|<(?:br|hr|p|li)\s*[/\\]?>|<(?:a|img|script)\s")
});
static BLANK_LINES: LazyLock<Regex> = LazyLock::new(|| pattern(r"[ \t]*\n\s*"));

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("it is valid")
}

/// How the addresses in an old site's pages change.
#[derive(Clone)]
pub struct Links {
    /// The old site's.
    pub root: Url,
    /// The new path of each picture and document, by its old link and by its old address.
    pub files: HashMap<String, String>,
}

impl Links {
    /// None for a picture that was not copied, since pages show none from other sites.
    fn rewritten(&self, link: &str, is_picture: bool) -> Option<String> {
        if link.starts_with('#') {
            return Some(link.to_owned());
        }
        let url = self.root.join(link).ok()?;
        let is_here = url.host() == self.root.host() && url.port() == self.root.port();
        let address = Some(&url[Position::BeforePath..Position::AfterQuery]).filter(|_| is_here);
        match self.files.get(link).or_else(|| self.files.get(address?)) {
            Some(path) => Some(path.clone()),
            None if is_picture => None,
            None if is_here => {
                Some(format!("/{}", url[Position::BeforePath..].trim_start_matches('/')))
            }
            None => Some(url.into()),
        }
    }
}

/// Also tells whether a picture, an embedded page or the end of a vast text was left out.
pub fn to_markdown(html: &str, links: &Links) -> (String, bool) {
    let (links, taken) = (links.clone(), within_limit(html));
    let mut sanitiser = ammonia::Builder::default();
    sanitiser.link_rel(None).url_schemes(["http", "https", "mailto", "tel"].into());
    sanitiser.attribute_filter(move |_, attribute, value| match attribute {
        "href" | "src" => links.rewritten(value, attribute == "src").map(Cow::Owned),
        _ => Some(Cow::Borrowed(value)),
    });
    let clean = sanitiser.clean(taken).to_string();
    let lower = taken.to_lowercase();
    let embedded = lower.matches("<img").count() + lower.matches("<iframe").count();
    let is_incomplete = taken.len() < html.len() || clean.matches(" src=\"").count() < embedded;
    let clean =
        if depth(&clean) > DEEPEST { TAG.replace_all(&clean, " ") } else { Cow::from(&clean) };
    (htmd::convert(&*clean).unwrap_or_default(), is_incomplete)
}

/// As plain text, with links as `[[URL|name]]`. A text with no markup stays as it is.
pub fn to_comment(text: &str, root: Option<&Url>) -> String {
    if !MARKUP.is_match(text) {
        return text.to_owned();
    }
    let clean = ammonia::clean(&within_limit(text).replace("<br\\>", "<br>"));
    let linked = LINK.replace_all(&clean, |link: &Captures<'_>| {
        let (href, name) = (html_escape::decode_html_entities(&link[1]), &link[2]);
        let url = Url::options().base_url(root).parse(&href).ok();
        match url.filter(|url| paths::web_url(url.as_str()).is_some()) {
            Some(url) => format!("[[{}|{name}]]", url.as_str().replace('&', "&amp;")),
            None => name.to_owned(),
        }
    });
    let plain = TAG.replace_all(&linked, |tag: &Captures<'_>| match &tag[2] {
        "br" | "hr" | "p" | "div" | "li" | "tr" | "dt" | "dd" | "h1" | "h2" | "h3" | "h4" => "\n",
        "td" | "th" => " ",
        _ => "",
    });
    html_escape::decode_html_entities(BLANK_LINES.replace_all(&plain, "\n").trim()).into_owned()
}

fn within_limit(html: &str) -> &str {
    html.match_indices('<').nth(MOST_TAGS).map_or(html, |(end, _)| &html[..end])
}

/// Of sanitised HTML, in which every tag is closed.
fn depth(clean: &str) -> usize {
    let tags = TAG.captures_iter(clean).filter(|tag| !EMPTY_TAGS.contains(&&tag[2]));
    let depths = tags.scan(0usize, |depth, tag| {
        *depth = if tag[1].is_empty() { *depth + 1 } else { depth.saturating_sub(1) };
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}
