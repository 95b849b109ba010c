//! FAIR Signposting, level 1: typed links from an item's page.

use std::borrow::Cow;

use bunko_shared::items::EXPORT_FORMATS;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use url::Url;

use crate::records::formats::schema_org::{self, OpenFile, VOCABULARY};
use crate::records::formats::work::Work;

/// Proxies refuse answers whose headers pass 4 KB. The page's head has every link.
const MAX_HEADER_BYTES: usize = 2000;
/// The characters that could end a link in a header, and so are escaped.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>');

pub struct Signpost {
    pub rel: &'static str,
    pub url: String,
    pub media_type: Option<String>,
}

/// The most needed first.
pub fn of(work: &Work<'_>, page_url: &str, files: &[OpenFile<'_>]) -> Vec<Signpost> {
    let mut signposts = Vec::new();
    let mut add = |rel, url: &str, media_type: Option<&str>| {
        let url = Cow::from(utf8_percent_encode(url, ESCAPED)).into_owned();
        signposts.push(Signpost { rel, url, media_type: media_type.map(str::to_owned) })
    };
    // What a depositor typed may be no address at all.
    let is_address = |url: &str| Url::parse(url).is_ok();
    add("cite-as", work.permalink, None);
    for class in ["AboutPage", schema_org::class(work.kind)] {
        add("type", &format!("{VOCABULARY}/{class}"), None);
    }
    for format in EXPORT_FORMATS.iter().filter(|format| format.id != "jpcoar_1.0") {
        add("describedby", &format!("{page_url}/export/{}", format.id), Some(format.media_type));
    }
    work.licence_url()
        .into_iter()
        .filter(|url| is_address(url))
        .for_each(|url| add("license", url, None));
    files.iter().for_each(|file| add("item", &file.url, Some(file.media_type)));
    work.authors
        .iter()
        .filter_map(|author| author.urls().next())
        .filter(|url| is_address(url))
        .for_each(|url| add("author", &url, None));
    signposts
}

pub fn header(signposts: &[Signpost]) -> String {
    let mut header = String::with_capacity(MAX_HEADER_BYTES / 2);
    for Signpost { rel, url, media_type } in signposts {
        let fitting = header.len();
        header.extend([if fitting == 0 { "<" } else { ", <" }, url, ">; rel=\"", rel, "\""]);
        if let Some(media_type) = media_type {
            header.extend(["; type=\"", media_type, "\""]);
        }
        if header.len() > MAX_HEADER_BYTES {
            header.truncate(fitting);
            break;
        }
    }
    header
}
