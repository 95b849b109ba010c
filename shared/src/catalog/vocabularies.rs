//! JPCOAR's controlled vocabularies, the usual value first. The `COMMON_` lists are suggestions.

use super::Term;
use crate::Label;

pub(crate) const fn linked(
    value: &'static str,
    ja: &'static str,
    en: &'static str,
    uri: &'static str,
) -> Term {
    Term { value, label: Label::new(ja, en), uri }
}

const fn term(value: &'static str, ja: &'static str, en: &'static str) -> Term {
    linked(value, ja, en, "")
}

/// A value that is its own label.
const fn code(value: &'static str) -> Term {
    term(value, value, value)
}

#[rustfmt::skip]
pub const ACCESS_RIGHTS: &[Term] = &[
    linked("open access", "オープンアクセス", "Open access", "http://purl.org/coar/access_right/c_abf2"),
    linked("embargoed access", "エンバーゴ有", "Embargoed access", "http://purl.org/coar/access_right/c_f1cf"),
    linked("restricted access", "アクセス制限有", "Restricted access", "http://purl.org/coar/access_right/c_16ec"),
    linked("metadata only access", "メタデータのみ", "Metadata only", "http://purl.org/coar/access_right/c_14cb"),
];

#[rustfmt::skip]
pub const VERSION_TYPES: &[Term] = &[
    linked("AO", "著者のオリジナル (AO)", "Author's original (AO)", "http://purl.org/coar/version/c_b1a7d7d4d402bcce"),
    linked("SMUR", "査読中の投稿原稿 (SMUR)", "Submitted manuscript (SMUR)", "http://purl.org/coar/version/c_71e4c1898caa6e32"),
    linked("AM", "受理原稿 (AM)", "Accepted manuscript (AM)", "http://purl.org/coar/version/c_ab4af688f83e57aa"),
    linked("P", "校正刷り (P)", "Proof (P)", "http://purl.org/coar/version/c_fa2ee174bc00049f"),
    linked("VoR", "出版社版 (VoR)", "Version of record (VoR)", "http://purl.org/coar/version/c_970fb48d4fbd8a85"),
    linked("CVoR", "訂正版 (CVoR)", "Corrected version (CVoR)", "http://purl.org/coar/version/c_e19f295774971610"),
    linked("EVoR", "拡張版 (EVoR)", "Enhanced version (EVoR)", "http://purl.org/coar/version/c_dc82b40f9837b551"),
    linked("NA", "該当なし (NA)", "Not applicable (NA)", "http://purl.org/coar/version/c_be7fb7dd8ff6fe43"),
];

pub const NAME_SCHEMES: &[Term] = &[
    code("ORCID"),
    code("e-Rad_Researcher"),
    code("NRID"),
    code("ISNI"),
    code("VIAF"),
    code("AID"),
    code("kakenhi"),
    code("Ringgold"),
    code("GRID"),
    code("ROR"),
];

pub const NAME_TYPES: &[Term] =
    &[term("Personal", "個人", "Person"), term("Organizational", "団体", "Organisation")];

pub const CONTRIBUTOR_TYPES: &[Term] = &[
    term("ContactPerson", "連絡担当者", "Contact person"),
    term("DataCollector", "データ収集者", "Data collector"),
    term("DataCurator", "データキュレーター", "Data curator"),
    term("DataManager", "データ管理者", "Data manager"),
    term("Distributor", "頒布者", "Distributor"),
    term("Editor", "編集者", "Editor"),
    term("HostingInstitution", "提供機関", "Hosting institution"),
    term("Producer", "製作者", "Producer"),
    term("ProjectLeader", "プロジェクトリーダー", "Project leader"),
    term("ProjectManager", "プロジェクト管理者", "Project manager"),
    term("ProjectMember", "プロジェクトメンバー", "Project member"),
    term("RelatedPerson", "関係者", "Related person"),
    term("Researcher", "研究者", "Researcher"),
    term("ResearchGroup", "研究グループ", "Research group"),
    term("Sponsor", "スポンサー", "Sponsor"),
    term("Supervisor", "監督者", "Supervisor"),
    term("WorkPackageLeader", "作業責任者", "Work package leader"),
    term("Other", "その他", "Other"),
];

