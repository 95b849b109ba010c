//! Inputs with their label, hint and error. A field's `pointer` is its JSON Pointer in the request:
//! errors find their field by it, and the summary links to it.

use bunko_shared::{Finding, Text};
use chrono::NaiveDate;
use leptos::prelude::*;

use super::Submit;
use crate::i18n::{Words, t, text};

/// A value that an input reads and writes.
pub struct Bind<T: Send + Sync + 'static> {
    pub get: Signal<T>,
    pub set: Callback<T>,
}

impl<T: Send + Sync> Clone for Bind<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Send + Sync> Copy for Bind<T> {}

impl<T: PartialEq + Send + Sync> Bind<T> {
    pub fn new(
        get: impl Fn() -> T + Send + Sync + 'static,
        set: impl Fn(T) + Send + Sync + 'static,
    ) -> Self {
        Self::boxed(Box::new(get), Callback::new(set))
    }

    /// Apart from `new`, so that it is compiled once for each `T` and not for each field.
    fn boxed(get: Box<dyn Fn() -> T + Send + Sync>, set: Callback<T>) -> Self {
        Self { get: Memo::new(move |_| get()).into(), set }
    }
}

impl Bind<String> {
    /// The text as an id, which is 0 when it is not a number.
    pub fn as_id(self) -> Bind<i64> {
        Bind::new(
            move || self.get.read().parse().unwrap_or_default(),
            move |id: i64| self.set.run(id.to_string()),
        )
    }
}

impl<T: Clone + PartialEq + Send + Sync> From<RwSignal<T>> for Bind<T> {
    fn from(signal: RwSignal<T>) -> Self {
        Self::new(move || signal.get(), move |value| signal.set(value))
    }
}

/// `bind!(form, name.ja)` binds a member of the struct in the signal `form`.
macro_rules! bind {
    ($signal:ident, $($member:tt).+) => {
        $crate::ui::Bind::new(
            move || $signal.with(|whole| Clone::clone(&whole.$($member).+)),
            move |value| $signal.update(|whole| whole.$($member).+ = value),
        )
    };
}
pub(crate) use bind;

pub fn field_id(pointer: &str) -> String {
    format!("f{}", pointer.replace(|c: char| !c.is_ascii_alphanumeric(), "-"))
}

/// What a field shows around its control.
#[derive(Clone, Copy)]
struct Frame {
    id: StoredValue<String>,
    hint: Option<Words>,
    error: Memo<Option<Text>>,
}

impl Frame {
    fn new(pointer: String, hint: Option<Words>) -> Self {
        let submit = use_context::<Submit>();
        let id = StoredValue::new(field_id(&pointer));
        let is_here = move |finding: &&Finding| finding.pointer.as_ref() == Some(&pointer);
        let error = Memo::new(move |_| {
            submit?.problem.with(|problem| {
                Some(problem.as_ref()?.errors.iter().find(&is_here)?.message.clone())
            })
        });
        Self { id, hint, error }
    }

    fn is_invalid(self) -> bool {
        self.error.read().is_some()
    }

    fn invalid(self) -> impl Fn() -> Option<&'static str> + Send + Clone {
        move || self.is_invalid().then_some("true")
    }

    fn described_by(self) -> impl Fn() -> Option<String> + Send + Clone {
        move || {
            (self.hint.is_some() || self.is_invalid())
                .then(|| format!("{}-notes", self.id.get_value()))
        }
    }

    fn notes(self) -> AnyView {
        view! {
            <div id=format!("{}-notes", self.id.get_value())>
                {self.hint.map(|hint| view! { <p class="hint">{hint}</p> })}
                {move || self.error.get().map(|error| view! { <p class="field-error">{text(error)}</p> })}
            </div>
        }
        .into_any()
    }

    fn around(self, label: Words, required: bool, control: AnyView) -> AnyView {
        view! {
            <div class="field" class:field-invalid=move || self.is_invalid()>
                <label for=self.id.get_value()>{label} {required.then(required_mark)}</label>
                {self.notes()}
                {control}
            </div>
        }
        .into_any()
    }
}

fn changing(hint: MaybeProp<String>) -> Option<Words> {
    hint.get_untracked().map(|_| Signal::derive(move || hint.get().unwrap_or_default()))
}

fn required_mark() -> AnyView {
    view! { <span class="required">{t("必須", "Required")}</span> }.into_any()
}

