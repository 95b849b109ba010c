//! The institution's papers that are not yet here, and asking their authors for a manuscript.

use chrono::{DateTime, NaiveDate, Utc};
use serde::{Deserialize, Serialize};

use super::my_works::LinkedAuthor;
use crate::{Label, Text, doi, typed};

pub const MOST_PASTED: usize = 1000;
pub const LINK_DAYS: i64 = 30;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct GatheringSettings {
    pub enabled: bool,
    /// Papers published before this day are passed over.
    pub since: NaiveDate,
    pub researchmap: bool,
    pub crossref: bool,
    /// Only authors with these words in an affiliation. Empty for every author.
    pub affiliation: String,
}

impl Default for GatheringSettings {
    fn default() -> Self {
        Self {
            enabled: false,
            since: NaiveDate::from_ymd_opt(2025, 4, 1).unwrap_or_default(),
            researchmap: true,
            crossref: true,
            affiliation: String::new(),
        }
    }
}

/// The last gathering.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct Gathering {
    pub under_way: bool,
    pub started_at: Option<DateTime<Utc>>,
    pub finished_at: Option<DateTime<Utc>>,
    /// How many lists could not be read.
    pub unread: u64,
    /// Why, for the first 20 of them.
    pub troubles: Vec<Text>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum PaperSource {
    Researchmap,
    Crossref,
    Pasted,
}

