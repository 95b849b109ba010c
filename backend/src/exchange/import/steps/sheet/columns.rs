//! The columns of the simple sheet, whose headings are plain words.

use std::collections::HashMap;
use std::sync::LazyLock;

use bunko_shared::catalog::vocabularies::COMMON_LANGUAGE_TAGS;
use bunko_shared::catalog::{self, Element};
use bunko_shared::node::LANG;
use bunko_shared::typed::lists::Kind;
use bunko_shared::typed::loose;
use bunko_shared::{Label, Lang};

use super::files::Role;

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// An element, or a child of one after a slash, with attributes that every value gets.
    Value(&'static str, &'static [(&'static str, &'static str)]),
    /// As `Value`, with several in a cell.
    List(Kind, &'static str, &'static [(&'static str, &'static str)]),
    /// With the pointer of the findings that are about it.
    Setting(&'static str),
    File(Role),
    /// The day on which the file of that role opens.
    Opens(Role),
}

pub struct Column {
    pub heading: Label,
    /// Other headings that people use, with `|` between them.
    also: &'static str,
    pub meaning: Meaning,
    pub hint: Label,
    /// The languages in which a template has it once more.
    pub also_in: &'static [&'static str],
}

use Kind::{Codes, Keywords, Names};
use Meaning::{File, List, Opens, Setting, Value};

pub const READING: &str = "ja-Kana";
pub const ORCID: &str = "jpcoar:creator/jpcoar:nameIdentifier";
pub const RELATED: &str = "jpcoar:relation/jpcoar:relatedIdentifier";
/// Words that give a heading its language without brackets, before it or after it.
const LANGUAGE_WORDS: [&str; 7] = ["英文", "英語", "和文", "日本語", "ヨミ", "english", "japanese"];

const NONE: Label = Label::new("", "");
const NAMES: Label = Label::new(
    "「姓, 名」の形で、複数なら ; で区切ります",
    "Family name, given name. Put ; between people",
);
const SEVERAL: Label = Label::new("複数なら ; で区切ります", "Put ; between several");
const DATE: Label = Label::new("2026-04-01 の形式", "Like 2026-04-01");
const FILE_NAME: Label =
    Label::new("この表と一緒に渡すファイルの名前", "The name of a file that comes with this sheet");
const EMBARGO: Label = Label::new("エンバーゴがあるときだけ入力します", "Only for an embargo");

const fn column(
    ja: &'static str,
    en: &'static str,
    also: &'static str,
    meaning: Meaning,
    hint: Label,
) -> Column {
    Column { heading: Label::new(ja, en), also, meaning, hint, also_in: &[] }
}

