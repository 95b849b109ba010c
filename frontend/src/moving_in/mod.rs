//! Moving a live site in: starting the move, following it, and reading its receipt.

mod campus_files;
mod checklist;
mod form;
mod progress;
mod receipt;

use bunko_shared::accounts::Role;
use bunko_shared::moving_in::{Move, page};
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use crate::i18n::t;
use crate::state;
use crate::ui::{Heading, Load, query_value};

fn may_move() -> bool {
    untrack(state::role) == Role::SystemAdministrator
}

/// `?move=` is a move's id, or `new`. Without it, the latest move is shown.
pub fn screen() -> AnyView {
    let chosen = query_value("move");
    let content = move || {
        let chosen = chosen.get();
        untrack(|| {
            Load::<Vec<Move>>::new(|| "/moves".to_owned()).view(move |moves| {
                let latest = moves.first().map(|one| one.id).filter(|_| chosen != "new");
                let id = chosen.parse().ok().or(latest);
                (id.map_or_else(beginning, progress::of), others(moves, id))
            })
        })
    };
    view! { <div class="move"><Heading title=t("サイトの移行", "Move a site in") />{content}</div> }
        .into_any()
}

/// For the first-run screen.
pub fn first_run_offer() -> Option<AnyView> {
    may_move().then(|| {
        view! {
            <details class="notice move-offer">
                <summary>{t("今あるリポジトリから移行する", "Move in from a repository that you run now")}</summary>
                {beginning()}
            </details>
        }
        .into_any()
    })
}

fn beginning() -> AnyView {
    if !may_move() {
        return view! { <p>{t("移行を始められるのは、システム管理者だけです。", "Only a system administrator can start a move.")}</p> }.into_any();
    }
    let navigate = StoredValue::new_local(use_navigate());
    let show = Callback::new(move |started: Move| {
        navigate.with_value(|navigate| navigate(&page(started.id), Default::default()));
    });
    view! {
        <p>{t("WEKO3 (JAIRO Cloud)、DSpace、OAI-PMH に対応したサイトから、アイテムとファイルを、ID と DOI を変えずに写します。旧サイトは何も変わりません。新しいサイトは、切り替えの日まで「コピー」になり、メールなどを外部に送りません。",
              "Bunko copies the items and files of a WEKO3 (JAIRO Cloud), DSpace or OAI-PMH site, and keeps their ids and DOIs. Nothing changes at the old site. Until the day of the switch a new site is a copy, which sends no mail and calls no other service.")}</p>
        {form::form(None, t("移行を始める", "Start the move"), show)}
    }
    .into_any()
}

fn others(moves: Vec<Move>, shown: Option<i64>) -> AnyView {
    let others = moves.into_iter().filter(|one| Some(one.id) != shown);
    let links =
        others.map(|one| view! { <li><a href=page(one.id)>{one.url}</a></li> }).collect_view();
    let another = (shown.is_some() && may_move()).then(|| {
        view! { <li><a href="/admin/moving-in?move=new">{t("別のアドレスから移行する", "Move in from another address")}</a></li> }
    });
    view! { <ul class="plain small">{links}{another}</ul> }.into_any()
}
