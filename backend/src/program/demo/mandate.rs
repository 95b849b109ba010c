//! The open-access mandate in the demo: grants on journal articles and, on request, a researcher with
//! works of their own and papers that are not yet here. The funders are made up.

use anyhow::Context;
use bunko_shared::authors::{AuthorDetails, AuthorName, CREATOR};
use bunko_shared::items::VersionMode;
use bunko_shared::mandate::missing::PaperSource;
use bunko_shared::{ItemId, Label, Node, UserId, record};
use chrono::{Days, NaiveDate};

use super::works::{self, Work};
use crate::app::App;
use crate::exchange::missing_papers;
use crate::records::accounts::users;
use crate::records::items::service::Channel;
use crate::records::{authors, items};
use crate::site::policy::Actor;

const FUNDERS: [Label; 3] = [
    Label::new("見本学術振興会", "Mihon Society for the Promotion of Science"),
    Label::new("見本技術機構", "Mihon Technology Agency"),
    Label::new("見本財団", "Mihon Foundation"),
];
/// Items with numbers this close share an award, if they share a funder.
const ITEMS_PER_AWARD: u32 = 60;
/// The researcher's items, each with the days from its publication until today.
const OWN: [(i64, u64); 6] = [(12, 5), (13, 20), (14, 45), (15, 90), (16, 150), (17, 240)];
const MISSING: [PaperSource; 3] =
    [PaperSource::Researchmap, PaperSource::Crossref, PaperSource::Pasted];

fn grant(number: u32) -> Node {
    let which = number as usize % 4 % FUNDERS.len();
    let (funder, serial) = (FUNDERS[which], number / ITEMS_PER_AWARD + 1);
    // One award is written in two ways, as depositors do.
    let country = if number.is_multiple_of(4) { "JP" } else { "" };
    let award = match which {
        0 => format!("{country}25K{serial:05}"),
        _ => format!("M{which}-{serial:04}"),
    };
    Node::default()
        .with("jpcoar:funderName", Node::in_lang("ja", funder.ja))
        .with("jpcoar:funderName", Node::in_lang("en", funder.en))
        .with("jpcoar:awardNumber", Node::new(award))
}

pub(super) fn funded(mut work: Work, number: u32) -> Work {
    if work.record.text_of("dc:type") == Some("journal article") {
        work.record.push("jpcoar:fundingReference", grant(number));
    }
    work
}

fn set_issued(record: &mut Node, day: NaiveDate) {
    *record.all_mut("datacite:date") =
        vec![Node::new(day.to_string()).with_attr("dateType", "Issued")];
}

/// `count` is how many items the demo has.
pub async fn add(app: &App, admin: &Actor, count: u32) -> anyhow::Result<()> {
    let tx = app.db.write().await?;
    let name = |family: &str, given: &str, lang: &str| AuthorName {
        family: family.to_owned(),
        given: given.to_owned(),
        lang: lang.to_owned(),
        hidden: false,
    };
    let details = AuthorDetails {
        names: vec![name("見本", "花子", "ja"), name("Mihon", "Hanako", "en")],
        emails: vec!["hanako@example.ac.jp".to_owned()],
        ..AuthorDetails::default()
    };
    let author = authors::service::create(&tx, admin, None, details, Channel::Direct).await?;
    let user = users::find(&tx, "contributor").await?.context("no contributor")?;
    authors::accounts::link(&tx, admin, UserId(user.id), author.id).await?;
    let (site, person) = (tx.site(), author.person(CREATOR, &[], &tx.today.to_string()));
    for (id, age) in OWN {
        let Some(item) = items::store::find(&tx, ItemId(id)).await? else { continue };
        let (item_type, mut deposit) = (site.item_type(item.version.item_type)?, item.deposit());
        let mut record = record::describe(item_type, &deposit.metadata);
        record.all_mut(CREATOR).insert(0, person.clone());
        if record.text_of("dc:type").is_some_and(bunko_shared::mandate::is_paper) {
            set_issued(&mut record, tx.today - Days::new(age));
            *record.all_mut("jpcoar:fundingReference") = vec![grant(id as u32)];
            let address = Node::new(format!("https://data.example.ac.jp/{id}"))
                .with_attr("identifierType", "URI");
            let data = Node::default().with_attr("relationType", "isSupplementedBy");
            record
                .all_mut("jpcoar:relation")
                .extend((id % 2 == 1).then(|| data.with("jpcoar:relatedIdentifier", address)));
        }
        deposit.metadata = item_type.metadata_from(&record);
        items::service::update(&tx, admin, &item, deposit, VersionMode::Keep, Channel::Direct)
            .await?;
    }
    let articles = (count + 1000..).map(|number| funded(works::generate(number), number).record);
    let articles = articles.filter(|record| record.text_of("dc:type") == Some("journal article"));
    for ((mut record, source), months) in articles.zip(MISSING).zip(1..) {
        set_issued(&mut record, tx.today - Days::new(30 * months));
        record.all_mut(CREATOR).insert(0, person.clone());
        let doi = Node::new(format!("https://doi.org/10.5555/missing.{months}"))
            .with_attr("identifierType", "DOI");
        let relation = Node::default().with_attr("relationType", "isVersionOf");
        record.push("jpcoar:relation", relation.with("jpcoar:relatedIdentifier", doi));
        missing_papers::store::add(&tx, record, source, Some(author.id)).await?;
    }
    Ok(tx.commit().await?)
}