/// `kind` is the input's `type`, or `textarea`.
#[component]
pub fn TextField(
    label: Words,
    #[prop(into)] pointer: String,
    #[prop(into)] value: Bind<String>,
    #[prop(optional, into)] hint: MaybeProp<String>,
    #[prop(default = "text")] kind: &'static str,
    #[prop(default = "off")] autocomplete: &'static str,
    #[prop(optional)] required: bool,
    /// The id of a `<datalist>` of suggestions.
    #[prop(optional)]
    list: &'static str,
) -> impl IntoView {
    let frame = Frame::new(pointer, changing(hint));
    let (id, typed) =
        (frame.id.get_value(), move |event| value.set.run(event_target_value(&event)));
    let control = if kind == "textarea" {
        view! { <textarea id=id prop:value=value.get on:input=typed aria-invalid=frame.invalid() aria-describedby=frame.described_by() /> }.into_any()
    } else {
        view! {
            <input id=id type=kind autocomplete=autocomplete list=(!list.is_empty()).then_some(list) prop:value=value.get on:input=typed
                aria-invalid=frame.invalid() aria-describedby=frame.described_by() />
        }
        .into_any()
    };
    frame.around(label, required, control)
}

#[component]
pub fn DateField(
    label: Words,
    #[prop(into)] pointer: String,
    #[prop(into)] value: Bind<Option<NaiveDate>>,
    #[prop(optional, into)] hint: MaybeProp<String>,
) -> impl IntoView {
    let frame = Frame::new(pointer.clone(), changing(hint));
    // A day that is half typed or impossible reads as empty. It must not remove the stored one.
    let take = move |input: web_sys::HtmlInputElement| {
        let day = input.value().parse().ok();
        if input.check_validity() && value.get.try_get_untracked().is_some_and(|old| old != day) {
            value.set.run(day);
        }
    };
    // Emptying its last part raises no `input` event.
    let control = view! {
        <input id=frame.id.get_value() type="date" max="9999-12-31" autocomplete="off" data-pointer=pointer
            prop:value=move || value.get.get().map(|day| day.to_string()).unwrap_or_default()
            on:input=move |event| take(event_target(&event)) on:keyup=move |event| take(event_target(&event))
            on:blur=move |event| take(event_target(&event))
            aria-invalid=frame.invalid() aria-describedby=frame.described_by() />
    };
    frame.around(label, false, control.into_any())
}

/// `options` are values with their labels.
#[component]
pub fn SelectField(
    label: Words,
    #[prop(into)] pointer: String,
    #[prop(into)] value: Bind<String>,
    #[prop(into)] options: Signal<Vec<(String, Text)>>,
    #[prop(optional)] hint: Option<Words>,
    #[prop(optional)] required: bool,
) -> impl IntoView {
    let frame = Frame::new(pointer, hint);
    let option = move |(choice, name): (String, Text)| {
        let own = choice.clone();
        view! { <option value=choice prop:selected=move || *value.get.read() == own>{text(name)}</option> }
    };
    let control = view! {
        <select id=frame.id.get_value() on:change=move |event| value.set.run(event_target_value(&event))
            aria-invalid=frame.invalid() aria-describedby=frame.described_by()>
            {move || options.get().into_iter().map(option).collect_view()}
        </select>
    };
    frame.around(label, required, control.into_any())
}

/// A check box or, with the name of its `radio` group, a radio button.
#[component]
pub fn CheckField(
    label: Words,
    #[prop(into)] value: Bind<bool>,
    #[prop(optional)] radio: Option<&'static str>,
) -> impl IntoView {
    view! {
        <label class="choice">
            <input type=if radio.is_some() { "radio" } else { "checkbox" } name=radio prop:checked=value.get
                on:change=move |event| value.set.run(event_target_checked(&event)) />
            <span>{label}</span>
        </label>
    }
}

/// Several inputs under one label and one error.
#[component]
pub fn FieldGroup(
    label: Words,
    #[prop(into)] pointer: String,
    #[prop(optional)] hint: Option<Words>,
    #[prop(optional)] required: bool,
    #[prop(optional)] class: &'static str,
    children: Children,
) -> impl IntoView {
    let frame = Frame::new(pointer, hint);
    view! {
        <fieldset id=frame.id.get_value() class=format!("field {class}") class:field-invalid=move || frame.is_invalid() aria-describedby=frame.described_by()>
            <legend>{label} {required.then(required_mark)}</legend>
            {frame.notes()}
            {children()}
        </fieldset>
    }
}