#[rustfmt::skip]
pub static COLUMNS: &[Column] = &[
    column("タイトル", "Title", "題名|標題|論題|論文名|題目|論文題目", Value("dc:title", &[]), NONE).and_in(&["en", READING]),
    column("著者", "Authors", "著者名|作成者|執筆者|Author|Creator|Creators", List(Names, "jpcoar:creator/jpcoar:creatorName", &[]), NAMES).and_in(&["en", READING]),
    column("ORCID", "ORCID", "ORCID iD", List(Codes, ORCID, &[("nameIdentifierScheme", "ORCID")]), Label::new("著者と同じ順に ; で区切ります", "In the order of the authors, with ; between them")),
    column("資源タイプ", "Resource type", "Type", Value("dc:type", &[]), Label::new("空欄ならこのアイテムタイプの標準の値", "If empty, the item type's usual one")),
    column("言語", "Language", "本文の言語", List(Codes, "dc:language", &[]), Label::new("jpn、eng など。タイトルなどの言語も、これで決まります", "Such as jpn or eng. It also tells the language of the title and other text")),
    column("収録物名", "Journal", "雑誌名|誌名|Source title", Value("jpcoar:sourceTitle", &[]), NONE).and_in(&["en"]),
    column("ISSN", "ISSN", "", List(Codes, "jpcoar:sourceIdentifier", &[("identifierType", "ISSN")]), NONE),
    column("巻", "Volume", "", Value("jpcoar:volume", &[]), NONE),
    column("号", "Issue", "", Value("jpcoar:issue", &[]), NONE),
    column("開始ページ", "Start page", "開始頁|First page", Value("jpcoar:pageStart", &[]), NONE),
    column("終了ページ", "End page", "終了頁|Last page", Value("jpcoar:pageEnd", &[]), NONE),
    column("ページ数", "Number of pages", "", Value("jpcoar:numPages", &[]), NONE),
    column("発行日", "Date issued", "発行年月日|発行年月|発行年|Issued|Date", Value("datacite:date", &[("dateType", "Issued")]), Label::new("2026-04-01、2026-04、2026 のいずれか", "Like 2026-04-01, 2026-04 or 2026")),
    column("出版者", "Publisher", "発行者|出版社", Value("dc:publisher", &[]), NONE).and_in(&["en"]),
    column("出版タイプ", "Version type", "", Value("oaire:version", &[]), Label::new("VoR、AM など", "Such as VoR or AM")),
    column("関連情報", "Relation", "関連識別子|関連DOI|関連URL|出版社版DOI|Related identifier", Value(RELATED, &[]), Label::new("出版社版などの DOI、URL または ISBN", "The DOI, address or ISBN of a related work, such as the publisher's version")),
    column("版", "Edition", "", Value("dcndl:edition", &[]), NONE),
    column("バージョン情報", "Version", "バージョン", Value("datacite:version", &[]), NONE),
    column("位置情報", "Place covered", "", Value("datacite:geoLocation/datacite:geoLocationPlace", &[]), Label::new("データが対象とする場所の名前", "The name of the place that the data are about")),
    column("時間的範囲", "Temporal coverage", "", Value("dcterms:temporal", &[]), NONE),
    column("学位名", "Degree", "Degree name", Value("dcndl:degreeName", &[]), NONE),
    column("学位授与番号", "Dissertation number", "", Value("dcndl:dissertationNumber", &[]), NONE),
    column("学位授与年月日", "Date granted", "学位授与日", Value("dcndl:dateGranted", &[]), DATE),
    column("学位授与機関", "Degree grantor", "", Value("jpcoar:degreeGrantor/jpcoar:degreeGrantorName", &[]), NONE),
    column("学位授与機関の科研費機関番号", "Grantor's KAKENHI number", "", Value("jpcoar:degreeGrantor/jpcoar:nameIdentifier", &[("nameIdentifierScheme", "kakenhi")]), NONE),
    column("会議名", "Conference", "", Value("jpcoar:conference/jpcoar:conferenceName", &[]), NONE),
    column("開催期間", "Conference dates", "", Value("jpcoar:conference/jpcoar:conferenceDate", &[]), NONE),
    column("開催地", "Conference place", "", Value("jpcoar:conference/jpcoar:conferencePlace", &[]), NONE),
    column("抄録", "Abstract", "概要", Value("datacite:description", &[("descriptionType", "Abstract")]), NONE).and_in(&["en"]),
    column("キーワード", "Keywords", "Keyword", List(Keywords, "jpcoar:subject", &[("subjectScheme", "Other")]), SEVERAL),
    column("要旨", "Abstract file", "要旨ファイル|内容の要旨|論文内容の要旨", File(Role::Abstract), FILE_NAME),
    column("要旨の公開日", "Abstract opens on", "要旨公開日", Opens(Role::Abstract), EMBARGO),
    column("審査結果の要旨", "Examination report", "審査要旨|審査結果の要旨ファイル", File(Role::Examination), FILE_NAME),
    column("審査結果の要旨の公開日", "Examination report opens on", "審査結果の要旨公開日|審査要旨公開日|審査要旨の公開日", Opens(Role::Examination), EMBARGO),
    column("全文", "Full text", "全文ファイル|本文ファイル", File(Role::FullText), FILE_NAME),
    column("全文の公開日", "Full text opens on", "全文公開日|本文公開日|本文の公開日", Opens(Role::FullText), EMBARGO),
    column("要約", "Summary", "要約ファイル|Summary file", File(Role::Summary), FILE_NAME),
    column("要約の公開日", "Summary opens on", "要約公開日", Opens(Role::Summary), EMBARGO),
    column("ファイル", "Files", "ファイル名|File|File name|PDF", Setting("/files"), Label::new("この表と一緒に渡すファイルの名前。複数なら ; で区切ります", "Names of files that come with this sheet. Put ; between several")),
    column("ライセンス", "Licence", "License", Setting("/licence"), Label::new("CC BY 4.0 など、または利用条件の文", "Such as CC BY 4.0, or terms of use")),
    column("ファイル公開日", "Files open on", "エンバーゴ|エンバーゴ終了日|エンバーゴ解除日|エンバーゴ期限|Embargo|Embargo date|Embargo end|Embargo end date|Embargoed until", Setting("/opens_on"), EMBARGO),
    column("インデックス", "Indexes", "Index", Setting("/indexes"), Label::new("紀要///第1号 のように上から順に。複数なら改行で区切ります", "From the top, like Bulletin///No. 1. One to a line")),
    column("公開状態", "Status", "", Setting("/public"), Label::new("公開 または 非公開。空欄なら公開", "public or private. If empty, public")),
    column("公開日", "Publish on", "", Setting("/publish_date"), Label::new("空欄なら今日", "If empty, today")),
    column("DOI登録機関", "DOI agency", "", Setting("/agency"), Label::new("DOI を付与するなら JaLC、Crossref、DataCite、NDL JaLC", "To grant a DOI: JaLC, Crossref, DataCite or NDL JaLC")),
    column("DOI", "DOI", "", Setting("/suffix"), Label::new("自動で付けるなら空欄", "Leave it empty for an automatic one")),
    column("エラー", "Error", "", Setting("/error"), NONE),
];

