use bunko_shared::Text;
use bunko_shared::catalog::{Content, Term};
use leptos::prelude::*;

use super::Bind;

/// A vocabulary as options. A stored value outside it is offered too, so that it is not lost unseen.
pub fn term_options(
    terms: &'static [Term],
    none: Text,
    value: Bind<String>,
) -> Signal<Vec<(String, Text)>> {
    let stranger = Memo::new(move |_| {
        Some(value.get.get())
            .filter(|value| !value.is_empty() && Content::Choice(terms).term(value).is_none())
    });
    Signal::derive(move || {
        let known = terms.iter().map(|term| (term.value.to_owned(), term.label.into()));
        let stranger = stranger.get().map(|value| (value.clone(), Text::new(value, "")));
        [(String::new(), none.clone())].into_iter().chain(known).chain(stranger).collect()
    })
}
