//! A paper's data waits among the paper's files, so that the two are reviewed, returned and given
//! up together. Approval makes it an item of its own.

use super::parts::{Part, fill};
use crate::files::ItemFile;
use crate::item_types::ItemType;
use crate::items::Deposit;
use crate::{Node, typed, validate};

pub const SUPPLEMENTED_BY: &str = "isSupplementedBy";
pub const SUPPLEMENT_TO: &str = "isSupplementTo";

pub fn take_data(paper: &mut Deposit) -> Vec<ItemFile> {
    paper.files.extract_if(.., |file| Part::Data.has(file)).collect()
}

/// The data's item has the paper's creators and grants, and is filed and opened as the paper is.
/// `described` is the paper's record, and `issuer` has the date and the publisher.
pub fn data_deposit(
    item_type: &ItemType,
    paper: &Deposit,
    described: &Node,
    title: &str,
    issuer: Node,
) -> Deposit {
    let mut record = issuer.with("dc:type", Node::new("dataset"));
    for element in ["jpcoar:creator", "jpcoar:fundingReference"] {
        record.all_mut(element).extend_from_slice(described.all(element));
    }
    let after_paper = |title: &Node| {
        Node::in_lang(
            title.lang().unwrap_or_default(),
            match title.lang() {
                Some("ja") => format!("「{}」の根拠データ", title.text),
                _ => format!("Data for “{}”", title.text),
            },
        )
    };
    let titles = described.all("dc:title").iter().filter(|title| title.lang() != Some("ja-Kana"));
    *record.all_mut("dc:title") = match title.trim() {
        "" => titles.map(after_paper).collect(),
        own => vec![Node::in_lang(typed::language_by_script(own).unwrap_or_default(), own)],
    };
    let mut metadata = item_type.initial_metadata();
    fill(item_type, &mut metadata, &record);
    let mut data = Deposit {
        files: take_data(&mut paper.clone()),
        indexes: paper.indexes.clone(),
        publish_date: paper.publish_date,
        public: paper.public,
        ..Deposit::new(item_type.id, metadata)
    };
    validate::tidy(item_type, &mut data);
    data
}
