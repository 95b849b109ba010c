//! The inputs for one element of the catalog: its rows, their attributes, and their children.

use bunko_shared::catalog::vocabularies::{COMMON_LANGUAGE_CODES, COMMON_LANGUAGE_TAGS};
use bunko_shared::catalog::{self, Attribute, Child, Content, Element, RESOURCE, Term};
use bunko_shared::{Node, Text};
use leptos::prelude::*;

use super::place::{List, Row};
use crate::i18n::{t, text, tf};
use crate::ui::{Bind, FieldGroup, SelectField, TextField, field_id, focus_soon, term_options};

/// A paper can have thousands of creators; their inputs are drawn on request.
const ROWS_AT_A_TIME: usize = 50;

pub fn values(
    list: List,
    name: Text,
    required: bool,
    repeatable: bool,
    hint: Option<Text>,
) -> AnyView {
    let (pointer, element) = (list.pointer(), list.element);
    let hint = match (super::hints::hint_for(element.name), hint) {
        (Some(own), Some(mark)) => {
            Some(Text::from_fn(|lang| format!("{} · {}", own.get(lang), mark.get(lang))))
        }
        (own, mark) => own.or(mark),
    };
    let add_id = StoredValue::new(format!("{}-add", field_id(&pointer)));
    let (list, name) = (StoredValue::new(list), StoredValue::new(name));
    let count = Memo::new(move |_| list.read_value().count().max(1));
    let limit = RwSignal::new(ROWS_AT_A_TIME);
    let add = move |_| {
        let position = count.get_untracked();
        list.read_value().edit(position + 1, |_| {});
        limit.update(|limit| *limit = (*limit).max(position + 1));
        focus_soon(format!(
            "#{} :is(input, select, textarea)",
            field_id(&list.read_value().row(position).pointer())
        ));
    };
    let row = move |position: usize| {
        let row = list.read_value().row(position);
        let number = if position > 0 { format!(" {}", position + 1) } else { String::new() };
        let name = Text::from_fn(|lang| format!("{}{number}", name.read_value().get(lang)));
        let buttons = row_buttons(row.clone(), name.clone(), count, add_id.get_value());
        if element.content == Content::None {
            group(row, name, buttons)
        } else {
            value(row, name, buttons)
        }
    };
    let is_short = !repeatable && element.attributes.is_empty() && element.children.is_empty();
    let Text { ja, en } = name.get_value();
    view! {
        <FieldGroup label=text(name.get_value()) pointer required nostrip:hint=hint.map(text) class=if is_short { "values short" } else { "values" }>
            <For each=move || 0..count.get().min(limit.get()) key=|position| *position children=row />
            <Show when={move || count.get() > limit.get()}>
                <p>
                    <button type="button" class="button button-small" on:click=move |_| *limit.write() += ROWS_AT_A_TIME>
                        {t("続きを表示", "Show more")}
                    </button>
                </p>
            </Show>
            {repeatable.then(|| view! {
                <button type="button" id=add_id.get_value() class="link-button add-value" on:click=add>
                    {tf(format!("＋ {ja}を追加"), format!("+ Add {}", en.to_lowercase()))}
                </button>
            })}
        </FieldGroup>
    }
    .into_any()
}

fn row_buttons(row: Row, Text { ja, en }: Text, count: Memo<usize>, add_id: String) -> AnyView {
    let (position, list, add_id) =
        (row.position, StoredValue::new(row.list), StoredValue::new(add_id));
    let move_to = move |other: usize| {
        list.read_value().edit(position.max(other) + 1, |nodes| nodes.swap(position, other));
        focus_soon(format!(
            "#{} > .row-buttons > :enabled",
            field_id(&list.read_value().row(other).pointer())
        ));
    };
    let remove = move |_| {
        focus_soon(format!("#{}", add_id.get_value()));
        list.get_value().edit(position + 1, |nodes| drop(nodes.remove(position)));
    };
    let up = tf(format!("{ja}を上へ移動"), format!("Move {en} up"));
    let down = tf(format!("{ja}を下へ移動"), format!("Move {en} down"));
    let away = tf(format!("{ja}を削除"), format!("Remove {en}"));
    view! {
        <Show when={move || count.get() > 1}>
            <div class="row-buttons">
                <button type="button" aria-label=up title=up disabled=position == 0 on:click=move |_| move_to(position - 1)>"↑"</button>
                <button type="button" aria-label=down title=down disabled=move || position + 1 == count.get()
                    on:click=move |_| move_to(position + 1)>"↓"</button>
                <button type="button" aria-label=away title=away on:click=remove>"×"</button>
            </div>
        </Show>
    }
    .into_any()
}

/// A text with its language and kind beside it. Its other attributes show on request.
fn value(row: Row, name: Text, buttons: AnyView) -> AnyView {
    let element = row.list.element;
    // A vocabulary's `rdf:resource` follows from the value.
    let is_vocabulary = matches!(element.content, Content::Choice(_));
    let typed = element
        .attributes
        .iter()
        .filter(|attribute| !(is_vocabulary && attribute.name == RESOURCE));
    let (beside, rest): (Vec<&Attribute>, Vec<&Attribute>) = typed
        .partition(|attribute| attribute.required || attribute.content == Content::LanguageTag);
    let (id, pointer) = (field_id(&row.pointer()), format!("{}/value", row.pointer()));
    let write = move |node: &mut Node, text: String| {
        if is_vocabulary {
            node.set_attr(RESOURCE, element.content.term(&text).map_or("", |term| term.uri));
        }
        node.text = text;
    };
    let main =
        input(element.content, name.clone(), pointer, bound(&row, |node| node.text.clone(), write));
    let beside: Vec<AnyView> =
        beside.into_iter().map(|attribute| attribute_input(&row, attribute, Some(&name))).collect();
    let open = RwSignal::new(untrack(|| {
        row.read(|node| rest.iter().any(|attribute| node.attr(attribute.name).is_some()))
    }));
    let toggle = (!rest.is_empty()).then(|| {
        let about = tf(format!("{}の詳細", name.ja), format!("More about {}", name.en));
        view! {
            <div class="row-buttons">
                <button type="button" aria-label=about title=about aria-expanded=move || open.get().to_string()
                    on:click=move |_| open.set(!open.get_untracked())>"⋯"</button>
            </div>
        }
    });
    let typed = row.clone();
    let more = move || {
        let inputs =
            || rest.iter().map(|attribute| attribute_input(&row, attribute, None)).collect_view();
        open.get().then(|| view! { <div class="value-more">{untrack(inputs)}</div> })
    };
    view! { <div class="value" id=id on:change=super::typed::on_change(typed)>{main}{beside}{toggle}{buttons}{more}</div> }.into_any()
}

