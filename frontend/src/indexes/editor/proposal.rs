//! The dialog that says what a change will do before it is made.

use bunko_shared::indexes::{
    IndexChildren, IndexName, IndexOpening, ItemTitle, StrandedWorkflow, TreeEffect,
    TreeEffectKind, TreePreview, TreeSettings,
};
use bunko_shared::{Text, display, paths};
use leptos::prelude::*;

use super::state::{Editor, Operation, Proposal};
use crate::i18n::{lang, t, text, tf};
use crate::ui::{Bind, CheckField, Dialog, FieldGroup, Form, Load, Preview, focus_soon};

/// Longer lists start folded.
const UNFOLDED_ITEMS: u64 = 5;
const INDEXES_LISTED: usize = 200;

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
            Operation::Copy(_) => lang().pick("「{}」をコピーしますか？", "Copy “{}”?"),
            Operation::Delete(_) => lang().pick("「{}」を削除しますか？", "Delete “{}”?"),
        };
        question.replace("{}", proposal.index.name.get(lang()))
    });
    view! { <Dialog open title>{editor.proposal.get_untracked().map(|proposal| decision(editor, proposal))}</Dialog> }
}

fn decision(editor: Editor, proposal: Proposal) -> impl IntoView {
    let (index, first) = (proposal.index.clone(), proposal.choices[0].0.clone());
    let way = RwSignal::new(first.way());
    let is_deletion = first.way().is_some();
    let preview = Preview::new(|| (), move |()| editor.propose_again(index.clone(), first.clone()))
        .showing(proposal);
    // A fresh preview may offer other choices than the last one did.
    let chosen = move |proposal: &Proposal| {
        let mut choices = proposal.choices.iter();
        choices
            .find(|(operation, _)| operation.way() == way.get())
            .unwrap_or(&proposal.choices[0])
            .clone()
    };
    let confirm = move || {
        preview.apply(move |(), proposal: Proposal| {
            let (operation, shown) = chosen(&proposal);
            async move {
                if let Err(problem) = editor.carry_out(&proposal.index, &operation, &shown).await {
                    return editor.refresh().await.and(Err(problem));
                }
                editor.proposal.try_set(None);
                focus_soon(".tree");
                Ok(())
            }
        });
    };
    let details = move |proposal: Proposal| {
        let ways: Vec<IndexChildren> =
            proposal.choices.iter().filter_map(|(operation, _)| operation.way()).collect();
        let (refusal, proposal) = (proposal.refusal.clone(), StoredValue::new(proposal));
        let choice = move |own: IndexChildren| {
            let label = match own {
                IndexChildren::Move => {
                    t("子要素は親インデックスに移動", "Move them to the parent index")
                }
                IndexChildren::Delete => t("子要素を含めて削除", "Delete them with the index"),
            };
            let is_chosen = move || chosen(&proposal.read_value()).0.way() == Some(own);
            view! { <CheckField label radio="children" value=Bind::new(is_chosen, move |_| way.set(Some(own))) /> }
        };
        view! {
            {is_deletion.then(|| view! {
                <FieldGroup label=t("中のアイテムと子インデックス", "The items and indexes in it") pointer="/children">
                    {ways.into_iter().map(choice).collect_view()}
                </FieldGroup>
            })}
            {refusal.map(|why| view! {
                <p class="notice notice-warn">{t("もう一方の方法は選べません: ", "The other way is not possible: ")}{text(why)}</p>
            })}
            <div aria-live="polite">{move || consequences(chosen(&proposal.read_value()).1)}</div>
        }
    };
    view! {
        <Form submit=preview.submit on_submit=confirm>
            {move || preview.get().map(|proposal| untrack(|| details(proposal)))}
            <div class="actions">
                <button class=if is_deletion { "button button-danger" } else { "button button-primary" } disabled=move || preview.get().is_none()>
                    {if is_deletion { t("削除する", "Delete") } else { t("実行する", "Go ahead") }}
                </button>
                <button type="button" class="button" on:click=move |_| editor.proposal.set(None)>{t("中止", "Cancel")}</button>
            </div>
        </Form>
    }
}

