//! Choosing something to add to a list.

use bunko_shared::Text;
use leptos::prelude::*;
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;

use super::SelectField;
use crate::i18n::Words;

/// The button adds the choice and lets the user make another. A choice that is selected but not yet
/// added is added when its `Form` is sent.
#[component]
pub fn Adder(
    label: Words,
    #[prop(into)] pointer: String,
    #[prop(into)] options: Signal<Vec<(String, Text)>>,
    action: Words,
    add: Callback<String>,
) -> impl IntoView {
    let chosen = RwSignal::new(String::new());
    let options = Signal::derive(move || {
        let none = (String::new(), Text::new("選んでください", "Choose one"));
        [none].into_iter().chain(options.get()).collect::<Vec<_>>()
    });
    let add_chosen = move |_| {
        if let Some(choice) = chosen.try_update(std::mem::take).filter(|choice| !choice.is_empty())
        {
            add.run(choice);
        }
    };
    view! {
        <div class="filters">
            <SelectField label pointer value=chosen options />
            <button type="button" class="button adder" on:click=add_chosen>{action}</button>
        </div>
    }
}

pub(super) fn add_standing_choices(form: &HtmlElement) {
    let Ok(buttons) = form.query_selector_all("button.adder") else { return };
    for button in (0..buttons.length()).filter_map(|position| buttons.get(position)) {
        button.unchecked_into::<HtmlElement>().click();
    }
}
