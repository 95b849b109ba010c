//! The page that the Handle of a cancelled or rejected deposit leads to. The server's version is
//! `backend/src/reading/pages/unfinished.rs`.

use bunko_shared::doi::register::UnfinishedDeposit;
use leptos::prelude::*;

use crate::i18n::label;
use crate::ui::Heading;

pub fn page(deposit: UnfinishedDeposit) -> AnyView {
    view! {
        <article class="narrow">
            <Heading title=label(UnfinishedDeposit::HEADING) />
            <p>{label(UnfinishedDeposit::TEXT)}</p>
            <p class="muted">"hdl:"{deposit.handle}</p>
        </article>
    }
    .into_any()
}
