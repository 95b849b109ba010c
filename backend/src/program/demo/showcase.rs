//! What makes a demo look like a university's own site: journals with covers, a community's page,
//! readers, and a study with its manuscript, data and pictures. Drawing takes a moment, so a demo
//! has it only on request.

use std::collections::HashMap;
use std::io::{Cursor, Write};

use bunko_shared::files::ItemFile;
use bunko_shared::indexes::journals::{Journal, TITLE};
use bunko_shared::indexes::{ChildOrder, IndexChange, IndexDisplay};
use bunko_shared::item_types::ready_type_for;
use bunko_shared::items::{Deposit, VersionMode};
use bunko_shared::workflow::item_links::ItemLink;
use bunko_shared::{ItemId, Node, Text};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::words::{FIELDS, UNIVERSITY};
use super::works::{self, add_both};
use super::{pdf, pictures};
use crate::app::App;
use crate::reading::usage::{self, Tally};
use crate::records::items::service::Channel;
use crate::records::{community_pages, files, indexes, items, workflow};
use crate::site::db::WriteTx;
use crate::site::policy::Actor;

/// The items up to here have other parts to play.
const LAST_RESERVED: u32 = 52;
const ISSNS: [&str; 6] =
    ["9999-0016", "9999-0024", "9999-0032", "9999-0040", "9999-0059", "9999-0067"];
const AGRICULTURE: usize = 3;

/// A file's name, role and bytes.
type File = (&'static str, &'static str, Vec<u8>);

/// `count` is how many items the demo has. One that is too small for a part goes without it.
pub async fn add(app: &App, admin: &Actor, count: u32) -> anyhow::Result<()> {
    let tx = app.db.write().await?;
    add_journals(&tx, admin).await?;
    introduce_community(&tx, admin).await?;
    let mut study = Vec::new();
    for (record, files) in [pictures_of_the_lake()?, data()?, paper()?] {
        study.push(recast(app, &tx, admin, count, record, files).await?);
    }
    if let [_, Some(data), Some(paper)] = study[..] {
        let link = ItemLink { item: data, relation: "isSupplementedBy".to_owned() };
        workflow::links::replace(&tx, paper, &[link]).await?;
    }
    let read = (1..=i64::from(count.min(200))).step_by(3);
    let views = read.map(|id| (Tally::new(ItemId(id), tx.today, ""), id * 37 % 90 + 1));
    usage::add_counts(&tx, &HashMap::from_iter(views)).await?;
    Ok(tx.commit().await?)
}

async fn add_journals(tx: &WriteTx<'_>, admin: &Actor) -> anyhow::Result<()> {
    for (number, (field, issn)) in FIELDS.iter().zip(ISSNS).enumerate() {
        let path = [field.faculty.into(), field.bulletin.into()];
        let id = indexes::service::find_or_add(tx, admin, &path, true).await?;
        let comment = format!(
            "{}の教員と大学院生の研究成果を、毎年3月に刊行しています。創刊号からの全文を公開しています。",
            field.faculty.ja
        );
        let change = IndexChange { comment: Some(comment), ..IndexChange::default() };
        indexes::service::change(tx, admin, id, change, None).await?;
        for volume in Vec::from_iter(tx.site().tree.children(id).map(|volume| volume.id)) {
            let change =
                IndexChange { display: Some(IndexDisplay::Contents), ..Default::default() };
            indexes::service::change(tx, admin, volume, change, None).await?;
        }
        indexes::sorting::sort_children(tx, admin, id, ChildOrder::NEWEST_FIRST).await?;
        let publisher = format!("{}{}", UNIVERSITY.ja, field.faculty.ja);
        let fields = [
            (TITLE, field.bulletin.ja),
            ("title_alternative", field.bulletin.en),
            ("online_identifier", issn),
            ("publisher_name", publisher.as_str()),
            ("date_first_issue_online", "2011-03-31"),
        ];
        let fields = fields.map(|(name, value)| (name.to_owned(), value.to_owned())).into();
        let journal = Journal { output: true, fields };
        indexes::journals::service::set(tx, admin, id, Some(journal), None).await?;
        let cover = pictures::cover(number, field.bulletin.ja)?;
        indexes::thumbnails::set(tx, admin, id, Some(("cover.png", &cover)), None).await?;
    }
    Ok(())
}

