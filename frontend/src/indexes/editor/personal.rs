//! What staff can do about someone's personal tree.

use bunko_shared::IndexId;
use bunko_shared::indexes::{IndexChange, IndexChildren};
use leptos::prelude::*;

use super::state::{Editor, Operation};
use crate::i18n::t;

pub fn oversight(editor: Editor, top: IndexId) -> AnyView {
    let is_public = move || editor.outline.read().get(top).is_some_and(|node| node.entry.public);
    let propose = move |operation: Operation| {
        if let Some(entry) = editor.entry(top) {
            editor.run(editor.submit, editor.propose(entry, vec![operation]));
        }
    };
    let switch = move |_| {
        propose(Operation::Save(IndexChange {
            public: Some(!is_public()),
            ..IndexChange::default()
        }))
    };
    view! {
        <p>{t(
            "個人ツリーを編集できるのは所有者だけです。管理者はツリー全体を非公開にでき、所有者のアカウントを無効にした後は削除できます。",
            "Only its owner edits a personal tree. You can hide the whole of it, and remove it once the owner's account is deactivated.",
        )}</p>
        <p class="row">
            <button type="button" class="button button-small" on:click=switch>
                {move || if is_public() { t("ツリーを非公開にする", "Hide the tree") } else { t("ツリーを公開する", "Show the tree") }}
            </button>
            <button type="button" class="button button-small button-danger" on:click=move |_| propose(Operation::Delete(IndexChildren::Delete))>
                {t("ツリーを削除", "Remove the tree")}
            </button>
        </p>
    }
    .into_any()
}
