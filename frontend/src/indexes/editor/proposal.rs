//! The dialog that says what a change will do before it is made.

use bunko_shared::indexes::{
    IndexChildren, ItemTitle, TreeEffect, TreeEffectKind, TreePreview, TreeSettings,
};
use bunko_shared::{Text, paths};
use leptos::prelude::*;

use super::state::{Editor, Operation, Proposal};
use crate::i18n::{lang, t, text, tf};
use crate::ui::{Bind, CheckField, Dialog, FieldGroup, Form, Load, Submit, focus_soon};

/// Longer lists of items start folded.
const UNFOLDED_ITEMS: u64 = 5;

#[component]
pub fn ProposalDialog(editor: Editor) -> impl IntoView {
    let open = RwSignal::new(false);
    Effect::new(move || open.set(editor.proposal.read().is_some()));
    let title = Signal::derive(move || {
        let Some(proposal) = &*editor.proposal.read() else { return String::new() };
        let question = match proposal.choices[0].0 {
            Operation::Save(_) => {
                lang().pick("「{}」の変更を保存しますか？", "Save the changes to “{}”?")
            }
            Operation::Move(_) => lang().pick("「{}」を移動しますか？", "Move “{}”?"),
            Operation::Delete(_) => lang().pick("「{}」を削除しますか？", "Delete “{}”?"),
        };
        question.replace("{}", proposal.index.name.get(lang()))
    });
    view! { <Dialog open title>{editor.proposal.get_untracked().map(|proposal| decision(editor, proposal))}</Dialog> }
}

fn decision(editor: Editor, proposal: Proposal) -> impl IntoView {
    let (submit, chosen) = (Submit::new(), RwSignal::new(0_usize));
    let way = |(at, (operation, _)): (usize, &(Operation, TreePreview))| {
        let label = match operation {
            Operation::Delete(IndexChildren::Move) => {
                t("子要素は親インデックスに移動", "Move them to the parent index")
            }
            Operation::Delete(IndexChildren::Delete) => {
                t("子要素を含めて削除", "Delete them with the index")
            }
            _ => return None,
        };
        Some(
            view! { <CheckField label radio="children" value=Bind::new(move || chosen.get() == at, move |_| chosen.set(at)) /> },
        )
    };
    let ways: Vec<_> = proposal.choices.iter().enumerate().filter_map(way).collect();
    let (is_deletion, proposal) = (!ways.is_empty(), StoredValue::new(proposal));
    let confirm = move || {
        let (Proposal { index, choices, .. }, chosen) =
            (proposal.get_value(), chosen.get_untracked());
        editor.run(submit, async move {
            let (operation, preview) = &choices[chosen];
            editor.carry_out(&index, operation, preview).await?;
            editor.proposal.try_set(None);
            focus_soon(".tree");
            Ok(())
        });
    };
    view! {
        <Form submit on_submit=confirm>
            {is_deletion.then(|| view! {
                <FieldGroup label=t("中のアイテムと子インデックス", "The items and indexes in it") pointer="/children">{ways}</FieldGroup>
            })}
            {proposal.read_value().refusal.clone().map(|why| view! {
                <p class="notice notice-warn">{t("もう一方の方法は選べません: ", "The other way is not possible: ")}{text(why)}</p>
            })}
            <div aria-live="polite">{move || consequences(proposal.read_value().choices[chosen.get()].1.clone())}</div>
            <div class="actions">
                <button class=if is_deletion { "button button-danger" } else { "button button-primary" }>
                    {if is_deletion { t("削除する", "Delete") } else { t("実行する", "Go ahead") }}
                </button>
                <button type="button" class="button" on:click=move |_| editor.proposal.set(None)>{t("中止", "Cancel")}</button>
            </div>
        </Form>
    }
}

fn consequences(preview: TreePreview) -> impl IntoView {
    let count = preview.deleted_indexes;
    view! {
        {(count > 0).then(|| view! { <p>{tf(format!("削除されるインデックス: {count}件"), format!("Indexes to be deleted: {count}"))}</p> })}
        {preview.effects.into_iter().map(effect).collect_view()}
    }
}

fn effect(TreeEffect { kind, total, items }: TreeEffect) -> impl IntoView {
    let (ja, en) = match kind {
        TreeEffectKind::Deleted => ("削除されるアイテム", "Items to be deleted"),
        TreeEffectKind::Kept => (
            "他のインデックスにもあるため残るアイテム",
            "Items that stay, being filed elsewhere too",
        ),
        TreeEffectKind::MovedToParent => {
            ("親インデックスに移動するアイテム", "Items that move to the parent")
        }
        TreeEffectKind::HiddenFromGuests => {
            ("ゲストが閲覧できなくなるアイテム", "Items that guests will no longer see")
        }
        TreeEffectKind::ShownToGuests => {
            ("ゲストが閲覧できるようになるアイテム", "Items that guests will now see")
        }
        TreeEffectKind::HiddenFromUsers => {
            ("一部のユーザーが閲覧できなくなるアイテム", "Items that some users will no longer see")
        }
        TreeEffectKind::ShownToUsers => {
            ("一部のユーザーが閲覧できるようになるアイテム", "Items that some users will now see")
        }
        TreeEffectKind::Unharvested => {
            ("ハーベストの対象から外れるアイテム", "Items that harvesters will lose")
        }
        TreeEffectKind::Harvested => {
            ("ハーベストの対象になるアイテム", "Items that harvesters will get")
        }
    };
    let rest = total - items.len() as u64;
    view! {
        <details class="effect" open={total <= UNFOLDED_ITEMS}>
            <summary>{text(Text::new(format!("{ja}: {total}件"), format!("{en}: {total}")))}</summary>
            <ul>
                {items.into_iter().map(|item| view! { <li>{item_link(item)}</li> }).collect_view()}
                {(rest > 0).then(|| view! { <li>{tf(format!("ほか{rest}件"), format!("and {rest} more"))}</li> })}
            </ul>
        </details>
        {(kind == TreeEffectKind::Deleted).then(|| untrack(time_to_restore))}
    }
}

pub fn item_link(item: ItemTitle) -> AnyView {
    view! { <a href=paths::item(item.id) target="_blank">{text(item.titles)}</a> }.into_any()
}

fn time_to_restore() -> AnyView {
    Load::new(|| "/settings/tree".to_owned()).view(|TreeSettings { restore_days: days, .. }| {
        let words = tf(
            format!("削除したアイテムとファイルは、{days}日間は管理画面から復元できます。インデックスは復元できません。"),
            format!("Staff can restore deleted items and their files for {days} days. Indexes cannot be restored."),
        );
        view! { <p class="notice">{words}</p> }
    })
}