async fn introduce_community(tx: &WriteTx<'_>, admin: &Actor) -> anyhow::Result<()> {
    let introduction = Text::new(
        "文学部と大学院文学研究科の紀要、論文、学位論文を公開しています。\n\n\
         日本文学、日本語学、歴史学、図書館情報学の四つの専攻があり、古文書や方言の調査記録も順次公開しています。\n\n\
         紀要への投稿は、毎年**10月末**に締め切ります。",
        "The bulletin, papers and theses of the Faculty of Letters and its graduate school.\n\n\
         The faculty teaches Japanese literature, Japanese linguistics, history and library science. \
         Its surveys of old documents and dialects are being added.\n\n\
         Papers for the bulletin are due at the **end of October**.",
    );
    for id in Vec::from_iter(tx.site().communities.keys().copied()) {
        community_pages::service::set_introduction(tx, admin, id, &introduction, None).await?;
        community_pages::service::set_logo(tx, admin, id, Some(&pictures::logo()?)).await?;
    }
    Ok(())
}

/// Turns the last generated item of the record's type into that work, so that the count stays.
async fn recast(
    app: &App,
    tx: &WriteTx<'_>,
    admin: &Actor,
    count: u32,
    record: Node,
    contents: Vec<File>,
) -> anyhow::Result<Option<ItemId>> {
    let kind = record.text_of("dc:type").unwrap_or_default();
    let mut generated = (LAST_RESERVED + 1..=count).rev().map(|n| (n, works::generate(n)));
    let Some((number, work)) =
        generated.find(|(_, work)| work.record.text_of("dc:type") == Some(kind))
    else {
        return Ok(None);
    };
    let mut files = Vec::new();
    for (name, role, bytes) in contents {
        let blob = app.blobs.put_bytes(bytes).await?;
        files.push(ItemFile {
            name: name.to_owned(),
            sha256: files::service::record_upload(tx, admin.require_user()?, &blob).await?.sha256,
            object_type: role.to_owned(),
            licence: "CC-BY-4.0".to_owned(),
            ..ItemFile::default()
        });
    }
    let (site, shelf) = (tx.site(), [FIELDS[AGRICULTURE].faculty.into(), work.index[1].clone()]);
    let item_type = site.item_type(ready_type_for(kind))?;
    let deposit = Deposit {
        files,
        indexes: vec![indexes::service::find_or_add(tx, admin, &shelf, true).await?],
        publish_date: Some(tx.today),
        ..Deposit::new(item_type.id, item_type.metadata_from(&record))
    };
    let id = ItemId(number.into());
    let item = items::store::get(tx, id).await?;
    items::service::update(tx, admin, &item, deposit, VersionMode::Keep, Channel::Direct).await?;
    Ok(Some(id))
}

fn work(kind: &str, title: Text, summary: Text) -> Node {
    let mut record = Node::default().with("dc:type", Node::new(kind));
    add_both(&mut record, "dc:title", title, None);
    add_both(&mut record, "datacite:description", summary, Some(("descriptionType", "Abstract")));
    for keyword in [Text::new("全層循環", "overturn"), Text::new("溶存酸素", "dissolved oxygen")]
    {
        add_both(&mut record, "jpcoar:subject", keyword, Some(("subjectScheme", "Other")));
    }
    for creator in works::generate(1).record.take("jpcoar:creator") {
        record.push("jpcoar:creator", creator);
    }
    let issued = Node::new("2025-11-14").with_attr("dateType", "Issued");
    record.with("datacite:date", issued).with("dc:language", Node::new("jpn"))
}

