//! Sending a change, and showing what was wrong with it.

use std::pin::Pin;

use bunko_shared::{Finding, Message, Problem, validate};
use leptos::prelude::*;
use leptos::task::spawn_local;
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;

use super::adder::add_standing_choices;
use super::{field_id, focus_soon};
use crate::api::{self, Answer};
use crate::i18n::{lang, text};

const NO_SUCH_DAY: Message = Message::new(
    "bad_date",
    "日付が入力途中か、存在しない日です",
    "The date is unfinished, or there is no such day",
);

/// The state of one form or button. Inside a [`Form`], fields show its errors by their pointer.
#[derive(Clone, Copy)]
pub struct Submit {
    pub busy: RwSignal<bool>,
    pub problem: RwSignal<Option<Box<Problem>>>,
    /// Whether the problem last changed because the user is mending it.
    is_being_mended: StoredValue<bool>,
}

impl Submit {
    pub fn new() -> Self {
        Self {
            busy: RwSignal::new(false),
            problem: RwSignal::new(None),
            is_being_mended: StoredValue::new(false),
        }
    }

    /// Does nothing while an earlier run is under way, which makes a double click harmless.
    pub fn run(self, work: impl Future<Output = Answer<()>> + 'static) {
        self.run_boxed(Box::pin(work));
    }

    fn run_boxed(self, work: Pin<Box<dyn Future<Output = Answer<()>>>>) {
        if self.busy.get_untracked() {
            return;
        }
        self.busy.set(true);
        spawn_local(async move {
            self.report(work.await.err());
            self.busy.try_set(false);
        });
    }

    fn report(self, problem: Option<Box<Problem>>) {
        self.is_being_mended.try_set_value(false);
        self.problem.try_set(problem);
    }

    /// Takes errors away, and the problem with the last of them. The focus stays where it is.
    pub fn drop_errors(self, is_mended: impl Fn(&Finding) -> bool) {
        let Some(mut problem) = self.problem.get_untracked() else { return };
        if problem.errors.iter().any(&is_mended) {
            problem.errors.retain(|error| !is_mended(error));
            self.is_being_mended.set_value(true);
            self.problem.set((!problem.errors.is_empty()).then_some(problem));
        }
    }

    /// Whether an error is at one of the pointers, or below it.
    pub fn has_error_in(self, pointers: &[String]) -> bool {
        let problem = self.problem.read();
        let mut faulty =
            problem.iter().flat_map(|problem| &problem.errors).flat_map(|error| &error.pointer);
        faulty.any(|at| {
            pointers.iter().any(|pointer| format!("{at}/").starts_with(&format!("{pointer}/")))
        })
    }

    /// Fails as the server would, if a `shared` validator found errors.
    pub fn require_valid(mut findings: Vec<Finding>) -> Answer<()> {
        findings.retain(Finding::is_error);
        if findings.is_empty() { Ok(()) } else { Err(api::problem(validate::INVALID, findings)) }
    }
}

/// A form that the `shared` validators and the server check, not the browser. Unless `bare`, it
/// starts with its own error summary.
#[component]
pub fn Form(
    submit: Submit,
    #[prop(into)] on_submit: Callback<()>,
    #[prop(optional)] bare: bool,
    children: Children,
) -> impl IntoView {
    let send = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        let form = event_target::<HtmlElement>(&event);
        add_standing_choices(&form);
        let unfinished = form.query_selector("[type=date]:invalid");
        match unfinished.ok().flatten().and_then(|input| input.get_attribute("data-pointer")) {
            Some(pointer) => {
                submit.report(Submit::require_valid(vec![NO_SUCH_DAY.at(pointer)]).err())
            }
            None => on_submit.run(()),
        }
    };
    view! {
        <leptos::context::Provider value=submit>
            <form novalidate on:submit=send>
                {(!bare).then(|| view! { <ErrorSummary submit /> })}
                {children()}
            </form>
        </leptos::context::Provider>
    }
}

/// Unfolds and focuses the input at a pointer, or the nearest one around it.
pub fn go_to_field(mut pointer: &str) {
    let target = loop {
        match (document().get_element_by_id(&field_id(pointer)), pointer.rsplit_once('/')) {
            (Some(target), _) => break target,
            (None, Some((parent, _))) => pointer = parent,
            (None, None) => return,
        }
    };
    while let Ok(Some(folded)) = target.closest("details:not([open])") {
        let _ = folded.set_attribute("open", "");
    }
    let input =
        target.query_selector("input, select, textarea, button").ok().flatten().unwrap_or(target);
    let _ = input.unchecked_into::<HtmlElement>().focus();
}

#[component]
pub fn ErrorSummary(submit: Submit) -> impl IntoView {
    let entry = |finding: &Finding| {
        let words = text(finding.message.clone());
        match (finding.item, finding.pointer.clone()) {
            (Some(item), None) => {
                view! { <li><a href=bunko_shared::paths::item(item)>{words}</a></li> }.into_any()
            }
            (_, Some(pointer)) => {
                let href = format!("#{}", field_id(&pointer));
                let go = move |event: leptos::ev::MouseEvent| {
                    event.prevent_default();
                    go_to_field(&pointer);
                };
                view! { <li><a href=href on:click=go>{words}</a></li> }.into_any()
            }
            (None, None) => view! { <li>{words}</li> }.into_any(),
        }
    };
    move || {
        submit.problem.get().map(|problem| {
            if submit.is_being_mended.try_get_value() != Some(true) {
                focus_soon(
                    "dialog[open] .error-summary, body:not(:has(dialog[open])) .error-summary",
                );
            }
            let prefix = untrack(lang).pick("エラー: ", "Error: ");
            document()
                .set_title(&format!("{prefix}{}", document().title().trim_start_matches(prefix)));
            on_cleanup(move || document().set_title(document().title().trim_start_matches(prefix)));
            let entries: Vec<AnyView> = problem
                .errors
                .iter()
                .filter(|finding| finding.message != problem.message)
                .map(entry)
                .collect();
            view! {
                <div class="error-summary" role="alert" tabindex="-1">
                    <p>{text(problem.message)}</p>
                    {(!entries.is_empty()).then(|| view! { <ul>{entries}</ul> })}
                </div>
            }
        })
    }
}
