//! RIS, which EndNote, Zotero and Mendeley import.

use super::work::{Kind, Work, on_one_line};

pub fn write(work: &Work<'_>) -> String {
    let kind = match work.kind {
        Kind::Article => "JOUR",
        Kind::ConferencePaper => "CPAPER",
        Kind::DoctoralThesis | Kind::MasterThesis | Kind::Thesis => "THES",
        Kind::Book => "BOOK",
        Kind::Chapter => "CHAP",
        Kind::Report => "RPRT",
        Kind::Dataset => "DATA",
        Kind::Software => "COMP",
        Kind::NewspaperArticle => "NEWS",
        Kind::Presentation => "SLIDE",
        Kind::Image => "FIGURE",
        Kind::Video => "VIDEO",
        Kind::Sound => "SOUND",
        Kind::Other => "GEN",
    };
    let mut ris = String::new();
    let mut add = |tag: &str, value: Option<&str>| {
        ris.extend(value.map(|value| format!("{tag}  - {}\r\n", on_one_line(value))))
    };
    add("TY", Some(kind));
    add("TI", Some(work.title()));
    work.authors.iter().for_each(|author| add("AU", Some(&author.inverted())));
    add("T2", work.container());
    add("VL", work.text("jpcoar:volume"));
    add("IS", work.text("jpcoar:issue"));
    add("SP", work.text("jpcoar:pageStart"));
    add("EP", work.text("jpcoar:pageEnd"));
    add("PY", work.date.first().map(u16::to_string).as_deref());
    add("DA", work.date_text("/").as_deref());
    add("PB", work.publisher());
    add("M3", work.text("dcndl:degreeName"));
    work.issns().chain(work.isbn()).for_each(|number| add("SN", Some(number)));
    add("LA", work.text("dc:language"));
    add("AB", work.summary().as_deref());
    work.keywords().iter().for_each(|keyword| add("KW", Some(keyword)));
    add("DO", work.doi().as_deref());
    add("UR", Some(work.permalink));
    add("ER", Some(""));
    ris
}
