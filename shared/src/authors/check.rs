//! Tidies an author and finds what is wrong with it.

use super::identifiers::{self, AFFILIATION_SCHEMES, E_RAD};
use super::{Affiliation, AuthorDetails, AuthorIdentifier, IdentifierScheme};
use crate::catalog::Content;
use crate::{Finding, Message, Text};

const NO_NAME: Message = Message::new(
    "no_author_name",
    "姓または名を入力してください",
    "Enter a family name or a given name",
);
const NO_SUCH_SCHEME: Message = Message::new(
    "no_such_scheme",
    "識別子の種別「{scheme}」は登録されていません",
    "There is no identifier scheme named “{scheme}”",
);
const BAD_EMAIL: Message = Message::new(
    "bad_author_email",
    "「{value}」はメールアドレスではありません。name@example.ac.jp の形式で入力してください",
    "“{value}” is not an e-mail address. Write it like name@example.ac.jp",
);
const ENDS_EARLY: Message = Message::new(
    "period_reversed",
    "終了日は開始日以降にしてください",
    "The period must not end before it starts",
);

/// Drops blank rows last, so that each finding points at the row as it was entered.
pub fn check(author: &mut AuthorDetails, schemes: &[IdentifierScheme]) -> Vec<Finding> {
    let mut found = Vec::new();
    for (at, name) in author.names.iter_mut().enumerate() {
        (name.family, name.given) =
            (Content::Line.tidy(&name.family), Content::Line.tidy(&name.given));
        check_language(&mut name.lang, format!("/names/{at}/lang"), &mut found);
    }
    author.names.retain(|name| !name.family.is_empty() || !name.given.is_empty());
    if author.names.is_empty() {
        found.push(NO_NAME.at("/names/0/family"));
    }
    let known: Vec<&str> = schemes.iter().map(|scheme| scheme.name.as_str()).collect();
    check_identifiers(&mut author.identifiers, &known, "", &mut found);
    for (at, email) in author.emails.iter_mut().enumerate() {
        *email = Content::Line.tidy(email);
        let has_both_parts = email
            .split_once('@')
            .is_some_and(|(name, host)| !name.is_empty() && host.contains('.'));
        if !email.is_empty() && (!has_both_parts || email.contains(char::is_whitespace)) {
            found.push(BAD_EMAIL.with("value", email).at(format!("/emails/{at}")));
        }
    }
    author.emails.retain(|email| !email.is_empty());
    for (at, affiliation) in author.affiliations.iter_mut().enumerate() {
        check_affiliation(affiliation, &format!("/affiliations/{at}"), &mut found);
    }
    author.affiliations.retain(|affiliation| *affiliation != Affiliation::default());
    found
}

fn check_value(
    content: Content,
    label: &Text,
    value: &mut String,
    pointer: String,
    found: &mut Vec<Finding>,
) {
    *value = content.tidy(value);
    if !value.is_empty() && !content.accepts(value) {
        found.push(content.complaint(value).with_text("field", label).at(pointer));
    }
}

fn check_language(tag: &mut String, pointer: String, found: &mut Vec<Finding>) {
    check_value(Content::LanguageTag, &Text::new("言語", "the language"), tag, pointer, found);
}

fn check_identifiers(
    ids: &mut Vec<AuthorIdentifier>,
    schemes: &[&str],
    parent: &str,
    found: &mut Vec<Finding>,
) {
    for (at, id) in ids.iter_mut().enumerate() {
        // JPCOAR 1.0's name for it.
        let written = if id.scheme == "e-Rad" { E_RAD } else { id.scheme.trim() };
        let scheme = schemes.iter().find(|scheme| scheme.eq_ignore_ascii_case(written));
        id.scheme = scheme.map_or(written, |scheme| scheme).to_owned();
        id.value = identifiers::tidy(&id.scheme, &id.value);
        if id.value.is_empty() {
            continue;
        }
        if scheme.is_none() {
            found.push(
                NO_SUCH_SCHEME
                    .with("scheme", &id.scheme)
                    .at(format!("{parent}/identifiers/{at}/scheme")),
            );
        } else if let Some(fault) = identifiers::fault(&id.scheme, &id.value) {
            found.push(
                fault.with("value", &id.value).at(format!("{parent}/identifiers/{at}/value")),
            );
        }
    }
    ids.retain(|id| !id.value.is_empty());
}

fn check_affiliation(affiliation: &mut Affiliation, pointer: &str, found: &mut Vec<Finding>) {
    for (at, name) in affiliation.names.iter_mut().enumerate() {
        name.name = Content::Line.tidy(&name.name);
        check_language(&mut name.lang, format!("{pointer}/names/{at}/lang"), found);
    }
    affiliation.names.retain(|name| !name.name.is_empty());
    check_identifiers(&mut affiliation.identifiers, &AFFILIATION_SCHEMES, pointer, found);
    let label = Text::new("所属期間", "the period");
    for (at, period) in affiliation.periods.iter_mut().enumerate() {
        let end = format!("{pointer}/periods/{at}/end");
        check_value(
            Content::Date,
            &label,
            &mut period.start,
            format!("{pointer}/periods/{at}/start"),
            found,
        );
        check_value(Content::Date, &label, &mut period.end, end.clone(), found);
        if period.end < period.start && !period.start.starts_with(&period.end) {
            found.push(ENDS_EARLY.at(end));
        }
    }
    affiliation.periods.retain(|period| !period.start.is_empty() || !period.end.is_empty());
}