pub const SUBJECT_SCHEMES: &[Term] = &[
    term("Other", "キーワード", "Keyword"),
    code("BSH"),
    code("DDC"),
    code("e-Rad_field"),
    code("JEL"),
    code("LCC"),
    code("LCSH"),
    code("MeSH"),
    code("NDC"),
    code("NDLC"),
    code("NDLSH"),
    code("SciVal"),
    code("UDC"),
];

pub const DESCRIPTION_TYPES: &[Term] = &[
    term("Abstract", "抄録", "Abstract"),
    term("Methods", "方法", "Methods"),
    term("TableOfContents", "目次", "Table of contents"),
    term("TechnicalInfo", "技術情報", "Technical information"),
    term("Other", "その他", "Other"),
];

pub const DATE_TYPES: &[Term] = &[
    term("Issued", "発行日", "Issued"),
    term("Accepted", "受理日", "Accepted"),
    term("Available", "利用開始日", "Available"),
    term("Collected", "収集日", "Collected"),
    term("Copyrighted", "著作権発効日", "Copyrighted"),
    term("Created", "作成日", "Created"),
    term("Submitted", "提出日", "Submitted"),
    term("Updated", "更新日", "Updated"),
    term("Valid", "有効期日", "Valid"),
];

pub const IDENTIFIER_TYPES: &[Term] = &[code("URI"), code("DOI"), code("HDL")];

pub const REGISTRATION_TYPES: &[Term] =
    &[code("JaLC"), code("Crossref"), code("DataCite"), code("PMID")];

pub const RELATED_IDENTIFIER_TYPES: &[Term] = &[
    code("DOI"),
    code("URI"),
    code("ISBN"),
    code("ARK"),
    code("arXiv"),
    code("CRID"),
    code("HDL"),
    code("ICHUSHI"),
    code("J-GLOBAL"),
    code("Local"),
    code("PISSN"),
    code("EISSN"),
    code("ISSN"),
    code("NAID"),
    code("NCID"),
    code("PMID"),
    code("PURL"),
    code("SCOPUS"),
    code("WOS"),
];

pub const RELATION_TYPES: &[Term] = &[
    term("isIdenticalTo", "同一である", "Is identical to"),
    term("isVersionOf", "の異版である", "Is a version of"),
    term("hasVersion", "異版あり", "Has version"),
    term("isPartOf", "の一部である", "Is part of"),
    term("hasPart", "部分を持つ", "Has part"),
    term("inSeries", "シリーズに属する", "In series"),
    term("isCitedBy", "引用されている", "Is cited by"),
    term("Cites", "引用している", "Cites"),
    term("isReferencedBy", "参照されている", "Is referenced by"),
    term("references", "参照している", "References"),
    term("isFormatOf", "の別形式である", "Is a format of"),
    term("hasFormat", "別形式あり", "Has format"),
    term("isReplacedBy", "置き換えられた", "Is replaced by"),
    term("replaces", "置き換える", "Replaces"),
    term("isRequiredBy", "必要とされる", "Is required by"),
    term("requires", "必要とする", "Requires"),
    term("isSupplementTo", "の補足である", "Is a supplement to"),
    term("isSupplementedBy", "補足あり", "Is supplemented by"),
    term("isDerivedFrom", "から派生した", "Is derived from"),
    term("isSourceOf", "の派生元である", "Is the source of"),
];

pub const FUNDER_IDENTIFIER_TYPES: &[Term] = &[
    code("Crossref Funder"),
    code("e-Rad_funder"),
    code("GRID"),
    code("ISNI"),
    code("ROR"),
    term("Other", "その他", "Other"),
];

