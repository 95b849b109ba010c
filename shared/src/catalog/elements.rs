//! Every element of JPCOAR 2.0 in schema order, and Bunko's own `bunko:` properties.

use super::attributes::{AUTHOR, LANG, NAME_TYPE, RESOURCE, attribute, choice, kind, number, uri};
use super::resource_types::RESOURCE_TYPES;
use super::vocabularies as terms;
use super::{Attribute, Child, Content, Element};
use crate::Label;

type Name = &'static str;

const fn value(name: Name, ja: Name, en: Name, content: Content) -> Element {
    Element { name, label: Label::new(ja, en), content, attributes: &[], children: &[] }
}

const fn line(name: Name, ja: Name, en: Name) -> Element {
    value(name, ja, en, Content::Line)
}

/// A line of text in some language.
const fn text(name: Name, ja: Name, en: Name) -> Element {
    line(name, ja, en).with(&[LANG])
}

const fn group(name: Name, ja: Name, en: Name, children: &'static [Child]) -> Element {
    Element { children, ..value(name, ja, en, Content::None) }
}

impl Element {
    const fn with(self, attributes: &'static [Attribute]) -> Self {
        Self { attributes, ..self }
    }
}

const fn optional(element: &'static Element) -> Child {
    Child { element, required: false, repeatable: false }
}

const fn one(element: &'static Element) -> Child {
    Child { required: true, ..optional(element) }
}

const fn many(element: &'static Element) -> Child {
    Child { repeatable: true, ..optional(element) }
}

const fn at_least_one(element: &'static Element) -> Child {
    Child { required: true, ..many(element) }
}

const COUNT: Content = Content::Number { min: 1, max: 999_999_999 };
const LONGITUDE: Content = Content::Degrees(180);
const LATITUDE: Content = Content::Degrees(90);

// A table reads better with one element to a line.
#[rustfmt::skip]
mod table {
    use super::*;

