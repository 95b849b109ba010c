//! The rules for the fields of an [`Index`](super::Index) that `validator` lacks.

use chrono::NaiveDate;

use crate::field_rules::{Verdict, refuse, require};
use crate::typed::standard_numbers;
use crate::validate::{self, REQUIRED, TOO_LONG};
use crate::{Finding, Message, Text};

const MAX_NAME_CHARACTERS: usize = 1000;

const BAD_ISSN: Message = Message::new(
    "invalid_issn",
    "ONLINE ISSN は 1234-5679 の形式で入力し、末尾のチェック数字を確かめてください",
    "Enter the online ISSN like 1234-5679, and check its last digit",
);

fn too_long(name: &Text, label: Text) -> impl Iterator<Item = Finding> {
    let sides = [("/ja", &name.ja), ("/en", &name.en)].into_iter();
    sides.filter(|(_, text)| text.chars().count() > MAX_NAME_CHARACTERS).map(move |(side, _)| {
        TOO_LONG.with_text("field", &label).with("limit", MAX_NAME_CHARACTERS).at(side)
    })
}

pub fn name(name: &Text) -> Verdict {
    let english = Text::new("インデックス名（英）", "the index's English name");
    let missing = name.en.is_empty().then(|| REQUIRED.with_text("field", &english).at("/en"));
    refuse(too_long(name, Text::new("インデックス名", "the name")).chain(missing))
}

pub fn link_name(name: &Text) -> Verdict {
    refuse(too_long(name, Text::new("表示名", "the link's name")))
}

pub fn public_date(day: &NaiveDate) -> Verdict {
    refuse(validate::day(Some(*day), ""))
}

pub fn online_issn(issn: &str) -> Verdict {
    require(issn.is_empty() || standard_numbers::issn(issn).is_some(), BAD_ISSN)
}
