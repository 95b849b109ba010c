//! The places in a deposit that the three steps write to.

use crate::files::ItemFile;
use crate::item_types::ItemType;
use crate::{Label, Node, lookup};

pub(super) const RELATION: &str = "jpcoar:relation";

/// What a file is to the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Abstract,
    Examination,
    FullText,
    Summary,
    /// It becomes an item of its own on approval.
    Data,
}

impl Part {
    pub const OF_THESIS: [Self; 4] =
        [Self::Abstract, Self::Examination, Self::FullText, Self::Summary];

    pub fn object_type(self) -> &'static str {
        match self {
            Self::Abstract => "abstract",
            Self::Examination => "other",
            Self::FullText => "fulltext",
            Self::Summary => "summary",
            Self::Data => "dataset",
        }
    }

    pub fn label(self) -> Label {
        match self {
            Self::Abstract => Label::new("要旨", "Abstract"),
            Self::Examination => Label::new("審査結果の要旨", "Examiners' report"),
            Self::FullText => Label::new("全文", "Full text"),
            Self::Summary => Label::new("要約", "Summary"),
            Self::Data => Label::new("データ", "Data"),
        }
    }

    pub fn has(self, file: &ItemFile) -> bool {
        file.object_type == self.object_type()
    }
}

/// Writes each element of a record over what the form has for it. One with no field is left out.
pub fn fill(item_type: &ItemType, metadata: &mut Node, record: &Node) {
    for filling in lookup::fillings(item_type, metadata, record) {
        filling.apply(item_type, metadata);
    }
}

/// Adds a relation, if the item type has room for it. `kind` is the identifier's type.
pub fn relate(item_type: &ItemType, metadata: &mut Node, relation: &str, kind: &str, url: &str) {
    let Some(field) = item_type.field_for(RELATION) else { return };
    let identifier = Node::new(url).with_attr("identifierType", kind);
    let node = Node::default().with_attr("relationType", relation);
    let relations = metadata.all_mut(&field.id);
    if field.multiple || relations.is_empty() {
        relations.push(node.with("jpcoar:relatedIdentifier", identifier));
    }
}