    pub static RECORD: Element = group("jpcoar:jpcoar", "レコード", "Record", &[
        at_least_one(&TITLE),
        many(&text("dcterms:alternative", "その他のタイトル", "Alternative title")),
        many(&CREATOR),
        many(&CONTRIBUTOR),
        optional(&ACCESS_RIGHTS),
        many(&RIGHTS),
        many(&group("jpcoar:rightsHolder", "権利者情報", "Rights holder", &[
            many(&NAME_IDENTIFIER),
            many(&text("jpcoar:rightsHolderName", "権利者名", "Rights holder name")),
        ])),
        many(&SUBJECT),
        many(&DESCRIPTION),
        many(&text("dc:publisher", "出版者", "Publisher")),
        many(&group("jpcoar:publisher", "出版者情報", "Publisher details", &[
            many(&text("jpcoar:publisherName", "出版者名", "Publisher name")),
            many(&text("jpcoar:publisherDescription", "出版者注記", "Publisher note")),
            many(&text("dcndl:location", "出版地", "Place of publication")),
            many(&line("dcndl:publicationPlace", "出版地 (国名コード)", "Country of publication")),
        ])),
        many(&DATE),
        many(&text("dcterms:date", "日付 (リテラル)", "Date as written")),
        many(&value("dc:language", "本文の言語", "Language of the work", Content::LanguageCode)),
        one(&value("dc:type", "資源タイプ", "Resource type", Content::Choice(RESOURCE_TYPES)).with(&[uri(RESOURCE).required()])),
        optional(&VERSION),
        optional(&value("oaire:version", "出版タイプ", "Version type", Content::Choice(terms::VERSION_TYPES)).with(&[uri(RESOURCE).required()])),
        at_least_one(&IDENTIFIER),
        optional(&line("jpcoar:identifierRegistration", "ID登録", "Identifier registration").with(&[kind("identifierType", terms::REGISTRATION_TYPES)])),
        many(&RELATION),
        many(&text("dcterms:temporal", "時間的範囲", "Temporal coverage")),
        many(&GEO_LOCATION),
        many(&FUNDING),
        many(&line("jpcoar:sourceIdentifier", "収録物識別子", "Source identifier").with(&[kind("identifierType", terms::SOURCE_IDENTIFIER_TYPES)])),
        many(&text("dcndl:edition", "版", "Edition")),
        many(&text("dcndl:volumeTitle", "部編名", "Volume title")),
        many(&line("dcndl:originalLanguage", "原文の言語", "Original language")),
        many(&text("dcterms:extent", "大きさ", "Extent")),
        many(&text("jpcoar:format", "物理的形態", "Physical format")),
        optional(&group("jpcoar:holdingAgent", "所蔵機関", "Holding agent", &[
            optional(&line("jpcoar:holdingAgentNameIdentifier", "所蔵機関識別子", "Holding agent identifier")
                .with(&[kind("nameIdentifierScheme", terms::HOLDING_AGENT_SCHEMES), uri("nameIdentifierURI"), LANG])),
            many(&text("jpcoar:holdingAgentName", "所蔵機関名", "Holding agent name")),
        ])),
        optional(&value("jpcoar:datasetSeries", "データセットシリーズ", "Dataset series", Content::Choice(terms::TRUE_OR_FALSE))),
        many(&SOURCE_TITLE),
        optional(&VOLUME),
        optional(&ISSUE),
        optional(&NUM_PAGES),
        optional(&PAGE_START),
        optional(&PAGE_END),
        optional(&line("dcndl:dissertationNumber", "学位授与番号", "Dissertation number")),
        many(&text("dcndl:degreeName", "学位名", "Degree name")),
        optional(&value("dcndl:dateGranted", "学位授与年月日", "Date granted", Content::Date)),
        many(&group("jpcoar:degreeGrantor", "学位授与機関", "Degree grantor", &[
            many(&NAME_IDENTIFIER),
            many(&text("jpcoar:degreeGrantorName", "学位授与機関名", "Degree grantor name")),
        ])),
        many(&CONFERENCE),
        many(&FILE),
        optional(&CATALOG),
    ]);

    /// Where an article appeared, as one field. Its children go to the top of the record.
    pub static BIBLIOGRAPHIC: Element = group("bunko:bibliographic", "書誌情報", "Bibliographic information", &[
        many(&SOURCE_TITLE), optional(&VOLUME), optional(&ISSUE), optional(&PAGE_START), optional(&PAGE_END), optional(&NUM_PAGES), many(&DATE),
    ]);

    /// Fields with no place in JPCOAR. They show on the item page and stay out of the record.
    pub static LOCAL_PROPERTIES: [&Element; 4] = [
        &text("bunko:text", "テキスト", "Text"),
        &value("bunko:paragraph", "長いテキスト", "Long text", Content::Paragraph).with(&[LANG]),
        &value("bunko:date", "日付", "Date", Content::Date),
        &value("bunko:link", "リンク", "Link", Content::Uri).with(&[LABEL]),
    ];

    /// Kept for staff. No reader ever gets it.
    pub static EMAIL: Element = line("bunko:email", "メールアドレス (非公開)", "E-mail address (not shown)");

    const LABEL: Attribute = attribute("label", "表示名", "Label", Content::Line);

