//! What an item type must be, whatever items it has.

use super::{Field, ItemType, MAX_FIELDS};
use crate::catalog;
use crate::field_rules::{Verdict, findings, findings_below, refuse, require_at};
use crate::{Finding, Message, Text};

const NO_NAME: Message = Message::new("required", "名前を入力してください", "Enter a name");
const NO_LABEL: Message = Message::new(
    "required",
    "項目「{id}」の表示名を入力してください",
    "Enter a label for the field “{id}”",
);
const BAD_ID: Message = Message::new(
    "bad_field_id",
    "項目 ID「{id}」は使えません。半角英数字、_、- の64文字以内で、value 以外の重複しない ID にしてください",
    "“{id}” cannot be a field id. Use up to 64 letters, digits, _ or -, other than “value” and the ids of other fields",
);
const RETIRED_ID: Message = Message::new(
    "field_id_retired",
    "項目 ID「{id}」は、削除した項目のものです。以前の値を引き継がないよう、別の ID にしてください",
    "“{id}” was the id of a field that has been removed. Use another, so that no old value comes with it",
);
const NO_PROPERTY: Message = Message::new(
    "no_such_property",
    "「{property}」というプロパティはありません",
    "There is no property “{property}”",
);
const BAD_PART: Message = Message::new(
    "no_such_part",
    "{field}の「{part}」には、非表示や一覧表示を設定できません",
    "“{part}” of {field} cannot be hidden or left out of lists by itself",
);
const ESSENTIAL: Message = Message::new(
    "essential_field",
    "{field}の項目を、必須かつ非表示でない設定で1つ以上入れてください",
    "Keep at least one {field} field that is required and not hidden",
);

impl ItemType {
    pub fn check(&self) -> Vec<Finding> {
        let mut findings = findings(self);
        // Comparing ids takes quadratic time, so a list that is too long is judged no further.
        if self.fields.len() as u64 > MAX_FIELDS {
            return findings;
        }
        for (position, field) in self.fields.iter().enumerate() {
            let pointer = format!("/fields/{position}");
            let malformed = findings_below(&pointer, field);
            let is_repeated = self.fields[..position].iter().any(|earlier| earlier.id == field.id);
            let repeated = (is_repeated && malformed.is_empty()).then_some(BAD_ID);
            let retired = self.is_retired(&field.id).then_some(RETIRED_ID);
            let taken = repeated.into_iter().chain(retired);
            let faults =
                taken.map(|fault| (fault.with("id", &field.id), "id")).chain(faults(field));
            findings.extend(malformed);
            findings.extend(faults.map(|(fault, member)| fault.at(format!("{pointer}/{member}"))));
        }
        // No JPCOAR record is valid without these.
        for element in ["dc:title", "dc:type"].into_iter().filter_map(catalog::property) {
            if !self.fields.iter().any(|field| field.required && field.feeds(element.name)) {
                findings.push(ESSENTIAL.with_text("field", &element.label.into()).at("/fields"));
            }
        }
        findings
    }
}

fn is_blank(text: &Text) -> bool {
    text.ja.trim().is_empty() && text.en.trim().is_empty()
}

pub(super) fn name(name: &Text) -> Verdict {
    require_at(!is_blank(name), NO_NAME, "/ja")
}

pub(super) fn field_id(id: &str) -> Verdict {
    let is_plain = id.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-');
    let is_usable = is_plain && (1..=64).contains(&id.len()) && id != "value";
    refuse((!is_usable).then(|| BAD_ID.with("id", id)))
}

/// The faults that depend on several of the field's members, each with the member to correct.
fn faults(field: &Field) -> Vec<(Finding, &'static str)> {
    let mut faults = Vec::new();
    if is_blank(&field.label) {
        faults.push((NO_LABEL.with("id", &field.id), "label/ja"));
    }
    let Some(element) = field.element() else {
        faults.push((NO_PROPERTY.with("property", &field.property), "property"));
        return faults;
    };
    for (parts, member) in
        [(&field.hidden_parts, "hidden_parts"), (&field.unlisted_parts, "unlisted_parts")]
    {
        let unknown = parts.iter().filter(|part| element.child(part).is_none());
        faults
            .extend(unknown.map(|part| {
                (BAD_PART.with("part", part).with_text("field", &field.label), member)
            }));
    }
    faults
}