/// The position of each column by each of its names.
static NAMED: LazyLock<HashMap<String, usize>> = LazyLock::new(|| {
    let names = COLUMNS.iter().enumerate().flat_map(|(position, column)| {
        let all = [column.heading.ja, column.heading.en].into_iter().chain(column.also.split('|'));
        all.filter(|name| !name.is_empty()).map(move |name| (loose(name), position))
    });
    names.collect()
});

impl Column {
    const fn and_in(self, also_in: &'static [&'static str]) -> Self {
        Self { also_in, ..self }
    }

    pub fn path(&self) -> Option<&'static str> {
        match self.meaning {
            Value(path, _) | List(_, path, _) => Some(path),
            Setting(_) | File(_) | Opens(_) => None,
        }
    }

    /// The top-level element that it fills.
    pub fn element(&self) -> Option<&'static str> {
        self.path()?.split('/').next()
    }

    /// The element that holds its text.
    pub fn leaf(&self) -> Option<&'static Element> {
        let top = catalog::property(self.element()?)?;
        self.path()?.split_once('/').map_or(Some(top), |(_, child)| Some(top.child(child)?.element))
    }
}

/// A column, with the language that its heading states, as `タイトル (英)` does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Heading {
    /// In [`COLUMNS`].
    position: usize,
    is_reading: bool,
    is_foreign: bool,
    pub lang: Option<&'static str>,
}

impl Heading {
    pub fn new(position: usize, lang: Option<&'static str>) -> Self {
        let is_foreign = lang.is_some_and(|tag| tag != "ja");
        Self { position, is_reading: lang == Some(READING), is_foreign, lang }
    }

    pub fn read(cell: &str) -> Option<Self> {
        let wanted = Some(cell).filter(|cell| cell.len() < 200).map(loose)?;
        if let Some(position) = NAMED.get(&wanted) {
            return Some(Self::new(*position, None));
        }
        let bracketed = wanted.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
        let (name, language) = bracketed.or_else(|| {
            LANGUAGE_WORDS.into_iter().find_map(|word| {
                Some((wanted.strip_prefix(word).or(wanted.strip_suffix(word))?, word))
            })
        })?;
        // `(ID)` and `(No)` are not Indonesian and Norwegian.
        let is_common =
            |tag: &&str| COMMON_LANGUAGE_TAGS.iter().any(|term| term.value.starts_with(*tag));
        let lang =
            catalog::named_language(language).filter(is_common).filter(|_| language != "id")?;
        let position = match *NAMED.get(name)? {
            position if COLUMNS[position].meaning == File(Role::Abstract) => NAMED["abstract"],
            position => position,
        };
        COLUMNS[position].leaf()?.attribute(LANG).map(|_| Self::new(position, Some(lang)))
    }

    pub fn column(self) -> &'static Column {
        &COLUMNS[self.position]
    }

    /// As a template writes it.
    pub fn text(self, lang: Lang) -> String {
        let name = self.column().heading.get(lang);
        match self.lang {
            None => name.to_owned(),
            Some(READING) => format!("{name} ({})", lang.pick("ヨミ", "reading")),
            Some("en") => format!("{name} ({})", lang.pick("英", "English")),
            Some(tag) => format!("{name} ({tag})"),
        }
    }
}