    static TITLE: Element = text("dc:title", "タイトル", "Title");
    static NAME_IDENTIFIER: Element = line("jpcoar:nameIdentifier", "識別子", "Identifier")
        .with(&[kind("nameIdentifierScheme", terms::NAME_SCHEMES), uri("nameIdentifierURI")]);
    static FAMILY_NAME: Element = text("jpcoar:familyName", "姓", "Family name");
    static GIVEN_NAME: Element = text("jpcoar:givenName", "名", "Given name");
    static AFFILIATION: Element = group("jpcoar:affiliation", "所属", "Affiliation", &[
        many(&NAME_IDENTIFIER),
        many(&text("jpcoar:affiliationName", "所属機関名", "Affiliation name")),
    ]);
    static CREATOR: Element = group("jpcoar:creator", "作成者", "Creator", &[
        many(&NAME_IDENTIFIER),
        many(&line("jpcoar:creatorName", "姓名", "Name").with(&[LANG, NAME_TYPE])),
        many(&FAMILY_NAME),
        many(&GIVEN_NAME),
        many(&text("jpcoar:creatorAlternative", "別名", "Alternative name")),
        many(&AFFILIATION),
        many(&EMAIL),
    ]).with(&[attribute("creatorType", "役割", "Role", Content::Line), AUTHOR]);
    static CONTRIBUTOR: Element = group("jpcoar:contributor", "寄与者", "Contributor", &[
        many(&NAME_IDENTIFIER),
        many(&line("jpcoar:contributorName", "姓名", "Name").with(&[LANG, NAME_TYPE])),
        many(&FAMILY_NAME),
        many(&GIVEN_NAME),
        many(&text("jpcoar:contributorAlternative", "別名", "Alternative name")),
        many(&AFFILIATION),
        many(&EMAIL),
    ]).with(&[choice("contributorType", "役割", "Role", terms::CONTRIBUTOR_TYPES), AUTHOR]);

    static ACCESS_RIGHTS: Element = value("dcterms:accessRights", "アクセス権", "Access rights", Content::Choice(terms::ACCESS_RIGHTS)).with(&[uri(RESOURCE)]);
    static RIGHTS: Element = line("dc:rights", "権利情報", "Rights").with(&[LANG, uri(RESOURCE)]);
    static SUBJECT: Element = line("jpcoar:subject", "主題", "Subject").with(&[LANG, kind("subjectScheme", terms::SUBJECT_SCHEMES), uri("subjectURI")]);
    static DESCRIPTION: Element = value("datacite:description", "内容記述", "Description", Content::Paragraph).with(&[LANG, kind("descriptionType", terms::DESCRIPTION_TYPES)]);
    static DATE: Element = value("datacite:date", "日付", "Date", Content::DateSpan).with(&[kind("dateType", terms::DATE_TYPES)]);
    static VERSION: Element = line("datacite:version", "バージョン情報", "Version");
    static IDENTIFIER: Element = value("jpcoar:identifier", "識別子", "Identifier", Content::Uri).with(&[kind("identifierType", terms::IDENTIFIER_TYPES)]);
    static SOURCE_TITLE: Element = text("jpcoar:sourceTitle", "収録物名", "Source title");
    static VOLUME: Element = line("jpcoar:volume", "巻", "Volume");
    static ISSUE: Element = line("jpcoar:issue", "号", "Issue");
    static NUM_PAGES: Element = value("jpcoar:numPages", "ページ数", "Number of pages", COUNT);
    static PAGE_START: Element = value("jpcoar:pageStart", "開始ページ", "Start page", Content::Page);
    static PAGE_END: Element = value("jpcoar:pageEnd", "終了ページ", "End page", Content::Page);

    static RELATION: Element = group("jpcoar:relation", "関連情報", "Relation", &[
        optional(&value("jpcoar:relatedIdentifier", "関連識別子", "Related identifier", Content::Uri).with(&[kind("identifierType", terms::RELATED_IDENTIFIER_TYPES)])),
        many(&text("jpcoar:relatedTitle", "関連名称", "Related title")),
    ]).with(&[choice("relationType", "関連の種別", "Relation type", terms::RELATION_TYPES)]);