fn paper() -> anyhow::Result<(Node, Vec<File>)> {
    let title = Text::new(
        "見本湖における全層循環の遅れと湖底の溶存酸素",
        "Delayed overturn and oxygen at the bottom of Lake Mihon",
    );
    let summary = Text::new(
        "暖冬の年には全層循環が遅れ、湖底の酸素が回復しないまま春を迎える。15年分の月例観測から、その頻度と影響を調べた。循環が3月以降にずれ込んだ年には、秋の溶存酸素が平年を大きく下回った。",
        "After a mild winter the lake turns over late, and spring comes before the bottom has its oxygen back. Fifteen years of monthly surveys show that autumn oxygen falls well below normal when the overturn comes in March or later.",
    );
    let mut record = work("journal article", title, summary);
    add_both(&mut record, "jpcoar:sourceTitle", FIELDS[AGRICULTURE].journal, None);
    for (element, value) in [
        ("jpcoar:volume", "45"),
        ("jpcoar:issue", "2"),
        ("jpcoar:pageStart", "101"),
        ("jpcoar:pageEnd", "118"),
        ("oaire:version", "AM"),
    ] {
        record.push(element, Node::new(value));
    }
    let doi = Node::new("https://doi.org/10.5555/jee.45.101").with_attr("identifierType", "DOI");
    let published = Node::default().with_attr("relationType", "isVersionOf");
    record.push("jpcoar:relation", published.with("jpcoar:relatedIdentifier", doi));
    let manuscript = pdf::full_text(&record, true)?;
    Ok((record, vec![("manuscript.pdf", "fulltext", manuscript)]))
}

fn data() -> anyhow::Result<(Node, Vec<File>)> {
    let title = Text::new(
        "見本湖の水温と溶存酸素の月例観測データ (2011–2025)",
        "Monthly temperature and dissolved oxygen in Lake Mihon, 2011–2025",
    );
    let summary = Text::new(
        "湖心の定点で毎月測定した、表層と湖底の水温、湖底の溶存酸素、透明度。年ごとの記録を ZIP に収めた。",
        "Surface and bottom temperature, bottom oxygen and clarity, measured each month at the centre of the lake. The zip has each year's log.",
    );
    let mut record = work("dataset", title, summary);
    add_both(&mut record, "dc:publisher", UNIVERSITY, None);
    let heading = "観測日,表層水温 (℃),湖底水温 (℃),溶存酸素 (mg/L),透明度 (m)\r\n";
    let (mut table, mut logs) = (heading.to_owned(), ZipWriter::new(Cursor::new(Vec::new())));
    for year in 2011..=2025 {
        let rows = String::from_iter((1..=12).map(|month| {
            let (warmth, drift) =
                ((f64::from(month - 5) * 0.52).sin(), f64::from(year * month % 7) / 9.0);
            let (top, bottom) = (17.0 + 10.0 * warmth + drift, 7.2 + drift);
            let (oxygen, clarity) = (6.8 - 3.0 * warmth - drift, 6.0 - warmth + drift);
            format!("{year}-{month:02}-15,{top:.1},{bottom:.1},{oxygen:.2},{clarity:.1}\r\n")
        }));
        logs.start_file(format!("観測記録/{year}年.csv"), SimpleFileOptions::default())?;
        write!(logs, "{heading}{rows}")?;
        table += &rows;
    }
    let readme = "見本湖 月例観測データ\n\n観測地点: 湖心 (水深 90 m)\n観測日: 毎月 15 日\n\nこのデータは、デモのために計算で作ったものです。\n";
    // As Excel saves it.
    let table = encoding_rs::SHIFT_JIS.encode(&table).0.into_owned();
    let files = vec![
        ("月例観測.csv", "dataset", table),
        ("観測記録.zip", "dataset", logs.finish()?.into_inner()),
        ("README.txt", "other", readme.into()),
    ];
    Ok((record, files))
}

fn pictures_of_the_lake() -> anyhow::Result<(Node, Vec<File>)> {
    let title = Text::new(
        "見本湖の四季: 定点観測の記録",
        "The seasons at Lake Mihon: views from the station",
    );
    let summary = Text::new(
        "湖岸の観測所から北を望んだ、季節ごとの景観の記録。",
        "The view north from the station on the shore, in each season.",
    );
    let mut record = work("research report", title, summary);
    add_both(&mut record, "dc:publisher", UNIVERSITY, None);
    let seasons = [
        ("春.png", [126.0, 164.0, 98.0]),
        ("夏.png", [34.0, 94.0, 58.0]),
        ("秋.png", [168.0, 82.0, 40.0]),
        ("冬.png", [120.0, 130.0, 146.0]),
    ];
    let files =
        seasons.into_iter().map(|(name, hills)| Ok((name, "other", pictures::lake(hills)?)));
    Ok((record, files.collect::<anyhow::Result<_>>()?))
}
