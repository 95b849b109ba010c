//! One line for each term of art in the form.

use bunko_shared::{Label, Text};

#[rustfmt::skip]
const HINTS: &[(&str, Label)] = &[
    ("dcterms:alternative", Label::new("副題、訳題、別の表記など", "A subtitle, a translation or another spelling")),
    ("jpcoar:creator", Label::new("書いた人、作った人。載っている順に入力します", "Who wrote or made it, in the order printed")),
    ("jpcoar:contributor", Label::new("編者、指導教員など、著者以外で関わった人", "Others who had a part, such as editors or supervisors")),
    ("dc:type", Label::new("論文、図書、データなど、どんな種類のものか", "What kind of thing it is, such as an article, a book or data")),
    ("dcterms:accessRights", Label::new("誰が読めるか。空欄なら、ファイルの設定から決まります", "Who can read it. Left empty, it follows from the files")),
    ("dc:rights", Label::new("著作権の表示や利用の条件 (例: © 2026 著者)", "A copyright line or terms of use, such as © 2026 The authors")),
    ("jpcoar:rightsHolder", Label::new("著作権を持っている人や団体", "Who holds the copyright")),
    ("jpcoar:subject", Label::new("キーワードや分類。1 行に 1 つ入力します", "Keywords or classes, one to a row")),
    ("datacite:description", Label::new("抄録や注記", "The abstract, or a note")),
    ("jpcoar:publisher", Label::new("出版地なども書くときの、詳しい出版者の情報", "The publisher in detail, with the place of publication")),
    ("dcterms:date", Label::new("「寛政 3 年頃」のように、年月日では書けない日付", "A date that no calendar day states, such as “about 1791”")),
    ("datacite:version", Label::new("データやソフトウェアの版の番号 (例: 1.2)", "The release number of data or software, such as 1.2")),
    ("oaire:version", Label::new("出版社が組む前の最終稿は AM、雑誌に載ったままの版は VoR", "AM is the final manuscript, and VoR the version as the journal printed it")),
    ("jpcoar:identifier", Label::new("このアイテム自身の別の URL。ふつうは空欄です", "Another address of this very item. Usually empty")),
    ("jpcoar:identifierRegistration", Label::new("PubMed の番号だけを入力します。DOI は後の手順で付きます", "Only for a PubMed number. A DOI is granted in a later step")),
    ("jpcoar:relation", Label::new("出版社版の DOI や、根拠データなど、関係するものへのリンク", "A link to something related, such as the publisher's DOI or the data")),
    ("jpcoar:relatedIdentifier", Label::new("相手の DOI や URL", "Its DOI or address")),
    ("dcterms:temporal", Label::new("内容が扱っている時代や期間", "The period that it is about")),
    ("datacite:geoLocation", Label::new("内容が扱っている場所や、データを集めた場所", "The place that it is about, or where the data was gathered")),
    ("jpcoar:fundingReference", Label::new("科研費など、この研究を支えた助成金", "The grants that paid for the research, such as KAKENHI")),
    ("jpcoar:funderIdentifier", Label::new("助成機関に付いている番号や URL", "A number or address that stands for the funder")),
    ("jpcoar:fundingStream", Label::new("「基盤研究 (B)」など、助成の種目", "The funder's programme, such as Scientific Research (B)")),
    ("jpcoar:awardNumber", Label::new("交付の通知にある番号 (例: JP24K01234)", "The number in the grant's letter, such as JP24K01234")),
    ("bunko:bibliographic", Label::new("どの雑誌の、どこに載ったか", "Where in which journal it appeared")),
    ("jpcoar:sourceTitle", Label::new("載っている雑誌や本の名前", "The name of the journal or book that it is in")),
    ("jpcoar:sourceIdentifier", Label::new("雑誌の ISSN や、図書館の目録の番号 (NCID)", "The journal's ISSN, or its number in the union catalogue (NCID)")),
    ("jpcoar:nameIdentifier", Label::new("ORCID や機関番号など、人や機関を見分ける番号", "A number that tells people or bodies apart, such as an ORCID")),
    ("dcndl:volumeTitle", Label::new("「上巻」など、分冊の名前", "The name of one volume of several")),
    ("dcndl:originalLanguage", Label::new("翻訳のときの、元の言語", "For a translation, the language that it is from")),
    ("dcterms:extent", Label::new("現物の寸法や数量", "The size or number of the physical original")),
    ("jpcoar:format", Label::new("巻物、冊子など、現物の形", "The form of the physical original, such as a scroll")),
    ("jpcoar:holdingAgent", Label::new("現物を持っている機関", "Who keeps the physical original")),
    ("jpcoar:datasetSeries", Label::new("複数のデータセットをまとめたものかどうか", "Whether it gathers several datasets")),
    ("dcndl:dissertationNumber", Label::new("学位記にある番号 (例: 甲第123号)", "The number on the diploma")),
    ("dcndl:degreeName", Label::new("例: 博士（理学）", "Such as Doctor of Science")),
    ("jpcoar:degreeGrantor", Label::new("学位を出した大学", "The university that gave the degree")),
    ("jpcoar:conference", Label::new("発表した学会や会議", "The meeting at which it was presented")),
    ("jpcoar:file", Label::new("ほかのサイトにある本文へのリンク", "A link to a file on another site")),
    ("jpcoar:catalog", Label::new("これを含むコレクションやデータベース", "The collection or database that it is part of")),
];

pub fn hint_for(element: &str) -> Option<Text> {
    HINTS.iter().find(|(name, _)| *name == element).map(|(_, hint)| (*hint).into())
}
