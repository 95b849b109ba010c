//! An activity's history as a conversation, and the comment that is being written.

use bunko_shared::Message;
use bunko_shared::workflow::{Activity, Comment, Event, HistoryEntry};
use leptos::prelude::*;
use serde::{Deserialize, Serialize};

use super::changes::comparison;
use super::decisions::Step;
use crate::api::{self, Answer};
use crate::i18n::{label, t, time};
use crate::state::SESSION;
use crate::ui::{Bind, Form, Submit, TextField, Unsaved, announce};

const NEW_COMMENT: Message = Message::new(
    "new_comment",
    "新しいコメントが届いています。読んでから、もう一度判断してください",
    "A new comment has come. Read it, and then decide again",
);

#[derive(Clone, Copy)]
pub struct Conversation {
    step: Step,
    /// Apart from the activity, so that sending a comment does not draw the step's form again.
    entries: RwSignal<Vec<HistoryEntry>>,
    pub comment: RwSignal<String>,
    pub unsaved: Unsaved<Option<Typed>>,
}

/// A comment that is not sent yet.
#[derive(PartialEq, Serialize, Deserialize)]
pub struct Typed {
    text: String,
    /// How many entries the history had. Another tab may have sent the text since.
    after: usize,
}

impl Typed {
    fn unsent(self, history: &[HistoryEntry]) -> String {
        let since = history.iter().skip(self.after).filter(|entry| is_own(entry));
        let sent = since.map(|entry| entry.comment.trim()).filter(|sent| !sent.is_empty());
        sent.fold(self.text, |text, sent| match text.trim_start().strip_prefix(sent) {
            Some(rest) => rest.trim_start().to_owned(),
            // The other tab went on typing.
            None if sent.starts_with(text.trim()) => String::new(),
            None => text,
        })
    }
}

fn is_own(entry: &HistoryEntry) -> bool {
    SESSION.with_untracked(|session| {
        session.user.as_ref().is_some_and(|user| user.name == entry.user.name)
    })
}

impl Conversation {
    pub fn new(step: Step) -> Self {
        let (entries, comment) = (
            RwSignal::new(step.activity.read_value().history.clone()),
            RwSignal::new(String::new()),
        );
        let typed = Bind::new(
            move || {
                let text = Some(comment.get()).filter(|text| !text.is_empty())?;
                Some(Typed { text, after: entries.read().len() })
            },
            move |typed: Option<Typed>| {
                comment.set(
                    typed.map(|typed| typed.unsent(&entries.read_untracked())).unwrap_or_default(),
                );
            },
        );
        Self { step, entries, comment, unsaved: Unsaved::new(&step.object("comment"), typed) }
    }

    pub fn send(self, submit: Submit) {
        let request = Comment { comment: self.comment.get_untracked() };
        let call = api::post(&self.step.path("/comments"), &request);
        submit.run(async move {
            let activity: Activity = call.send().await?;
            self.entries.try_set(activity.history);
            // What was typed while it was on its way stays in the box.
            self.comment.try_update(|typed| {
                *typed = typed.strip_prefix(&request.comment).unwrap_or(typed).to_owned();
            });
            announce("コメントを送りました", "Comment sent");
            Ok(())
        });
    }

    /// Shows the comments that have come since the page was loaded, and refuses if there are any.
    pub async fn require_read(self) -> Answer<()> {
        let Activity { history, .. } = api::get(&self.step.path("")).await?;
        let shown = self.entries.with_untracked(Vec::len);
        let has_news = history.iter().skip(shown).any(|entry| entry.event == Event::Commented);
        if has_news {
            self.comment
                .update(|text| *text = Typed { text: text.clone(), after: shown }.unsent(&history));
            self.entries.set(history);
            return Err(api::problem(NEW_COMMENT, Vec::new()));
        }
        Ok(())
    }

    pub fn history(self) -> AnyView {
        view! {
            <h2>{t("やり取りと履歴", "Conversation and history")}</h2>
            <ol class="plain conversation">{move || self.entries.get().into_iter().map(entry).collect_view()}</ol>
        }
        .into_any()
    }

    pub fn field(self) -> AnyView {
        view! { <TextField label=t("コメント", "Comment") pointer="/comment" value=self.comment kind="textarea" /> }.into_any()
    }

    /// The history with a form to answer in, for a page that has no decision to go with a comment.
    pub fn view(self) -> AnyView {
        let submit = Submit::new();
        view! {
            <div class="narrow">
                {self.history()}
                <Form submit on_submit=move || self.send(submit)>
                    {self.field()}
                    <button class="button">{t("コメントを送る", "Send the comment")}</button>
                </Form>
            </div>
        }
        .into_any()
    }
}

fn entry(entry: HistoryEntry) -> AnyView {
    let is_own = is_own(&entry);
    let what = match entry.event {
        Event::Commented => None,
        Event::Corrected => Some(label(entry.event.label()).into_any()),
        event => Some((label(entry.action.label()), ": ", label(event.label())).into_any()),
    };
    let sides = [t("修正前", "Before"), t("修正後", "After")];
    view! {
        <li class:own=is_own>
            <p class="small">
                <strong>{entry.user.display_name}</strong>{what.map(|what| (" · ", what))}
                <span class="muted">" · "{time(entry.at)}</span>
            </p>
            {(!entry.comment.is_empty()).then(|| view! { <p class="prose said">{entry.comment}</p> })}
            {(!entry.changes.is_empty()).then(|| view! { <div class="edit-changes">{comparison(entry.changes, sides)}</div> })}
        </li>
    }
    .into_any()
}
