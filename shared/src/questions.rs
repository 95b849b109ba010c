//! What a row of an import asks where it could be read in more than one way.
//!
//! A question is attached to a [`Finding`], which has its wording and its cell. Until it is answered
//! that
//! finding is an error, so nothing goes in on a guess.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Finding, Label, Message, Text};

const ANSWERED: Message =
    Message::new("answered", "{question} 回答: {answer}", "{question} Answered: {answer}");

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Question {
    /// The same in every check of the same table. One answer settles all the rows that share it.
    pub id: String,
    pub choices: Vec<Choice>,
    /// The value of the choice that was made.
    pub answer: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Choice {
    /// It has no `=`.
    pub value: String,
    pub label: Text,
}

impl Question {
    pub fn new(id: impl Into<String>) -> Self {
        Self { id: id.into(), choices: Vec::new(), answer: None }
    }

    pub fn choice(mut self, value: impl Into<String>, label: impl Into<Text>) -> Self {
        self.choices.push(Choice { value: value.into(), label: label.into() });
        self
    }

    pub fn with_choices(self, choices: &[(&str, Label)]) -> Self {
        choices.iter().fold(self, |question, (value, label)| question.choice(*value, *label))
    }

    /// The question as it was asked, from the `message` of its finding. Once it is answered, that
    /// message ends with the answer.
    pub fn wording_in(&self, message: &Text) -> Text {
        let chosen = self.choices.iter().find(|choice| Some(&choice.value) == self.answer.as_ref());
        let Some(Choice { label, .. }) = chosen else { return message.clone() };
        let ending = answered(&Text::default(), label);
        Text::from_fn(|lang| {
            let whole = message.get(lang);
            whole.strip_suffix(ending.get(lang)).unwrap_or(whole).to_owned()
        })
    }
}

fn answered(question: &Text, answer: &Text) -> Text {
    ANSWERED.with_text("answer", answer).with_text("question", question).message
}

/// The value of a choice, by the id of its question.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Answers(pub BTreeMap<String, String>);

impl Answers {
    /// Gives the answer, if it is one of the choices. `wording` joins the row's findings: as an
    /// error while there is no answer, and then as a warning that says what was answered.
    pub fn ask(
        &self,
        mut question: Question,
        mut wording: Finding,
        findings: &mut Vec<Finding>,
    ) -> Option<&str> {
        let given = self.0.get(&question.id);
        let chosen = question.choices.iter().find(|choice| Some(&choice.value) == given);
        let answer = chosen.and(given);
        if let Some(Choice { label, .. }) = chosen {
            wording = Finding { message: answered(&wording.message, label), ..wording.warning() };
        }
        question.answer = answer.cloned();
        findings.push(Finding { question: Some(Box::new(question)), ..wording });
        answer.map(String::as_str)
    }
}

/// A question of an import, as the first row that asks it has it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Asked {
    pub question: Question,
    pub message: Text,
    pub file: String,
    pub row: Option<usize>,
    pub column: Option<String>,
    /// How many rows ask it.
    pub rows: u64,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_of_the_choices_answers_a_question() {
        const WHICH: Message = Message::new("which", "どちら?", "Which?");
        for (given, answer) in [(None, None), (Some("c"), None), (Some("b"), Some("b"))] {
            let answers =
                Answers(given.map(|given| ("q".into(), given.into())).into_iter().collect());
            let question = Question::new("q")
                .with_choices(&[("a", Label::new("甲", "A")), ("b", Label::new("乙", "B"))]);
            let mut findings = Vec::new();
            assert_eq!(answers.ask(question, WHICH.into(), &mut findings), answer);
            assert_eq!(findings[0].is_error(), answer.is_none());
            let Finding { message, question, .. } = findings.remove(0);
            assert_eq!(message.en.ends_with("Answered: B"), answer.is_some());
            assert_eq!(question.unwrap().wording_in(&message), WHICH.text.into());
        }
    }
}