/// Which parts of a compound value show without being asked for.
fn is_usual(parent: &Element, part: &Element) -> bool {
    match parent.name {
        "jpcoar:creator" | "jpcoar:contributor" => {
            matches!(part.name, "jpcoar:creatorName" | "jpcoar:contributorName")
        }
        "jpcoar:file" => part.name == "jpcoar:URI",
        "datacite:geoLocation" => part.name == "datacite:geoLocationPlace",
        "jpcoar:conference" => matches!(
            part.name,
            "jpcoar:conferenceName" | "jpcoar:conferenceDate" | "jpcoar:conferencePlace"
        ),
        "jpcoar:fundingReference" => {
            matches!(part.name, "jpcoar:funderName" | "jpcoar:awardNumber" | "jpcoar:awardTitle")
        }
        _ => part.name != "jpcoar:nameIdentifier",
    }
}

fn group(row: Row, name: Text, buttons: AnyView) -> AnyView {
    let element = row.list.element;
    let (usual, rest): (Vec<&Child>, Vec<&Child>) =
        element.children.iter().partition(|child| is_usual(element, child.element));
    let parts = |children: &[&Child]| -> Vec<AnyView> {
        children
            .iter()
            .map(|child| {
                values(
                    row.child(child.element),
                    child.element.label.into(),
                    false,
                    child.repeatable,
                    None,
                )
            })
            .collect()
    };
    let attributes =
        element.attributes.iter().filter(|attribute| !catalog::is_local(attribute.name));
    let attributes: Vec<AnyView> =
        attributes.map(|attribute| attribute_input(&row, attribute, None)).collect();
    let others = if rest.is_empty() {
        attributes.into_any()
    } else {
        let summary = Text::from_fn(|lang| {
            rest.iter()
                .map(|child| child.element.label.get(lang))
                .collect::<Vec<_>>()
                .join(lang.pick("、", ", "))
        });
        view! { <details><summary>{text(summary)}</summary>{attributes}{parts(&rest)}</details> }
            .into_any()
    };
    let link =
        element.attribute(catalog::AUTHOR_ID).map(|_| super::author_link::author_link(row.clone()));
    let typed = row.clone();
    view! { <div class="group" role="group" id=field_id(&row.pointer()) aria-label=text(name) on:change=super::typed::on_change(typed)>{link}{parts(&usual)}{others}{buttons}</div> }.into_any()
}

fn bound(
    row: &Row,
    read: impl Fn(&Node) -> String + Send + Sync + 'static,
    write: impl Fn(&mut Node, String) + Send + Sync + 'static,
) -> Bind<String> {
    let (reader, writer) = (row.clone(), row.clone());
    Bind::new(move || reader.read(&read), move |value| writer.edit(|node| write(node, value)))
}

/// `owner` is given when the label is not seen, and so has to say whose attribute this is.
fn attribute_input(row: &Row, attribute: &'static Attribute, owner: Option<&Text>) -> AnyView {
    let name = Text::from_fn(|lang| match owner {
        Some(owner) => format!("{}: {}", owner.get(lang), attribute.label.get(lang)),
        None => attribute.label.get(lang).to_owned(),
    });
    let value = bound(
        row,
        |node| node.attr(attribute.name).unwrap_or_default().to_owned(),
        |node, value| node.set_attr(attribute.name, value),
    );
    input(attribute.content, name, format!("{}/{}", row.pointer(), attribute.name), value)
}

fn input(content: Content, name: Text, pointer: String, value: Bind<String>) -> AnyView {
    let label = text(name);
    let (terms, none) = match content {
        Content::Choice(terms) => (terms, Text::new("(未選択)", "(none)")),
        Content::LanguageTag => (COMMON_LANGUAGE_TAGS, Text::new("言語なし", "No language")),
        Content::Paragraph => return view! { <TextField label pointer value kind="textarea" /> }.into_any(),
        Content::LanguageCode => return view! { <TextField label pointer value list=LANGUAGE_CODES hint=t("例: jpn、eng", "Such as jpn or eng") /> }.into_any(),
        Content::Date | Content::DateSpan => return view! { <TextField label pointer value hint=t("例: 2026-04-01", "Such as 2026-04-01") /> }.into_any(),
        _ => return view! { <TextField label pointer value /> }.into_any(),
    };
    view! { <SelectField label pointer value options=term_options(terms, none, value) /> }
        .into_any()
}

const LANGUAGE_CODES: &str = "language-codes";

/// Once on the page, for every input that takes a language code.
pub fn language_suggestions() -> AnyView {
    let option =
        |term: &Term| view! { <option value=term.value>{text(term.label.into())}</option> };
    view! { <datalist id=LANGUAGE_CODES>{COMMON_LANGUAGE_CODES.iter().map(option).collect_view()}</datalist> }.into_any()
}
