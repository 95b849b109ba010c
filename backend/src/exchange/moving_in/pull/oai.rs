//! The harvester's side of OAI-PMH. It always asks as a guest, to get what harvesters get.

use std::collections::HashSet;

use bunko_shared::{Label, Text};
use roxmltree::Node;

use super::ask::{Ask, encoded};
use super::client::Client;
use super::reply::{Expected, Reply};
use super::trouble::{Miss, Optional, Outcome};
use super::xml::{self, child, children, text_of, texts};
use crate::exchange::moving_in::folder::Cause;

#[derive(Clone)]
pub struct Provider {
    pub base: String,
    pub name: Option<String>,
    pub contact: Option<String>,
    /// The richest that it offers.
    pub prefix: String,
    pub offers_xoai: bool,
    /// Whether `from` and `until` may have a time of day.
    pub has_seconds: bool,
}

#[derive(Clone, Default)]
pub struct Header {
    pub identifier: String,
    pub datestamp: String,
    pub sets: Vec<String>,
    pub deleted: bool,
}

pub struct Record {
    pub header: Header,
    /// As a `GetRecord` document of its own. None without metadata.
    pub document: Option<String>,
}

/// Reads the element that answers a verb. A list with nothing in it gives None.
fn read<T>(reply: &Reply, verb: &'static str, take: impl FnOnce(Node) -> T) -> Outcome<Option<T>> {
    let text = xml::decoded(&reply.body);
    let document = xml::parse(&text).ok_or_else(|| reply.is_not(Expected::OaiPmh))?;
    let root = document.root_element();
    let code = child(root, "error").map(|error| error.attribute("code").unwrap_or_default());
    match (child(root, verb), code) {
        (Some(answer), _) => Ok(Some(take(answer))),
        (_, Some("noRecordsMatch" | "noSetHierarchy")) => Ok(None),
        (_, Some(code)) => {
            let cause = if code == "badResumptionToken" { Cause::Failed } else { Cause::Absent };
            Err(Miss::new(
                cause,
                &reply.url,
                Text::new(format!("OAI-PMH のエラー {code}"), format!("The OAI-PMH error {code}")),
            )
            .into())
        }
        _ => Err(reply.is_not(Expected::OaiPmh).into()),
    }
}

async fn ask(client: &mut Client, base: &str, verb: &str, arguments: &str) -> Outcome<Reply> {
    client.get(Ask::new(format!("{base}?verb={verb}{arguments}")).guest(true)).await
}

/// The lower, the richer. A site may call a format what it likes, so its namespace counts too.
fn rank(prefix: &str, namespace: &str) -> Option<usize> {
    [
        ("jpcoar_2.0", "JPCOAR/schema/blob/master/2."),
        ("jpcoar_1.0", "JPCOAR/schema/blob/master/1."),
        ("jpcoar", "JPCOAR"),
        ("xoai", "lyncode.com/xoai"),
        ("junii2", "irdb.nii.ac.jp/oai"),
        ("oai_dc", "/oai_dc"),
    ]
    .iter()
    .position(|(name, mark)| prefix == *name || namespace.contains(mark))
}

pub async fn identify(client: &mut Client, base: &str) -> Outcome<Provider> {
    let reply = ask(client, base, "Identify", "").await?;
    let names = ["repositoryName", "adminEmail", "granularity", "baseURL"];
    let facts = read(&reply, "Identify", |identify| names.map(|name| text_of(identify, name)))?;
    let [name, contact, granularity, own_base] =
        facts.ok_or_else(|| reply.is_not(Expected::OaiPmh))?;
    client.pulse = Some(reply.url.to_string());
    client.alias = own_base.and_then(|base| base.parse().ok());
    let base = reply.url[..url::Position::AfterPath].to_owned();

    let mut offered = Vec::new();
    if let Some(reply) = ask(client, &base, "ListMetadataFormats", "").await.optional()? {
        let format = |node: Node| {
            let prefix = text_of(node, "metadataPrefix")?;
            Some((rank(&prefix, &text_of(node, "metadataNamespace").unwrap_or_default())?, prefix))
        };
        let formats = read(&reply, "ListMetadataFormats", |list| {
            children(list, "metadataFormat").filter_map(format).collect::<Vec<_>>()
        });
        offered = formats.optional()?.flatten().unwrap_or_default();
    }
    let mut provider = Provider {
        base,
        name,
        contact,
        offers_xoai: offered.iter().any(|(_, prefix)| prefix == "xoai"),
        // Of two names for one format, the one that says its version.
        prefix: (offered.iter().min_by_key(|(rank, prefix)| (*rank, usize::MAX - prefix.len())))
            .map_or_else(String::new, |(_, prefix)| prefix.clone()),
        has_seconds: granularity.is_some_and(|granularity| granularity.contains("hh")),
    };
    if offered.is_empty() {
        for prefix in ["jpcoar_2.0", "jpcoar_1.0", "jpcoar", "xoai", "junii2", "oai_dc"] {
            provider.prefix = prefix.into();
            let mut list = provider.list("ListRecords", "");
            if list.records(client).await.optional()?.is_some_and(|_| list.count > 0) {
                break;
            }
        }
    }
    Ok(provider)
}

