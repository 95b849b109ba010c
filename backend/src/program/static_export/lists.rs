//! Where a static export keeps the lists by year and index. A plain web server ignores a query, so
//! each page of a list gets a path of its own.

use bunko_shared::search::{SearchAddress, browse};

const LINK: &str = " href=\"";

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ListPage {
    list: String,
    number: u32,
}

impl ListPage {
    /// The page that links to all other lists.
    pub fn overview() -> Self {
        Self { list: browse::PATH.to_owned(), number: 1 }
    }

    fn linked_by(link: &str) -> Option<Self> {
        let (path, query) = link.split_once('?').unwrap_or((link, ""));
        let query = SearchAddress::parse(&html_escape::decode_html_entities(query));
        if path == "/search" {
            return Some(Self { list: browse::index_path(query.index_page()?), number: 1 });
        }
        let rest = path.strip_prefix(browse::PATH)?;
        let number = query.get("page").map_or(Some(1), |number| number.parse().ok())?;
        // With no dot or escape in it, the path cannot leave the export's folder.
        let is_plain = rest.chars().all(|c| c == '/' || c.is_ascii_alphanumeric());
        is_plain.then(|| Self { list: path.to_owned(), number })
    }

    /// Its address on the running site.
    pub fn address(&self) -> String {
        format!("{}?page={}", self.list, self.number)
    }

    /// Its path in the export.
    pub fn path(&self) -> String {
        match self.number {
            1 => self.list.clone(),
            number => format!("{}/{number}", self.list),
        }
    }
}

/// The page with its links to lists changed to their paths in the export, and those lists. A
/// link to any other search is left as text.
pub fn relink(html: &str) -> (String, Vec<ListPage>) {
    let mut pieces = html.split(LINK);
    let (mut page, mut lists) = (pieces.next().unwrap_or_default().to_owned(), Vec::new());
    for piece in pieces {
        let (link, rest) = piece.split_at(piece.find('"').unwrap_or(0));
        let list = ListPage::linked_by(link);
        if list.is_none() && link.split('?').next() == Some("/search") {
            page.push_str(&rest[1..]);
            continue;
        }
        page.extend([LINK, list.as_ref().map(ListPage::path).as_deref().unwrap_or(link), rest]);
        lists.extend(list);
    }
    (page, lists)
}
