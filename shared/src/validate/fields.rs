//! Turns the verdict of a `#[derive(Validate)]` DTO into findings.

use validator::{Validate, ValidationError};

use crate::{Finding, Message};

const EMPTY: Message = Message::new("required", "入力してください", "Fill this in");
const TOO_SHORT: Message =
    Message::new("too_short", "{min}文字以上で入力してください", "Use at least {min} characters");
const TOO_LONG: Message =
    Message::new("too_long", "{max}文字以内で入力してください", "Use at most {max} characters");
const BAD_FORMAT: Message =
    Message::new("bad_format", "形式が正しくありません", "This is not in the right format");

pub fn findings(input: &impl Validate) -> Vec<Finding> {
    let Err(errors) = input.validate() else {
        return Vec::new();
    };
    let mut findings: Vec<Finding> = errors
        .field_errors()
        .into_iter()
        .flat_map(|(field, errors)| {
            errors.iter().map(move |error| finding(error).at(format!("/{field}")))
        })
        .collect();
    findings.sort_by(|a, b| a.pointer.cmp(&b.pointer));
    findings
}

fn finding(error: &ValidationError) -> Finding {
    if error.code != "length" {
        return BAD_FORMAT.into();
    }
    let bound = |name: &str| error.params.get(name).and_then(|value| value.as_u64());
    let length = error
        .params
        .get("value")
        .and_then(|value| value.as_str())
        .map_or(0, |text| text.chars().count() as u64);
    match (bound("min"), bound("max")) {
        (_, Some(max)) if length > max => TOO_LONG.with("max", max),
        (Some(min), _) if min > 1 => TOO_SHORT.with("min", min),
        _ => EMPTY.into(),
    }
}
