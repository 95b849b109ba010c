//! The warning that the PDF may be another paper than the one whose DOI was given.

use bunko_shared::Finding;
use bunko_shared::quick::Part;
use leptos::prelude::*;

use super::steps::{Quick, warnings};
use crate::deposit::Autosave;
use crate::ui::Load;
use crate::workflow::decisions::Step;

/// Of the draft as the server has it.
pub fn manuscript_check(step: Step) -> AnyView {
    let path = step.path("/manuscript-check");
    let found = Load::<Vec<Finding>>::new(move || path.clone());
    (move || found.data.get().map(warnings)).into_any()
}

/// It is asked again once another file, DOI or title has been saved.
pub fn saved_manuscript_check(quick: Quick, autosave: Autosave) -> AnyView {
    let compared = Memo::new(move |_| {
        let files = quick.deposit.read().files.clone();
        let file = files.into_iter().find(|file| Part::FullText.has(file))?;
        let doi = quick.answers.read().publishers_doi()?;
        Some((file.sha256, doi, quick.record().take("dc:title")))
    });
    let saved = Memo::new(move |earlier: Option<&Option<_>>| {
        let now = compared.get();
        now.filter(|now| {
            !autosave.unsaved.is_changed() || earlier.and_then(Option::as_ref) == Some(now)
        })
    });
    let warning = move || saved.get().map(|_| untrack(|| manuscript_check(quick.step)));
    view! { <div role="status">{warning}</div> }.into_any()
}
