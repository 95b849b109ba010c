//! An OAI-PMH request: its arguments checked, and its resumption token.

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use bunko_shared::catalog::Content;
use chrono::{NaiveDate, NaiveDateTime};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub const TIME_FORMAT: &str = "%Y-%m-%dT%H:%M:%SZ";

/// A protocol error: its code and an explanation.
pub struct Fault(pub &'static str, pub String);

impl Fault {
    pub fn new(code: &'static str, explanation: impl Into<String>) -> Self {
        Self(code, explanation.into())
    }
}

/// The id of the last item or index served, and how many have been served.
pub type Progress = (i64, u32);

pub enum Request {
    Identify,
    ListMetadataFormats { identifier: Option<String> },
    ListSets { after: Option<Progress> },
    GetRecord { identifier: String, prefix: String },
    List { with_metadata: bool, selection: Selection },
}

/// Which records, and how far the list has come. Encoded, it is the resumption token, so a token
/// outlives a restart.
#[derive(Clone, Serialize, Deserialize)]
pub struct Selection {
    pub prefix: String,
    pub from: Option<i64>,
    pub until: Option<i64>,
    pub set: Option<String>,
    pub after: Option<Progress>,
    /// Only in the token of a redirect.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gap: Option<Gap>,
}

/// How far the search for a page has come, when it takes more than one request.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Gap {
    /// The last id that was read.
    pub read_to: i64,
    /// The one match up to there.
    pub found: Option<i64>,
    /// The `responseDate` of the request that began the page.
    pub began: i64,
}

pub fn token(state: &impl Serialize) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(state).unwrap_or_default())
}

fn read_token<T: DeserializeOwned>(token: &str) -> Option<T> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token).ok()?).ok()
}

impl Selection {
    fn from_token(token: &str) -> Result<Self, Fault> {
        read_token::<Self>(token)
            .filter(|selection| {
                (selection.after.is_some() || selection.gap.is_some())
                    && selection.set.as_deref().is_none_or(is_set_spec)
            })
            .ok_or_else(bad_token)
    }
}

fn bad_token() -> Fault {
    Fault::new("badResumptionToken", "This repository did not issue that token.")
}

fn bad_argument(explanation: impl Into<String>) -> Fault {
    Fault::new("badArgument", explanation)
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_.!~*'()".contains(&b))
}

fn is_set_spec(text: &str) -> bool {
    text.split(':').all(is_name)
}

pub fn parse(arguments: &[(String, String)]) -> Result<Request, Fault> {
    let all = |name: &'static str| {
        arguments.iter().filter(move |(key, _)| key == name).map(|(_, value)| value.as_str())
    };
    let get = |name: &'static str| all(name).next();
    let verb = get("verb").filter(|_| all("verb").count() == 1).unwrap_or_default();
    let token = get("resumptionToken");
    let allowed: &[&str] = match verb {
        "Identify" => &[],
        "ListMetadataFormats" => &["identifier"],
        "GetRecord" => &["identifier", "metadataPrefix"],
        "ListSets" => &["resumptionToken"],
        "ListIdentifiers" | "ListRecords" if token.is_some() => &["resumptionToken"],
        "ListIdentifiers" | "ListRecords" => &["metadataPrefix", "from", "until", "set"],
        _ => return Err(Fault::new("badVerb", "The verb is missing, unknown or repeated.")),
    };
    for (position, (name, value)) in
        arguments.iter().enumerate().filter(|(_, (name, _))| name != "verb")
    {
        let is_well_formed = match name.as_str() {
            "metadataPrefix" => is_name(value),
            "set" => is_set_spec(value),
            "identifier" => {
                !value.is_empty()
                    && !value.contains(char::is_control)
                    && Content::Uri.accepts(value)
            }
            _ => true,
        };
        if !allowed.contains(&name.as_str())
            || !is_well_formed
            || arguments[..position].iter().any(|(earlier, _)| earlier == name)
        {
            return Err(bad_argument(format!(
                "The argument {name} is unknown here, repeated or malformed."
            )));
        }
    }
    let required = |name: &'static str| {
        get(name)
            .map(str::to_owned)
            .ok_or_else(|| bad_argument(format!("The argument {name} is missing.")))
    };
    let with_metadata = verb == "ListRecords";
    Ok(match (verb, token) {
        ("Identify", _) => Request::Identify,
        ("ListMetadataFormats", _) => {
            Request::ListMetadataFormats { identifier: get("identifier").map(str::to_owned) }
        }
        ("GetRecord", _) => Request::GetRecord {
            identifier: required("identifier")?,
            prefix: required("metadataPrefix")?,
        },
        ("ListSets", None) => Request::ListSets { after: None },
        ("ListSets", Some(token)) => {
            Request::ListSets { after: Some(read_token(token).ok_or_else(bad_token)?) }
        }
        (_, Some(token)) => {
            Request::List { with_metadata, selection: Selection::from_token(token)? }
        }
        (_, None) => {
            let (from, until) = bounds(get("from"), get("until"))?;
            let selection = Selection {
                prefix: required("metadataPrefix")?,
                from,
                until,
                set: get("set").map(str::to_owned),
                after: None,
                gap: None,
            };
            Request::List { with_metadata, selection }
        }
    })
}

/// Unix seconds. Both bounds are inclusive, so a day in `until` runs to its last second.
fn bounds(from: Option<&str>, until: Option<&str>) -> Result<(Option<i64>, Option<i64>), Fault> {
    let seconds = |text: &str, time_of_day: i64| {
        let parsed = match text.len() {
            10 => NaiveDate::parse_from_str(text, "%Y-%m-%d")
                .ok()
                .map(|day| NaiveDateTime::from(day).and_utc().timestamp() + time_of_day),
            20 => NaiveDateTime::parse_from_str(text, TIME_FORMAT)
                .ok()
                .map(|time| time.and_utc().timestamp()),
            _ => None,
        };
        let is_strict = Content::DateSpan.accepts(text) && !text.ends_with("60Z");
        parsed
            .filter(|_| is_strict)
            .ok_or_else(|| bad_argument("Write dates as YYYY-MM-DD or YYYY-MM-DDThh:mm:ssZ."))
    };
    let (first, last) = (
        from.map(|text| seconds(text, 0)).transpose()?,
        until.map(|text| seconds(text, 86_399)).transpose()?,
    );
    match from.zip(until) {
        Some((from, until)) if from.len() != until.len() => {
            Err(bad_argument("from and until differ in granularity."))
        }
        Some(_) if first > last => Err(bad_argument("from is after until.")),
        _ => Ok((first, last)),
    }
}