pub const FUNDING_STREAM_TYPES: &[Term] = &[code("Crossref Funder"), code("JGN_fundingStream")];

pub const SOURCE_IDENTIFIER_TYPES: &[Term] = &[
    term("PISSN", "ISSN (冊子)", "ISSN (print)"),
    term("EISSN", "ISSN (オンライン)", "ISSN (online)"),
    code("ISSN"),
    code("NCID"),
];

pub const HOLDING_AGENT_SCHEMES: &[Term] = &[
    code("kakenhi"),
    code("ISNI"),
    code("Ringgold"),
    code("GRID"),
    code("ROR"),
    code("FANO"),
    code("ISIL"),
    code("MARC"),
    code("OCLC"),
];

pub const OBJECT_TYPES: &[Term] = &[
    term("fulltext", "本文", "Full text"),
    term("abstract", "要旨", "Abstract"),
    term("summary", "要約", "Summary"),
    term("dataset", "データ", "Dataset"),
    term("software", "ソフトウェア", "Software"),
    term("iiif", "IIIF マニフェスト", "IIIF manifest"),
    term("thumbnail", "サムネイル", "Thumbnail"),
    term("other", "その他", "Other"),
];

pub const LICENSE_TYPES: &[Term] = &[
    term("file", "ファイル", "File"),
    term("metadata", "メタデータ", "Metadata"),
    term("thumbnail", "サムネイル", "Thumbnail"),
];

pub const TRUE_OR_FALSE: &[Term] = &[term("True", "はい", "Yes"), term("False", "いいえ", "No")];

pub const COMMON_LANGUAGE_TAGS: &[Term] = &[
    term("ja", "日本語", "Japanese"),
    term("ja-Kana", "ヨミ", "Kana reading"),
    term("ja-Latn", "ローマ字", "Romanised"),
    term("en", "英語", "English"),
    term("zh-cn", "中国語 (簡体)", "Chinese (simplified)"),
    term("zh-tw", "中国語 (繁体)", "Chinese (traditional)"),
    term("ko", "韓国語", "Korean"),
    term("fr", "フランス語", "French"),
    term("de", "ドイツ語", "German"),
    term("es", "スペイン語", "Spanish"),
    term("it", "イタリア語", "Italian"),
    term("pt", "ポルトガル語", "Portuguese"),
    term("ru", "ロシア語", "Russian"),
    term("la", "ラテン語", "Latin"),
    term("el", "ギリシャ語", "Greek"),
    term("ar", "アラビア語", "Arabic"),
    term("ms", "マレー語", "Malay"),
    term("id", "インドネシア語", "Indonesian"),
    term("th", "タイ語", "Thai"),
    term("vi", "ベトナム語", "Vietnamese"),
    term("eo", "エスペラント", "Esperanto"),
];

pub const COMMON_LANGUAGE_CODES: &[Term] = &[
    term("jpn", "日本語", "Japanese"),
    term("eng", "英語", "English"),
    term("zho", "中国語", "Chinese"),
    term("kor", "韓国語", "Korean"),
    term("fra", "フランス語", "French"),
    term("deu", "ドイツ語", "German"),
    term("spa", "スペイン語", "Spanish"),
    term("ita", "イタリア語", "Italian"),
    term("por", "ポルトガル語", "Portuguese"),
    term("rus", "ロシア語", "Russian"),
    term("lat", "ラテン語", "Latin"),
    term("ara", "アラビア語", "Arabic"),
    term("ind", "インドネシア語", "Indonesian"),
    term("tha", "タイ語", "Thai"),
    term("vie", "ベトナム語", "Vietnamese"),
    term("ain", "アイヌ語", "Ainu"),
    term("mul", "複数の言語", "Multiple languages"),
    term("und", "不明", "Undetermined"),
];