fn consequences(preview: TreePreview) -> impl IntoView {
    let count = preview.deleted_indexes;
    let journal = |IndexName { name, .. }| {
        let words = Text::from_fn(|lang| {
            lang.pick(
                "「{}」の雑誌情報も削除されます。",
                "The journal information of “{}” is deleted too.",
            )
            .replace("{}", name.get(lang))
        });
        view! { <p class="notice notice-warn">{text(words)}</p> }
    };
    let stranded = |StrandedWorkflow { workflow, community }| {
        let words = Text::from_fn(|lang| {
            let (workflow, community) = (workflow.get(lang), community.get(lang));
            lang.pick(
                format!("ワークフロー「{workflow}」の登録先が、コミュニティ「{community}」の外に出ます。その登録先かコミュニティを変えるまで、このワークフローでは登録できません。"),
                format!("The index of the workflow “{workflow}” leaves the community “{community}”. No one can deposit through it until its index or its community is changed."),
            )
        });
        view! { <p class="notice notice-warn">{text(words)}</p> }
    };
    view! {
        {preview.stranded_workflows.into_iter().map(stranded).collect_view()}
        {(count > 0).then(|| view! { <p>{tf(format!("削除されるインデックス: {count}件"), format!("Indexes to be deleted: {count}"))}</p> })}
        {preview.deleted_journals.into_iter().map(journal).collect_view()}
        {(!preview.opened_indexes.is_empty()).then(|| openings(preview.opened_indexes))}
        {preview.effects.into_iter().map(|one| effect(one, false)).collect_view()}
        {preview.later_effects.into_iter().map(|one| effect(one, true)).collect_view()}
    }
}

fn openings(openings: Vec<IndexOpening>) -> AnyView {
    let total = openings.chunk_by(|a, b| a.index.id == b.index.id).count();
    let entry = |IndexOpening { index, to_guests, on }| {
        let words = Text::from_fn(|lang| {
            let sentence = match (to_guests, on) {
                (true, None) => {
                    lang.pick("{name} (ゲストに、すぐに)", "{name} (to guests, at once)")
                }
                (true, Some(_)) => {
                    lang.pick("{name} (ゲストに、{day}から)", "{name} (to guests, from {day})")
                }
                (false, None) => lang
                    .pick("{name} (一部のユーザーに、すぐに)", "{name} (to some users, at once)"),
                (false, Some(_)) => lang.pick(
                    "{name} (一部のユーザーに、{day}から)",
                    "{name} (to some users, from {day})",
                ),
            };
            let day = on.map(|day| display::day(day, lang)).unwrap_or_default();
            sentence.replace("{day}", &day).replace("{name}", index.name.get(lang))
        });
        text(words).into_any()
    };
    let rest = openings.len().saturating_sub(INDEXES_LISTED) as u64;
    let entries = openings.into_iter().take(INDEXES_LISTED).map(entry).collect();
    folded_list(
        ("閲覧できるようになるインデックス", "Indexes that will open"),
        total as u64,
        entries,
        rest,
    )
}

fn folded_list((ja, en): (&str, &str), total: u64, entries: Vec<AnyView>, rest: u64) -> AnyView {
    view! {
        <details class="effect" open={total <= UNFOLDED_ITEMS}>
            <summary>{text(Text::new(format!("{ja}: {total}件"), format!("{en}: {total}")))}</summary>
            <ul>
                {entries.into_iter().map(|entry| view! { <li>{entry}</li> }).collect_view()}
                {(rest > 0).then(|| view! { <li>{tf(format!("ほか{rest}件"), format!("and {rest} more"))}</li> })}
            </ul>
        </details>
    }
    .into_any()
}

fn effect(TreeEffect { kind, total, items }: TreeEffect, is_later: bool) -> impl IntoView {
    let heading = match kind {
        TreeEffectKind::ShownToGuests if is_later => (
            "後日ゲストが閲覧できるようになるアイテム",
            "Items that guests will see from a later date",
        ),
        TreeEffectKind::ShownToUsers if is_later => (
            "後日一部のユーザーが閲覧できるようになるアイテム",
            "Items that some users will see from a later date",
        ),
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
        {folded_list(heading, total, items.into_iter().map(item_link).collect(), rest)}
        {(kind == TreeEffectKind::Deleted).then(|| untrack(time_to_restore))}
    }
}

pub fn item_link(item: ItemTitle) -> AnyView {
    view! { <a href=paths::item(item.id) target="_blank">{text(item.titles)}</a> }.into_any()
}

fn time_to_restore() -> AnyView {
    Load::new(|| "/settings/tree".to_owned()).view(|TreeSettings { restore_days: days, .. }| {
        let words = tf(
            format!("削除したアイテムとファイルは、{days}日間は管理画面から復元できます。インデックスごと元に戻すには、「管理 › 一括操作の取り消し」を使います。"),
            format!("Staff can restore deleted items and their files for {days} days. To have the indexes back too, use Administration › Undo a bulk change."),
        );
        view! { <p class="notice">{words}</p> }
    })
}
