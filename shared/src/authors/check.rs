//! Tidies an author and finds what is wrong with it.

use super::identifiers::{self, AFFILIATION_SCHEMES, E_RAD};
use super::{Affiliation, AuthorDetails, AuthorIdentifier, IdentifierScheme};
use crate::catalog::Content;
use crate::field_rules::{Verdict, findings, findings_below, refuse};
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
        name.lang = Content::LanguageTag.tidy(&name.lang);
        found.extend(findings_below(&format!("/names/{at}"), name));
    }
    author.names.retain(|name| !name.family.is_empty() || !name.given.is_empty());
    if author.names.is_empty() {
        found.push(NO_NAME.at("/names/0/family"));
    }
    let known: Vec<&str> = schemes.iter().map(|scheme| scheme.name.as_str()).collect();
    check_identifiers(&mut author.identifiers, &known, "", &mut found);
    for email in &mut author.emails {
        *email = Content::Line.tidy(email);
    }
    found.extend(findings(author));
    author.emails.retain(|email| !email.is_empty());
    for (at, affiliation) in author.affiliations.iter_mut().enumerate() {
        check_affiliation(affiliation, &format!("/affiliations/{at}"), &mut found);
    }
    author.affiliations.retain(|affiliation| *affiliation != Affiliation::default());
    found
}

fn empty_or(content: Content, value: &str, label: Text) -> Verdict {
    let is_wrong = !value.is_empty() && !content.accepts(value);
    refuse(is_wrong.then(|| content.complaint(value).with_text("field", &label)))
}

pub(super) fn language(tag: &str) -> Verdict {
    empty_or(Content::LanguageTag, tag, Text::new("言語", "the language"))
}

pub(super) fn period_bound(date: &str) -> Verdict {
    empty_or(Content::Date, date, Text::new("所属期間", "the period"))
}

pub(super) fn emails(emails: &[String]) -> Verdict {
    let is_email = |email: &str| {
        !email.contains(char::is_whitespace)
            && email
                .split_once('@')
                .is_some_and(|(name, host)| !name.is_empty() && host.contains('.'))
    };
    let wrong =
        emails.iter().enumerate().filter(|(_, email)| !email.is_empty() && !is_email(email));
    refuse(wrong.map(|(at, email)| BAD_EMAIL.with("value", email).at(format!("/{at}"))))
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
        name.lang = Content::LanguageTag.tidy(&name.lang);
        found.extend(findings_below(&format!("{pointer}/names/{at}"), name));
    }
    affiliation.names.retain(|name| !name.name.is_empty());
    check_identifiers(&mut affiliation.identifiers, &AFFILIATION_SCHEMES, pointer, found);
    for (at, period) in affiliation.periods.iter_mut().enumerate() {
        let pointer = format!("{pointer}/periods/{at}");
        (period.start, period.end) =
            (Content::Date.tidy(&period.start), Content::Date.tidy(&period.end));
        found.extend(findings_below(&pointer, period));
        if period.end < period.start && !period.start.starts_with(&period.end) {
            found.push(ENDS_EARLY.at(format!("{pointer}/end")));
        }
    }
    affiliation.periods.retain(|period| !period.start.is_empty() || !period.end.is_empty());
}
