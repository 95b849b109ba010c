//! The columns of the simple sheet, whose headings are plain words.

use bunko_shared::Label;
use bunko_shared::item_types::ItemType;

use crate::import::entry::loose;

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// An element, or a child of one after a slash, with attributes that every value gets.
    Value(&'static str, &'static [(&'static str, &'static str)]),
    /// As `Value`, with `;` or line breaks between values.
    List(&'static str, &'static [(&'static str, &'static str)]),
    /// With the pointer of the findings that are about it.
    Setting(&'static str),
}

pub struct Column {
    pub heading: Label,
    /// Other headings that people use, with `|` between them.
    also: &'static str,
    pub meaning: Meaning,
    pub hint: Label,
}

use Meaning::{List, Setting, Value};

/// `auto` is Japanese or English, as the text shows.
const OWN: &[(&str, &str)] = &[("xml:lang", "auto")];
const ENGLISH: &[(&str, &str)] = &[("xml:lang", "en")];
const READING: &[(&str, &str)] = &[("xml:lang", "ja-Kana")];
const NAME: &str = "jpcoar:creator/jpcoar:creatorName";

const NONE: Label = Label::new("", "");
const NAMES: Label = Label::new(
    "「姓, 名」の形で、複数なら ; で区切ります",
    "Family name, given name. Put ; between people",
);
const SEVERAL: Label = Label::new("複数なら ; で区切ります", "Put ; between several");
const DATE: Label = Label::new("2026-04-01 の形式", "Like 2026-04-01");

const fn column(
    ja: &'static str,
    en: &'static str,
    also: &'static str,
    meaning: Meaning,
    hint: Label,
) -> Column {
    Column { heading: Label::new(ja, en), also, meaning, hint }
}