/// Takes a `header`, or a `record`.
fn record(node: Node) -> Option<Record> {
    let header = child(node, "header").unwrap_or(node);
    let header = Header {
        identifier: text_of(header, "identifier")?,
        datestamp: text_of(header, "datestamp").unwrap_or_default(),
        sets: texts(header, "setSpec"),
        deleted: header.attribute("status") == Some("deleted"),
    };
    let has_metadata = child(node, "metadata").is_some_and(|it| it.first_element_child().is_some());
    let document = (has_metadata && !header.deleted).then(|| on_its_own(node));
    Some(Record { header, document })
}

/// The record's own text, under the namespaces that it has from the page around it.
fn on_its_own(record: Node) -> String {
    let around = record.parent_element().unwrap_or(record);
    let declarations = around.namespaces().filter(|it| it.name() != Some("xml")).map(|namespace| {
        let colon = if namespace.name().is_some() { ":" } else { "" };
        let uri = html_escape::encode_double_quoted_attribute(namespace.uri());
        format!(" xmlns{colon}{}=\"{uri}\"", namespace.name().unwrap_or_default())
    });
    let declarations: String = declarations.collect();
    let text = &record.document().input_text()[record.range()];
    format!("<OAI-PMH{declarations}><GetRecord>{text}</GetRecord></OAI-PMH>\n")
}

impl Provider {
    /// `selection` is more of the query, such as `&set=3`.
    pub fn list(&self, verb: &'static str, selection: &str) -> List {
        let arguments = match verb {
            "ListSets" => String::new(),
            _ => format!("&metadataPrefix={}{selection}", encoded(&self.prefix)),
        };
        let (base, next) = (self.base.clone(), Some(arguments));
        List { base, verb, next, tokens: HashSet::new(), pages: 0, count: 0, announced: None }
    }

    pub async fn record(&self, client: &mut Client, identifier: &str) -> Outcome<Record> {
        let arguments =
            format!("&metadataPrefix={}&identifier={}", encoded(&self.prefix), encoded(identifier));
        let reply = ask(client, &self.base, "GetRecord", &arguments).await?;
        let found = read(&reply, "GetRecord", |answer| record(child(answer, "record")?))?;
        let none = || {
            Miss::new(
                Cause::Absent,
                &reply.url,
                Label::new("応答にレコードがありません", "The reply has no record"),
            )
        };
        Ok(found.flatten().ok_or_else(none)?)
    }
}

pub struct List {
    base: String,
    verb: &'static str,
    next: Option<String>,
    tokens: HashSet<String>,
    pub pages: usize,
    pub count: usize,
    /// Its `completeListSize`.
    pub announced: Option<usize>,
}

impl List {
    /// Pages that have a token and nothing else are normal for WEKO, but not without end.
    const EMPTY_PAGES: usize = 1000;

    /// The next page, or None after the last.
    async fn page<T>(
        &mut self,
        client: &mut Client,
        take: fn(Node) -> Option<T>,
    ) -> Outcome<Option<Vec<T>>> {
        let Some(arguments) = self.next.take() else { return Ok(None) };
        let reply = ask(client, &self.base, self.verb, &arguments).await?;
        let page = read(&reply, self.verb, |list| {
            let token = child(list, "resumptionToken");
            let size = token.and_then(|token| token.attribute("completeListSize")?.parse().ok());
            let entries: Vec<_> = list.children().filter_map(take).collect();
            (entries, token.and_then(xml::text), size)
        })?;
        let Some((entries, token, size)) = page else { return Ok(None) };
        self.pages += 1;
        self.count += entries.len();
        self.announced = size.or(self.announced);
        if let Some(token) = token {
            // Some sites keep one token for a whole list, so the page must repeat too.
            let is_new = self.tokens.insert(format!("{token} {}", content_of(&reply)));
            if !is_new || self.pages > self.count + Self::EMPTY_PAGES {
                return Err(Miss::new(
                    Cause::Incomplete,
                    &reply.url,
                    Label::new("一覧が終わりません", "The list never ends"),
                )
                .into());
            }
            self.next = Some(format!("&resumptionToken={}", encoded(&token)));
        }
        Ok(Some(entries))
    }

    pub async fn records(&mut self, client: &mut Client) -> Outcome<Option<Vec<Record>>> {
        self.page(client, record).await
    }

    /// Each `setSpec` with its name.
    pub async fn sets(&mut self, client: &mut Client) -> Outcome<Option<Vec<(String, String)>>> {
        self.page(client, |set| {
            let spec = text_of(set, "setSpec")?;
            Some((spec.clone(), text_of(set, "setName").unwrap_or(spec)))
        })
        .await
    }
}

/// Tells one page from another by its first entry, whatever the time of the reply.
fn content_of(reply: &Reply) -> String {
    let text = reply.text();
    let start = text.find("identifier>").or_else(|| text.find("setSpec>")).unwrap_or(text.len());
    text[start..].chars().take(200).collect()
}
