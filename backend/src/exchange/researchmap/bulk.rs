//! The results of a job at researchmap's bulk endpoint.

use std::collections::HashMap;

use bunko_shared::Finding;
use serde_json::Value;
use url::Url;

use super::client::{self, Client, Failure};
use super::reasons;
use crate::platform::http_client::{list, text};

pub const MOST_BYTES: usize = 10_000_000;
/// As many as one page of results holds.
pub const MOST_LINES: usize = 1000;

#[derive(Clone)]
pub enum Verdict {
    /// `kept`: the researcher's own version stays.
    Done {
        id: Option<String>,
        kept: bool,
        /// It made a new entry.
        added: bool,
    },
    Refused {
        reason: Finding,
        not_found: bool,
    },
    /// It may work another time.
    Clashed,
    /// Another line stopped the job.
    NotTried,
    Unknown,
}

pub enum Progress {
    Working,
    /// For each line, in order.
    Finished(Vec<Verdict>),
}

fn code(row: &Value) -> u16 {
    text(&row["code"]).parse().unwrap_or(0)
}

/// The summary, and the rows by line. The body decides, whatever the HTTP status.
async fn read(
    client: &Client<'_>,
    url: &Url,
    display_type: &str,
) -> Result<Option<(Value, HashMap<usize, Value>)>, Failure> {
    let reply = client.results(url, display_type).await?;
    let mut documents = serde_json::Deserializer::from_slice(&reply.body)
        .into_iter::<Value>()
        .map_while(Result::ok);
    match documents.next().filter(|summary| summary["status"].is_string() || code(summary) == 102) {
        Some(summary) => Ok(Some((
            summary,
            documents.filter_map(|row| Some((text(&row["line"]).parse().ok()?, row))).collect(),
        ))),
        None if reply.status == 404 => Ok(None),
        None => Err(client.failure(&reply)),
    }
}

pub async fn poll(client: &Client<'_>, url: &Url, lines: usize) -> Result<Progress, Failure> {
    let Some((summary, errors)) = read(client, url, "error").await? else {
        return Ok(Progress::Finished(vec![Verdict::Unknown; lines]));
    };
    let has_failed = match summary["status"].as_str() {
        Some("completion") => false,
        Some("error") => true,
        _ => return Ok(Progress::Working),
    };
    let refusals: Vec<Option<Verdict>> =
        (1..=lines).map(|line| errors.get(&line).map(refusal)).collect();
    if has_failed && refusals.iter().all(Option::is_none) {
        return Ok(Progress::Finished(vec![refusal(&summary); lines]));
    }
    let successes = read(client, url, "success").await?.unwrap_or_default().1;
    // Only a clash comes after the check, and so can leave some lines written.
    let passed_check =
        !has_failed || refusals.iter().flatten().all(|verdict| matches!(verdict, Verdict::Clashed));
    let verdict = |(refusal, line): (Option<Verdict>, usize)| match (
        refusal,
        successes.get(&line).map(success),
    ) {
        (Some(refusal), _) => refusal,
        (None, Some(Verdict::Done { id: None, .. }) | None) if has_failed => Verdict::NotTried,
        (None, Some(done)) if passed_check => done,
        (None, Some(_)) => Verdict::NotTried,
        (None, None) => Verdict::Unknown,
    };
    Ok(Progress::Finished(refusals.into_iter().zip(1..).map(verdict).collect()))
}

fn success(row: &Value) -> Verdict {
    let link = text(&row["link"]);
    let in_link = link
        .split('?')
        .next()
        .and_then(|path| path.rsplit('/').next())
        .unwrap_or_default()
        .to_owned();
    let id = [text(&row["id"]), in_link]
        .into_iter()
        .find(|id| !id.is_empty() && id.bytes().all(|byte| byte.is_ascii_digit()));
    let is_kept = |message: &Value| {
        matches!(message["message"].as_str(), Some("not_modified" | "not_similar_modified"))
    };
    Verdict::Done { id, kept: list(&row["messages"]).iter().any(is_kept), added: code(row) == 201 }
}

fn refusal(row: &Value) -> Verdict {
    let (names, descriptions): (Vec<String>, Vec<String>) =
        list(&row["errors"]).iter().map(client::describe).unzip();
    let (code, name) = (code(row), names.first().map_or("", String::as_str));
    if code == 409 || code >= 500 || name.ends_with("conflict") {
        return Verdict::Clashed;
    }
    let description =
        if descriptions.is_empty() { code.to_string() } else { descriptions.join("; ") };
    Verdict::Refused {
        reason: reasons::for_refusal(code, name, &description),
        not_found: code == 404 || name == "not_found",
    }
}