#[rustfmt::skip]
pub static COLUMNS: &[Column] = &[
    column("タイトル", "Title", "題名|標題|論題|論文名|タイトル(日)", Value("dc:title", OWN), NONE),
    column("タイトル (英)", "Title (English)", "英文タイトル|英語タイトル|タイトル(英語)|English title", Value("dc:title", ENGLISH), NONE),
    column("タイトル (ヨミ)", "Title (reading)", "タイトルヨミ", Value("dc:title", READING), NONE),
    column("著者", "Authors", "著者名|作成者|執筆者|Author|Creator|Creators", List(NAME, OWN), NAMES),
    column("著者 (英)", "Authors (English)", "著者名(英)|著者(英語)", List(NAME, ENGLISH), NAMES),
    column("著者 (ヨミ)", "Authors (reading)", "著者ヨミ|著者名(ヨミ)", List(NAME, READING), NAMES),
    column("ORCID", "ORCID", "", List("jpcoar:creator/jpcoar:nameIdentifier", &[("nameIdentifierScheme", "ORCID")]), Label::new("著者と同じ順に ; で区切ります", "In the order of the authors, with ; between them")),
    column("資源タイプ", "Resource type", "Type", Value("dc:type", &[]), Label::new("空欄ならこのアイテムタイプの標準の値", "If empty, the item type's usual one")),
    column("言語", "Language", "本文の言語", List("dc:language", &[]), Label::new("jpn、eng など", "Such as jpn or eng")),
    column("収録物名", "Journal", "雑誌名|誌名|Source title", Value("jpcoar:sourceTitle", OWN), NONE),
    column("収録物名 (英)", "Journal (English)", "雑誌名(英)", Value("jpcoar:sourceTitle", ENGLISH), NONE),
    column("ISSN", "ISSN", "", List("jpcoar:sourceIdentifier", &[("identifierType", "ISSN")]), NONE),
    column("巻", "Volume", "", Value("jpcoar:volume", &[]), NONE),
    column("号", "Issue", "", Value("jpcoar:issue", &[]), NONE),
    column("開始ページ", "Start page", "開始頁|First page", Value("jpcoar:pageStart", &[]), NONE),
    column("終了ページ", "End page", "終了頁|Last page", Value("jpcoar:pageEnd", &[]), NONE),
    column("発行日", "Date issued", "発行年月日|発行年|Issued|Date", Value("datacite:date", &[("dateType", "Issued")]), Label::new("2026-04-01、2026-04、2026 のいずれか", "Like 2026-04-01, 2026-04 or 2026")),
    column("出版者", "Publisher", "発行者|出版社", Value("dc:publisher", OWN), NONE),
    column("出版者 (英)", "Publisher (English)", "", Value("dc:publisher", ENGLISH), NONE),
    column("出版タイプ", "Version type", "", Value("oaire:version", &[]), Label::new("VoR、AM など", "Such as VoR or AM")),
    column("学位名", "Degree", "Degree name", Value("dcndl:degreeName", OWN), NONE),
    column("学位授与番号", "Dissertation number", "", Value("dcndl:dissertationNumber", &[]), NONE),
    column("学位授与年月日", "Date granted", "学位授与日", Value("dcndl:dateGranted", &[]), DATE),
    column("学位授与機関", "Degree grantor", "", Value("jpcoar:degreeGrantor/jpcoar:degreeGrantorName", OWN), NONE),
    column("学位授与機関の科研費機関番号", "Grantor's KAKENHI number", "", Value("jpcoar:degreeGrantor/jpcoar:nameIdentifier", &[("nameIdentifierScheme", "kakenhi")]), NONE),
    column("会議名", "Conference", "", Value("jpcoar:conference/jpcoar:conferenceName", OWN), NONE),
    column("抄録", "Abstract", "要旨|概要", Value("datacite:description", &[("xml:lang", "auto"), ("descriptionType", "Abstract")]), NONE),
    column("抄録 (英)", "Abstract (English)", "英文抄録", Value("datacite:description", &[("xml:lang", "en"), ("descriptionType", "Abstract")]), NONE),
    column("キーワード", "Keywords", "Keyword", List("jpcoar:subject", &[("xml:lang", "auto"), ("subjectScheme", "Other")]), SEVERAL),
    column("ファイル", "Files", "ファイル名|File|File name|PDF", Setting("/files"), Label::new("この表と一緒に渡すファイルの名前。複数なら ; で区切ります", "Names of files that come with this sheet. Put ; between several")),
    column("ライセンス", "Licence", "License", Setting("/licence"), Label::new("CC BY 4.0 など、または利用条件の文", "Such as CC BY 4.0, or terms of use")),
    column("ファイル公開日", "Files open on", "エンバーゴ終了日", Setting("/opens_on"), Label::new("エンバーゴがあるときだけ入力します", "Only for an embargo")),
    column("インデックス", "Indexes", "Index", Setting("/indexes"), Label::new("紀要///第1号 のように上から順に。複数なら改行で区切ります", "From the top, like Bulletin///No. 1. One to a line")),
    column("公開状態", "Status", "", Setting("/public"), Label::new("公開 または 非公開。空欄なら公開", "public or private. If empty, public")),
    column("公開日", "Publish on", "", Setting("/publish_date"), Label::new("空欄なら今日", "If empty, today")),
    column("DOI登録機関", "DOI agency", "", Setting("/agency"), Label::new("DOI を付与するなら JaLC、Crossref、DataCite、NDL JaLC", "To grant a DOI: JaLC, Crossref, DataCite or NDL JaLC")),
    column("DOI", "DOI", "", Setting("/suffix"), Label::new("自動で付けるなら空欄", "Leave it empty for an automatic one")),
    column("エラー", "Error", "", Setting("/error"), NONE),
];

impl Column {
    pub fn named(heading: &str) -> Option<&'static Self> {
        let wanted = loose(heading);
        COLUMNS.iter().find(|column| {
            let mut names =
                [column.heading.ja, column.heading.en].into_iter().chain(column.also.split('|'));
            !wanted.is_empty() && names.any(|name| loose(name) == wanted)
        })
    }

    /// The top-level element that it fills.
    pub fn element(&self) -> Option<&'static str> {
        match self.meaning {
            Value(path, _) | List(path, _) => path.split('/').next(),
            Setting(_) => None,
        }
    }

    /// Whether the item type's template has it: it fills a field that the form shows at once.
    pub fn is_common_in(&self, item_type: &ItemType) -> bool {
        match self.element() {
            Some(element) => item_type.field_for(element).is_some_and(|field| !field.folded),
            None => self.meaning != Setting("/error"),
        }
    }
}