impl PaperSource {
    pub fn label(self) -> Label {
        match self {
            Self::Researchmap => Label::new("researchmap", "researchmap"),
            Self::Crossref => Label::new("Crossref", "Crossref"),
            Self::Pasted => Label::new("貼り付けた DOI", "Pasted DOI"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct MissingPaper {
    pub id: i64,
    /// Empty until a pasted DOI has been looked up.
    pub titles: Text,
    /// Journal, volume, pages and date.
    pub citation: Text,
    pub doi: Option<String>,
    pub found_in: PaperSource,
    /// Why its DOI could not be looked up.
    pub problem: Option<Text>,
    pub authors: Vec<LinkedAuthor>,
    /// Of the first of them who has one.
    pub email: Option<String>,
    pub dismissed: bool,
    /// The latest.
    pub request: Option<ManuscriptRequest>,
    /// The activity in which its manuscript waits for approval.
    pub waiting: Option<String>,
    /// Whether an item describes it, but has no file.
    pub lacks_file: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct PaperDismissal {
    pub dismissed: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct PastedDois {
    /// Any text with DOIs in it, such as a list of references or a column of a spreadsheet.
    pub text: String,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct PasteOutcome {
    pub added: u64,
    /// Those that the list had already, dismissed or not.
    pub listed: u64,
    /// Those that the repository holds.
    pub held: u64,
    /// The lines with no DOI.
    pub unread: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum ManuscriptRequestState {
    Open,
    Expired,
    Revoked,
    Answered,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct ManuscriptRequest {
    pub id: i64,
    pub state: ManuscriptRequestState,
    /// Empty if staff passed the link on themselves.
    pub email: String,
    pub asked_at: DateTime<Utc>,
    pub expires_at: DateTime<Utc>,
    /// The activity that holds the manuscript.
    pub activity: Option<String>,
    /// Only in the answer that makes a link which is not mailed.
    pub url: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default)]
pub struct NewManuscriptRequest {
    /// Where the link is mailed. With none, the answer has the link.
    pub email: String,
    /// Words for the author, of at most 2,000 characters.
    pub message: String,
}

/// Where a DOI begins in a line.
fn starts(line: &str) -> Vec<usize> {
    let is_start = |at: &usize| {
        let (before, rest) = line.split_at(*at);
        let is_prefix = |(prefix, _): (&str, &str)| prefix.len() >= 7 && doi::is_prefix(prefix);
        !before.ends_with(|c: char| c.is_ascii_digit())
            && rest.split_once('/').is_some_and(is_prefix)
    };
    line.match_indices("10.").map(|(at, _)| at).filter(is_start).collect()
}

/// Takes off what the sentence or the list around a DOI has put after it.
fn without_tail(mut text: &str) -> &str {
    loop {
        let is_unopened = |(open, close): (char, char)| {
            text.ends_with(close) && text.matches(close).count() > text.matches(open).count()
        };
        let brackets = [('(', ')'), ('[', ']'), ('{', '}'), ('<', '>')];
        if !text.ends_with(['.', ';', ':', '\'', '/']) && !brackets.into_iter().any(is_unopened) {
            return text;
        }
        text = &text[..text.len() - 1];
    }
}

fn dois_in_line(line: &str) -> Vec<String> {
    let line = typed::half_width(line).replace("%2F", "/").replace("%2f", "/");
    let starts = starts(&line);
    let read = |(position, start): (usize, &usize)| {
        let (before, rest) = line.split_at(*start);
        let is_address = before.rsplit(' ').next().is_some_and(|word| word.contains("://"));
        let is_end = |c: char| {
            !c.is_ascii_graphic() || "\",|".contains(c) || (is_address && "?#&".contains(c))
        };
        let mut own = rest.split(is_end).next()?;
        // A semicolon may be part of a DOI, so it parts two only where another one follows.
        if let Some(next) = starts.get(position + 1).filter(|next| **next < start + own.len()) {
            own = own[..next - start].rsplit_once(';').map_or(own, |(first, _)| first);
        }
        let own = own.split("</").next()?.split("](").next()?;
        let own = without_tail(own.trim_end_matches(['(', '[']));
        doi::bare(&if is_address { doi::url("") + own } else { own.to_owned() })
    };
    starts.iter().enumerate().filter_map(read).filter(|doi| !doi::has_dot_segment(doi)).collect()
}

/// Each DOI in a pasted text once, in lower case, and the lines that have none.
pub fn read_pasted(text: &str) -> (Vec<String>, Vec<String>) {
    let (mut dois, mut unread, mut seen) =
        (Vec::new(), Vec::new(), std::collections::HashSet::new());
    for line in text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()) {
        let found = dois_in_line(line);
        if found.is_empty() {
            unread.push(line.to_owned());
        }
        let found = found.iter().map(|doi| doi.to_ascii_lowercase());
        dois.extend(found.filter(|doi| seen.insert(doi.clone())));
    }
    (dois, unread)
}

#[cfg(test)]
mod tests {
    use super::read_pasted;

    #[test]
    fn dois_are_found_as_people_paste_them() {
        for (pasted, dois) in [
            ("10.5556/A\r\nhttps://doi.org/10.5556/a\ndoi:10.5556/b", "10.5556/a 10.5556/b"),
            ("1. Mihon (2025). Lakes. J. Lakes, 10.2, 3. (DOI: 10.5556/c).", "10.5556/c"),
            ("10.5556/a,10.5556/b;10.5556/c; 10.5556/d", "10.5556/a 10.5556/b 10.5556/c 10.5556/d"),
            ("題\t\"10.5556/a\"\t2025", "10.5556/a"),
            ("ＤＯＩ：１０．５５５６／ａ（査読あり）、10.5556/b。", "10.5556/a 10.5556/b"),
            ("https://journal.example/doi/10.5556%2Fa%28b%29?via=mail", "10.5556/a(b)"),
            ("10.5556/(SICI)1(19)3:4<5::A>3.0.CO;2-X", "10.5556/(sici)1(19)3:4<5::a>3.0.co;2-x"),
            ("doi = {10.5556/a},", "10.5556/a"),
        ] {
            assert_eq!(read_pasted(pasted).0.join(" "), dois, "{pasted}");
        }
        assert_eq!(read_pasted("DOI\n\n10.5556/a\n10.5556").1, ["DOI", "10.5556"]);
    }
}
