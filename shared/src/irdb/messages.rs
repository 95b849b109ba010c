//! The messages of the IRDB check. Each says what is wrong, and what IRDB does about it.

use crate::Message;

macro_rules! rejected {
    ($name:ident, $code:literal, $ja:literal, $en:literal) => {
        pub const $name: Message = Message::new(
            $code,
            concat!($ja, "。IRDB はこのレコードを登録しません"),
            concat!($en, ". IRDB would reject the record"),
        );
    };
}

macro_rules! dropped {
    ($name:ident, $code:literal, $ja:literal, $en:literal) => {
        pub const $name: Message = Message::new(
            $code,
            concat!($ja, "。IRDB はこの値を取り込まないことがあります"),
            concat!($en, ". IRDB may drop the value"),
        );
    };
}

rejected!(NO_TITLE, "irdb_no_title", "タイトルがありません", "There is no title");
rejected!(
    TITLE_LANGUAGE_TWICE,
    "irdb_title_language_twice",
    "同じ言語のタイトル、または言語のないタイトルが2つあります",
    "Two titles have the same language, or both have none"
);
rejected!(
    TITLE_READING_ALONE,
    "irdb_title_reading_alone",
    "タイトルのヨミがあるのに、言語が ja のタイトルがありません",
    "A title has a reading but no form in ja"
);
rejected!(
    THESIS_WITHOUT_CREATOR,
    "irdb_thesis_without_creator",
    "学位論文に作成者がありません",
    "The thesis has no creator"
);
rejected!(
    FOREIGN_PREFIX,
    "irdb_doi_prefix",
    "DOI {doi} のプレフィックスが、{agency} の設定にありません",
    "The prefix of the DOI {doi} is not one set for {agency}"
);
rejected!(
    TYPE_NOT_FOR_AGENCY,
    "irdb_doi_type",
    "この資源タイプには {agency} を登録できません",
    "This resource type cannot have a {agency}"
);

dropped!(
    NAME_LANGUAGE_TWICE,
    "irdb_name_language_twice",
    "{field}に同じ言語の値が2つあります",
    "{field} has two values in one language"
);
dropped!(
    READING_ALONE,
    "irdb_reading_alone",
    "{field}のヨミがあるのに、言語が ja の値がありません",
    "{field} has a reading but no form in ja"
);
dropped!(
    WRONG_ADDRESS,
    "irdb_wrong_resource",
    "{field}の URI が「{value}」のものと一致しません",
    "The URI of {field} is not that of “{value}”"
);
dropped!(
    EMBARGO_WITHOUT_END,
    "irdb_embargo_without_date",
    "アクセス権がエンバーゴなのに、利用開始日 (Available) がありません",
    "Access is embargoed, but there is no date of the type Available"
);
dropped!(
    WRONG_FORM,
    "irdb_identifier_form",
    "{field}「{value}」は {kind} の形式ではありません",
    "{field} “{value}” does not have the form of the type {kind}"
);

pub const NO_TYPE: Message = Message::new(
    "irdb_no_type",
    "資源タイプが未入力か、語彙にありません。IRDB には「その他」として送られます",
    "The resource type is missing or not in the vocabulary. IRDB would get it as “other”",
);
pub const DEGREE_DETAIL: Message = Message::new(
    "irdb_degree_detail",
    "博士論文に{field}がないか、不完全です。IRDB から国立国会図書館に渡らないことがあります",
    "The doctoral thesis lacks a complete {field}. IRDB may not pass it to the National Diet Library",
);
pub const NO_FULL_TEXT: Message = Message::new(
    "irdb_thesis_without_full_text",
    "博士論文に、種別が本文 (fulltext) のファイルがありません。IRDB から国立国会図書館には渡りません",
    "The doctoral thesis has no file of the type fulltext. IRDB would not pass it to the National Diet Library",
);
pub const LEFT_OUT: Message = Message::new(
    "irdb_value_left_out",
    "{reason}。この値は IRDB に送られません",
    "{reason}. The value is not sent to IRDB",
);
