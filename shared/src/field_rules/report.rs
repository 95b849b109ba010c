//! Turns the verdict of a `#[derive(Validate)]` DTO into findings.

use serde::{Deserialize, Serialize};
use validator::{Validate, ValidationError};

use super::WORDINGS;
use crate::{Finding, Message};

const EMPTY: Message = Message::new("required", "入力してください", "Fill this in");
const TOO_SHORT: Message =
    Message::new("too_short", "{min}文字以上で入力してください", "Use at least {min} characters");
const TOO_LONG: Message =
    Message::new("too_long", "{max}文字以内で入力してください", "Use at most {max} characters");
const BAD_FORMAT: Message =
    Message::new("bad_format", "形式が正しくありません", "This is not in the right format");

/// What is wrong with `input`, in the order of its fields.
pub fn findings(input: &(impl Validate + Serialize)) -> Vec<Finding> {
    findings_below("", input)
}

/// As [`findings`], for a DTO that stands at the JSON Pointer `parent` in a request.
pub fn findings_below(parent: &str, input: &(impl Validate + Serialize)) -> Vec<Finding> {
    let Err(errors) = input.validate() else {
        return Vec::new();
    };
    // `validator` keeps no order, and JSON has the fields as they are declared.
    let json = serde_json::to_string(input).unwrap_or_default();
    let mut fields = Vec::from_iter(errors.field_errors());
    fields.sort_by_key(|(field, _)| json.find(&format!("\"{field}\":")));
    let mut findings = Vec::new();
    for (field, errors) in fields {
        findings.extend(errors.iter().flat_map(faults).map(|fault| {
            let below = fault.pointer.as_deref().unwrap_or_default();
            let pointer = format!("{parent}/{field}{below}");
            fault.at(pointer)
        }));
    }
    findings
}

/// A custom rule carries its own findings. One of `validator`'s rules is worded here.
fn faults(error: &ValidationError) -> Vec<Finding> {
    let carried = error.params.get("findings").and_then(|list| Vec::deserialize(list).ok());
    carried.unwrap_or_else(|| vec![wording(error)])
}

fn wording(error: &ValidationError) -> Finding {
    let bound = |name: &str| error.params.get(name).and_then(|value| value.as_u64());
    if let Some(message) = WORDINGS.iter().find(|message| message.code == error.code) {
        let [min, max] = ["min", "max"].map(|name| bound(name).unwrap_or_default());
        return message.with("min", min).with("max", max);
    }
    if error.code != "length" {
        return BAD_FORMAT.into();
    }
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
