//! Where and when a work appeared.

use super::{Order, choose};
use crate::{Lang, Node};

/// The date that stands for the work: issued, granted, or created.
pub fn issued(record: &Node) -> Option<&str> {
    let dated = |kind: &'static str| {
        record.all_where("datacite:date", "dateType", kind).map(|date| date.text.as_str()).next()
    };
    dated("Issued").or_else(|| record.text_of("dcndl:dateGranted")).or_else(|| dated("Created"))
}

/// `巻 12, 号 3, p. 34-57, ページ数 24, 発行年 2015-10-01`, without the parts that are empty.
pub fn bibliographic_line(source: &Node, lang: Lang) -> String {
    let labelled = |element: &str, ja: &str, en: &str| {
        source.text_of(element).map(|value| format!("{} {value}", lang.pick(ja, en)))
    };
    let pages: Vec<&str> = ["jpcoar:pageStart", "jpcoar:pageEnd"]
        .into_iter()
        .filter_map(|element| source.text_of(element))
        .collect();
    let mut dates: Vec<&str> = source
        .all_where("datacite:date", "dateType", "Issued")
        .map(|date| date.text.as_str())
        .collect();
    dates.dedup();
    let parts = [
        labelled("jpcoar:volume", "巻", "Volume"),
        labelled("jpcoar:issue", "号", "Issue"),
        (!pages.is_empty()).then(|| format!("p. {}", pages.join("-"))),
        labelled("jpcoar:numPages", "ページ数", "Number of Pages"),
        (!dates.is_empty())
            .then(|| format!("{} {}", lang.pick("発行年", "Issued Date"), dates.join(" "))),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// The journal and the bibliographic line; for a thesis, the grantor, the degree and its date.
pub fn source_line(record: &Node, lang: Lang) -> String {
    let name =
        |path: &str| choose(record.select(path), lang, Order::List).map(|node| node.text.clone());
    let source = [
        "jpcoar:sourceTitle",
        "jpcoar:degreeGrantor/jpcoar:degreeGrantorName",
        "jpcoar:conference/jpcoar:conferenceName",
        "dc:publisher",
    ]
    .into_iter()
    .find_map(name);
    let line = Some(bibliographic_line(record, lang)).filter(|line| !line.is_empty());
    let parts =
        [source, name("dcndl:degreeName"), line.or_else(|| issued(record).map(str::to_owned))];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
