//! Which version of a paper the files are, and where the published one is.

use super::{codes, details};
use crate::doi::ContentClass;
use crate::{Lang, Node};

pub struct VersionNote {
    /// Such as `Accepted manuscript`.
    pub name: &'static str,
    pub meaning: &'static str,
    /// The publisher's page.
    pub published: Option<String>,
    /// The words on that link.
    pub action: &'static str,
}

/// None for a thesis, which has no publisher.
pub fn version_note(record: &Node, lang: Lang) -> Option<VersionNote> {
    let is_thesis = ContentClass::of(record) == Some(ContentClass::Thesis);
    let code = record.text_of("oaire:version").filter(|_| !is_thesis)?;
    let (ja, en) = match code {
        "AO" => ("査読を受ける前の原稿です。", "This text has not been peer reviewed."),
        "SMUR" => ("査読中の原稿です。", "This is the text as it was sent for peer review."),
        "AM" => (
            "査読を経て受理された原稿です。出版社版とは、体裁やページが異なることがあります。",
            "This is the text as accepted after peer review. Its layout and pages may differ from the published version.",
        ),
        "P" => {
            ("出版前の校正段階のものです。", "This text was still being corrected for publication.")
        }
        "VoR" => ("出版されたものと同じ内容です。", "This is the text as it was published."),
        "CVoR" => ("出版後に訂正されたものです。", "This text was corrected after publication."),
        "EVoR" => ("出版後に内容が補われたものです。", "This text was added to after publication."),
        _ => return None,
    };
    // JPCOAR ties a manuscript to its publication with the first, and a publisher's file with the second.
    let relations = ["isVersionOf", "isIdenticalTo"]
        .into_iter()
        .flat_map(|kind| record.all_where("jpcoar:relation", "relationType", kind));
    let published = relations
        .filter_map(|relation| relation.first("jpcoar:relatedIdentifier"))
        .find_map(details::address_of);
    Some(VersionNote {
        name: codes::version(code, lang)?,
        meaning: lang.pick(ja, en),
        published,
        action: match code.ends_with("VoR") {
            true => lang.pick("出版社のページ", "The publisher's page"),
            false => lang.pick("出版社版を見る", "See the published version"),
        },
    })
}