    static GEO_LOCATION: Element = group("datacite:geoLocation", "位置情報", "Location", &[
        optional(&group("datacite:geoLocationPoint", "位置情報 (点)", "Point", &[
            one(&value("datacite:pointLongitude", "経度", "Longitude", LONGITUDE)),
            one(&value("datacite:pointLatitude", "緯度", "Latitude", LATITUDE)),
        ])),
        optional(&group("datacite:geoLocationBox", "位置情報 (空間)", "Box", &[
            one(&value("datacite:westBoundLongitude", "西部経度", "West longitude", LONGITUDE)),
            one(&value("datacite:eastBoundLongitude", "東部経度", "East longitude", LONGITUDE)),
            one(&value("datacite:southBoundLatitude", "南部緯度", "South latitude", LATITUDE)),
            one(&value("datacite:northBoundLatitude", "北部緯度", "North latitude", LATITUDE)),
        ])),
        many(&line("datacite:geoLocationPlace", "位置情報 (自由記述)", "Place")),
    ]);

    static FUNDING: Element = group("jpcoar:fundingReference", "助成情報", "Funding", &[
        optional(&line("jpcoar:funderIdentifier", "助成機関識別子", "Funder identifier")
            .with(&[kind("funderIdentifierType", terms::FUNDER_IDENTIFIER_TYPES), uri("funderIdentifierTypeURI")])),
        at_least_one(&text("jpcoar:funderName", "助成機関名", "Funder name")),
        optional(&line("jpcoar:fundingStreamIdentifier", "プログラム情報識別子", "Funding stream identifier")
            .with(&[choice("fundingStreamIdentifierType", "種別", "Type", terms::FUNDING_STREAM_TYPES), uri("fundingStreamIdentifierTypeURI")])),
        many(&text("jpcoar:fundingStream", "プログラム情報", "Funding stream")),
        optional(&line("jpcoar:awardNumber", "研究課題番号", "Award number")
            .with(&[attribute("awardNumberType", "種別", "Type", Content::Line), uri("awardURI")])),
        many(&text("jpcoar:awardTitle", "研究課題名", "Award title")),
    ]);

    static CONFERENCE: Element = group("jpcoar:conference", "会議記述", "Conference", &[
        many(&text("jpcoar:conferenceName", "会議名", "Conference name")),
        optional(&value("jpcoar:conferenceSequence", "回次", "Sequence", COUNT)),
        many(&text("jpcoar:conferenceSponsor", "主催機関", "Sponsor")),
        optional(&line("jpcoar:conferenceDate", "開催期間", "Dates").with(&[
            LANG,
            number("startYear", "開始年", "Start year", 1400, 2200),
            number("startMonth", "開始月", "Start month", 1, 12),
            number("startDay", "開始日", "Start day", 1, 31),
            number("endYear", "終了年", "End year", 1400, 2200),
            number("endMonth", "終了月", "End month", 1, 12),
            number("endDay", "終了日", "End day", 1, 31),
        ])),
        many(&text("jpcoar:conferenceVenue", "開催会場", "Venue")),
        many(&text("jpcoar:conferencePlace", "開催地", "Place")),
        optional(&value("jpcoar:conferenceCountry", "開催国", "Country", Content::CountryCode)),
    ]);

    static FILE: Element = group("jpcoar:file", "外部ファイル", "External file", &[
        optional(&value("jpcoar:URI", "本文URL", "File URL", Content::Uri).with(&[choice("objectType", "種別", "Type", terms::OBJECT_TYPES), LABEL])),
        optional(&line("jpcoar:mimeType", "フォーマット", "Format")),
        many(&line("jpcoar:extent", "サイズ", "Size")),
        many(&DATE),
        optional(&VERSION),
    ]);

    static CATALOG: Element = group("jpcoar:catalog", "カタログ", "Catalog", &[
        many(&CONTRIBUTOR),
        many(&IDENTIFIER),
        many(&TITLE),
        many(&DESCRIPTION),
        many(&SUBJECT),
        many(&line("jpcoar:license", "ライセンス", "Licence").with(&[LANG, kind("licenseType", terms::LICENSE_TYPES), uri(RESOURCE)])),
        many(&RIGHTS),
        optional(&ACCESS_RIGHTS),
        optional(&FILE),
    ]);
}

pub use table::{BIBLIOGRAPHIC, EMAIL, LOCAL_PROPERTIES, RECORD};
