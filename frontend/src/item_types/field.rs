//! One field in the editor: its place, labels and flags, and those of its sub-fields.

use bunko_shared::Label;
use bunko_shared::catalog::Element;
use bunko_shared::item_types::{Field, ItemType};
use bunko_shared::node::LANG;
use leptos::prelude::*;

use crate::i18n::{Words, label, lang, t};
use crate::ui::{Bind, CheckField, TextField, focus_soon};

type Flag = fn(&mut Field) -> &mut bool;

const HIDDEN: Label = Label::new("非表示", "Hidden");
const LISTED: Label = Label::new("一覧に表示", "Shown in lists");
const FLAGS: [(Label, Flag); 5] = [
    (Label::new("必須", "Required"), |field| &mut field.required),
    (Label::new("複数可", "Multiple"), |field| &mut field.multiple),
    (HIDDEN, |field| &mut field.hidden),
    (LISTED, |field| &mut field.shown_in_lists),
    (Label::new("折りたたむ", "Folded"), |field| &mut field.folded),
];

#[derive(Clone, Copy)]
struct Place {
    form: RwSignal<ItemType>,
    position: usize,
}

impl Place {
    fn field(self) -> Field {
        self.form.read().fields.get(self.position).cloned().unwrap_or_default()
    }

    fn edit(self, change: impl FnOnce(&mut Field)) {
        self.form.update(|item_type| item_type.fields.get_mut(self.position).map_or((), change));
    }

    fn bind<T: Clone + PartialEq + Send + Sync>(self, member: fn(&mut Field) -> &mut T) -> Bind<T> {
        Bind::new(
            move || member(&mut self.field()).clone(),
            move |value| self.edit(|field| *member(field) = value),
        )
    }
}

pub fn field_editor(form: RwSignal<ItemType>, position: usize, id: String) -> AnyView {
    let place = Place { form, position };
    let field = Memo::new(move |_| place.field());
    let name = Signal::derive(move || field.read().label.get(lang()).to_owned());
    let button = move |sign: &'static str, verb: Words, target: Option<usize>| {
        let act = move |_| {
            form.update(|item_type| match target {
                Some(target) => item_type.fields.swap(position, target),
                None => item_type.remove_field(position),
            });
            focus_soon(target.map_or("#f-property".to_owned(), |target| {
                format!(
                    ".type-field:nth-of-type({}) {}",
                    target + 1,
                    if target == 0 || target + 1 == form.read().fields.len() {
                        "summary".to_owned()
                    } else {
                        format!("[value='{sign}']")
                    }
                )
            }));
        };
        let is_stuck = move || target.is_some_and(|target| target >= form.read().fields.len());
        view! {
            <button type="button" value=sign disabled=is_stuck aria-label=move || format!("{}: {}", name.get(), verb.get()) on:click=act>{sign}</button>
        }
    };
    let badges = move || {
        let set = FLAGS[..4].iter().filter(|(_, flag)| *flag(&mut field.get()));
        set.map(|(words, _)| view! { " "<span class="badge">{words.get(lang())}</span> })
            .collect_view()
    };
    let hidden_parts = move || {
        let mark = Some(field.get()).filter(|field| !field.hidden)?.hidden_mark()?;
        Some(view! { " "<span class="badge">{mark.get(lang()).to_owned()}</span> })
    };
    let flags = FLAGS
        .map(|(words, flag)| view! { <CheckField label=label(words) value=place.bind(flag) /> });
    let at = |member: &str| format!("/fields/{position}/{member}");
    let Field { property, .. } = field.get_untracked();
    view! {
        <li class="type-field">
            <details>
                <summary>{name}{badges}{hidden_parts}</summary>
                <p class="hint">{format!("{property} · {id}")}</p>
                <TextField label=t("表示名 (日本語)", "Label in Japanese") pointer=at("label/ja") value=place.bind(|field| &mut field.label.ja) />
                <TextField label=t("表示名 (英語)", "Label in English") pointer=at("label/en") value=place.bind(|field| &mut field.label.en) />
                <div class="row">{flags.into_iter().collect_view()}</div>
                {field.get_untracked().element().map(|element| parts(place, element))}
            </details>
            <div class="row-buttons">
                {button("↑", t("上へ", "Move up"), Some(position.wrapping_sub(1)))}
                {button("↓", t("下へ", "Move down"), Some(position + 1))}
                {button("×", t("削除", "Remove"), None)}
            </div>
        </li>
    }
    .into_any()
}

fn parts(place: Place, element: &'static Element) -> AnyView {
    let check = move |part: Label, flag: Label, value: Option<Bind<bool>>| {
        view! {
            <td>
                <input type="checkbox" aria-label=move || format!("{}: {}", part.get(lang()), flag.get(lang())) disabled=value.is_none()
                    prop:checked=move || value.is_some_and(|value| value.get.get())
                    on:change=move |event| value.map_or((), |value| value.set.run(event_target_checked(&event))) />
            </td>
        }
    };
    let row = move |part: Label, hidden, listed| {
        view! {
            <tr><th scope="row">{label(part)}</th>{check(part, HIDDEN, hidden)}{check(part, LISTED, listed)}</tr>
        }
    };
    // If `named` is true, a ticked box means that the part is in the list. If it is false, that it is
    // not.
    let membership =
        move |list: fn(&mut Field) -> &mut Vec<String>, part: &'static str, named: bool| {
            let set = move |ticked| {
                place.edit(|field| {
                    list(field).retain(|name| name != part);
                    list(field).extend((ticked == named).then(|| part.to_owned()));
                })
            };
            Some(Bind::new(
                move || list(&mut place.field()).iter().any(|name| name == part) == named,
                set,
            ))
        };
    let children = element.children.iter().map(|child| child.element);
    let rows = children.clone().filter(|part| part.name != bunko_shared::catalog::EMAIL.name).map(
        |part| {
            let hidden = membership(|field| &mut field.hidden_parts, part.name, true);
            row(part.label, hidden, membership(|field| &mut field.unlisted_parts, part.name, false))
        },
    );
    // Lists choose a language for the reader, and never show its tag.
    let language = children
        .chain([element])
        .find_map(|part| part.attribute(LANG))
        .map(|tag| row(tag.label, None, None));
    let rows: Vec<_> = rows.chain(language).collect();
    let table = (!rows.is_empty()).then(|| view! {
        <table class="type-parts">
            <thead><tr>
                <th scope="col">{t("下位項目", "Sub-field")}</th><th scope="col">{label(HIDDEN)}</th><th scope="col">{label(LISTED)}</th>
            </tr></thead>
            <tbody>{rows}</tbody>
        </table>
    });
    table.into_any()
}
