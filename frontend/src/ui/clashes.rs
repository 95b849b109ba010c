//! Asks which of two values to keep. Names come from the form on screen, so no editor lists them.

use bunko_shared::catalog::is_local;
use bunko_shared::merge::{Clash, Side};
use bunko_shared::operations::AuditEntry;
use bunko_shared::paging::Page;
use bunko_shared::paths;
use leptos::prelude::*;
use serde_json::Value;
use web_sys::Element;

use super::unsaved::Writers;
use super::{field_id, focus_soon, small_button};
use crate::i18n::{Words, lang, t, tf};
use crate::{api, state};

/// Whoever last changed the object, for those who may read the audit log.
pub async fn find_writer(object: String, writers: RwSignal<Writers>) {
    let subject = object.split('#').next().unwrap_or_default();
    let path = format!("/audit-log?size=1&q={}", paths::encode(subject));
    if untrack(state::role).is_administrator()
        && let Ok(mut log) = api::get::<Page<AuditEntry>>(&path).await
        && let Some(user) = log.hits.pop().and_then(|entry| entry.user)
    {
        writers.try_set([(String::new(), user.display_name)].into());
    }
}

pub fn questions(
    open: Memo<Vec<Clash>>,
    writers: Signal<Writers>,
    answer: Callback<(String, Side)>,
) -> AnyView {
    let is_asking = Memo::new(move |_| !open.read().is_empty());
    let panel = move || {
        is_asking.get().then(|| {
            // The fields that give the names may be drawn after this.
            let is_drawn = RwSignal::new(false);
            request_animation_frame(move || {
                is_drawn.try_set(true);
            });
            let all = move || {
                let clashes = if is_drawn.get() { open.get() } else { Vec::new() };
                clashes.into_iter().map(|clash| question(clash, &writers.read(), answer)).collect_view()
            };
            view! {
                <div class="notice notice-warn clashes" role="alert">
                    <p>{t("次の項目は別の画面でも変更されました。どちらを残しますか。ほかの変更は両方とも残ります。",
                          "These were also changed elsewhere. Which do you want to keep? All other changes stay.")}</p>
                    {all}
                </div>
            }
        })
    };
    panel.into_any()
}

fn question(
    Clash { pointer, mine, theirs }: Clash,
    writers: &Writers,
    answer: Callback<(String, Side)>,
) -> AnyView {
    let field = field_at(&pointer);
    let name = field.as_ref().and_then(name_of).unwrap_or_else(|| pointer.clone());
    let is_around = |part: &str| format!("{pointer}/").starts_with(&format!("{part}/"));
    let other = match writers.iter().rfind(|(part, _)| is_around(part)) {
        Some((_, name)) => tf(format!("{name} さんが保存した内容"), format!("Saved by {name}")),
        None => t("保存されている内容", "What is saved"),
    };
    let choice = |side: Side, who: Words, value: Option<Value>| {
        let words =
            value.map(|value| in_words(&value, field.as_ref())).filter(|words| !words.is_empty());
        let pointer = pointer.clone();
        let keep = Callback::new(move |()| {
            focus_soon(":is(.clashes, form:not(:has(.clashes)) .actions) button");
            answer.run((pointer.clone(), side));
        });
        view! {
            <div role="group" aria-label=who>
                <p class="small muted">{who}</p>
                <p class="prose">{words.unwrap_or_else(|| lang().pick("(なし)", "(none)").to_owned())}</p>
                {small_button(t("こちらを残す", "Keep this"), keep)}
            </div>
        }
    };
    view! {
        <p><strong>{name}</strong></p>
        <div class="clash">
            {choice(Side::Mine, t("あなたの入力", "What you typed"), mine)}
            {choice(Side::Theirs, other, theirs)}
        </div>
    }
    .into_any()
}

/// The field at a pointer, or the nearest around it. A form may show just one member of its record.
fn field_at(pointer: &str) -> Option<Element> {
    let nearest = |pointer: &str| {
        let around = std::iter::successors(Some(pointer), |at| Some(at.rsplit_once('/')?.0));
        around.map(field_id).find_map(|id| document().get_element_by_id(&id))
    };
    nearest(pointer).or_else(|| nearest(&pointer[pointer.get(1..)?.find('/')? + 1..]))
}

fn name_of(field: &Element) -> Option<String> {
    let label = field.closest(".field").ok()??.first_element_child()?;
    label.first_child()?.text_content()
}

fn in_words(value: &Value, field: Option<&Element>) -> String {
    let join = |parts: Vec<String>, between: &str| {
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(between)
    };
    let member = |(name, value): (&String, &Value)| match value {
        Value::Bool(true) => name.clone(),
        _ if is_local(name) => String::new(),
        _ => in_words(value, field),
    };
    let plain = match value {
        Value::Null | Value::Bool(_) => return String::new(),
        Value::Array(rows) => {
            return join(rows.iter().map(|row| in_words(row, field)).collect(), "\n");
        }
        Value::Object(members) => return join(members.iter().map(member).collect(), " / "),
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string(),
    };
    let option =
        field.and_then(|field| field.query_selector(&format!("option[value={plain:?}]")).ok()?);
    option.and_then(|option| option.text_content()).filter(|_| !plain.is_empty()).unwrap_or(plain)
}
