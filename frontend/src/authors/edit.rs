//! The form for one author.

use bunko_shared::Text;
use bunko_shared::authors::identifiers::AFFILIATION_SCHEMES;
use bunko_shared::authors::{Affiliation, Author, AuthorDetails, AuthorName, SchemeTable};
use bunko_shared::catalog::vocabularies::COMMON_LANGUAGE_TAGS;
use leptos::prelude::*;
use leptos_router::hooks::use_navigate;

use super::merge::MergeButton;
use super::picker::name_of;
use crate::i18n::{Words, t, text, tf};
use crate::ui::{
    Bind, CheckField, Confirm, FieldGroup, Form, Heading, Load, SelectField, Submit, TextField,
    Unsaved, announce, field_id, focus_soon, term_options,
};
use crate::{api, state};

/// A row of one of the form's lists.
#[derive(Clone, Copy)]
struct At {
    form: RwSignal<AuthorDetails>,
    affiliation: usize,
    row: usize,
    pointer: StoredValue<String>,
}

/// Finds a part of the author by its affiliation and row.
type Lens<T> = fn(&mut AuthorDetails, usize, usize) -> Option<&mut T>;

/// What the add and remove buttons do to a list, whatever the type of its rows.
trait Rows {
    fn count(&self) -> usize;
    fn add(&mut self);
    fn remove_row(&mut self, row: usize);
}

impl<T: Default> Rows for Vec<T> {
    fn count(&self) -> usize {
        self.len()
    }

    fn add(&mut self) {
        self.push(T::default());
    }

    fn remove_row(&mut self, row: usize) {
        self.remove(row);
    }
}

impl At {
    fn bind<T: Clone + Default + PartialEq + Send + Sync>(self, lens: Lens<T>) -> Bind<T> {
        let Self { form, affiliation, row, .. } = self;
        Bind::new(
            move || lens(&mut form.get(), affiliation, row).cloned().unwrap_or_default(),
            move |value: T| {
                form.update(|author| {
                    lens(author, affiliation, row)
                        .into_iter()
                        .for_each(|part| part.clone_from(&value))
                })
            },
        )
    }

    fn pointer(self, member: &str) -> String {
        [self.pointer.read_value().as_str(), member].concat()
    }

    fn text(self, label: Words, member: &str, lens: Lens<String>) -> AnyView {
        view! { <TextField label pointer=self.pointer(member) value=self.bind(lens) /> }.into_any()
    }

    fn language(self, lens: Lens<String>) -> AnyView {
        let value = self.bind(lens);
        let options =
            term_options(COMMON_LANGUAGE_TAGS, Text::new("言語なし", "No language"), value);
        view! { <SelectField label=t("言語", "Language") pointer=self.pointer("/lang") value options /> }.into_any()
    }

    fn scheme(self, names: Vec<String>, lens: Lens<String>) -> AnyView {
        let named = names.into_iter().map(|name| (name.clone(), Text::new(name, "")));
        let options: Vec<_> =
            [(String::new(), Text::new("(未選択)", "(none)"))].into_iter().chain(named).collect();
        view! { <SelectField label=t("種別", "Scheme") pointer=self.pointer("/scheme") value=self.bind(lens) options /> }.into_any()
    }

    fn hidden(self, lens: Lens<bool>) -> AnyView {
        view! { <CheckField label=t("非表示", "Hidden") value=self.bind(lens) /> }.into_any()
    }

    fn list(
        self,
        (ja, en): (&'static str, &'static str),
        member: &str,
        lens: Lens<dyn Rows>,
        inputs: Callback<At, Vec<AnyView>>,
    ) -> AnyView {
        let (form, affiliation, pointer) =
            (self.form, self.row, StoredValue::new(self.pointer(member)));
        let count = Memo::new(move |_| {
            lens(&mut form.get(), affiliation, 0).map_or(0, |rows| rows.count())
        });
        let id = move |suffix: String| field_id(&format!("{}/{suffix}", pointer.read_value()));
        let add = move |_| {
            focus_soon(format!(
                "#{}-row :is(input, select, button)",
                id(count.get_untracked().to_string())
            ));
            form.update(|author| lens(author, affiliation, 0).into_iter().for_each(Rows::add));
        };
        let entry = move |row: usize| {
            let remove = move |_| {
                focus_soon(format!("#{}", id("add".to_owned())));
                form.update(|author| {
                    lens(author, affiliation, 0).into_iter().for_each(|rows| rows.remove_row(row))
                });
            };
            let at = At {
                form,
                affiliation,
                row,
                pointer: StoredValue::new(format!("{}/{row}", pointer.read_value())),
            };
            view! {
                <div class="field-row" role="group" id=id(format!("{row}-row")) aria-label=tf(format!("{ja} {}", row + 1), format!("{en} {}", row + 1))>
                    {inputs.run(at)}
                    <button type="button" class="button button-small button-danger" on:click=remove>{t("削除", "Remove")}</button>
                </div>
            }
        };
        view! {
            <FieldGroup label=t(ja, en) pointer=pointer.get_value() class="author-rows">
                <For each=move || 0..count.get() key=|row| *row children=entry />
                <button type="button" class="link-button" id=id("add".to_owned()) on:click=add>
                    {tf(format!("＋ {ja}を追加"), format!("+ Add {}", en.to_lowercase()))}
                </button>
            </FieldGroup>
        }
        .into_any()
    }
}

fn held(author: &mut AuthorDetails, affiliation: usize) -> Option<&mut Affiliation> {
    author.affiliations.get_mut(affiliation)
}

#[rustfmt::skip]
fn affiliation(at: At) -> Vec<AnyView> {
    vec![
        at.list(("機関名", "Institution"), "/names", |a, n, _| Some(&mut held(a, n)?.names), Callback::new(|at: At| vec![
            at.text(t("名称", "Name"), "/name", |a, n, m| Some(&mut held(a, n)?.names.get_mut(m)?.name)),
            at.language(|a, n, m| Some(&mut held(a, n)?.names.get_mut(m)?.lang)),
            at.hidden(|a, n, m| Some(&mut held(a, n)?.names.get_mut(m)?.hidden)),
        ])),
        at.list(("機関の識別子", "Institution identifier"), "/identifiers", |a, n, _| Some(&mut held(a, n)?.identifiers), Callback::new(|at: At| vec![
            at.scheme(AFFILIATION_SCHEMES.map(str::to_owned).into(), |a, n, m| Some(&mut held(a, n)?.identifiers.get_mut(m)?.scheme)),
            at.text(t("値", "Value"), "/value", |a, n, m| Some(&mut held(a, n)?.identifiers.get_mut(m)?.value)),
            at.hidden(|a, n, m| Some(&mut held(a, n)?.identifiers.get_mut(m)?.hidden)),
        ])),
        at.list(("期間", "Period"), "/periods", |a, n, _| Some(&mut held(a, n)?.periods), Callback::new(|at: At| vec![
            at.text(t("開始 (例: 2020-04)", "From (such as 2020-04)"), "/start", |a, n, m| Some(&mut held(a, n)?.periods.get_mut(m)?.start)),
            at.text(t("終了", "Until"), "/end", |a, n, m| Some(&mut held(a, n)?.periods.get_mut(m)?.end)),
        ])),
    ]
}

#[rustfmt::skip]
fn inputs(form: RwSignal<AuthorDetails>, SchemeTable { schemes, .. }: SchemeTable) -> Vec<AnyView> {
    let at = At { form, affiliation: 0, row: 0, pointer: StoredValue::new(String::new()) };
    vec![
        at.list(("氏名", "Name"), "/names", |a, _, _| Some(&mut a.names), Callback::new(|at: At| vec![
            at.text(t("姓", "Family name"), "/family", |a, _, m| Some(&mut a.names.get_mut(m)?.family)),
            at.text(t("名", "Given name"), "/given", |a, _, m| Some(&mut a.names.get_mut(m)?.given)),
            at.language(|a, _, m| Some(&mut a.names.get_mut(m)?.lang)),
            at.hidden(|a, _, m| Some(&mut a.names.get_mut(m)?.hidden)),
        ])),
        at.list(("識別子", "Identifier"), "/identifiers", |a, _, _| Some(&mut a.identifiers), Callback::new(move |at: At| vec![
            at.scheme(schemes.iter().map(|scheme| scheme.name.clone()).collect(), |a, _, m| Some(&mut a.identifiers.get_mut(m)?.scheme)),
            at.text(t("値", "Value"), "/value", |a, _, m| Some(&mut a.identifiers.get_mut(m)?.value)),
            at.hidden(|a, _, m| Some(&mut a.identifiers.get_mut(m)?.hidden)),
        ])),
        at.list(("メールアドレス", "E-mail address"), "/emails", |a, _, _| Some(&mut a.emails), Callback::new(|at: At| vec![
            at.text(t("アドレス (公開されません)", "Address (never shown)"), "", |a, _, m| a.emails.get_mut(m)),
        ])),
        at.list(("所属", "Affiliation"), "/affiliations", |a, _, _| Some(&mut a.affiliations), Callback::new(affiliation)),
    ]
}

/// An author with the id 0 is a new one.
pub fn editor(author: Author) -> AnyView {
    let (id, revision, count) = (author.id, author.revision, author.items);
    let (form, rewrite_names, submit) =
        (RwSignal::new(author.details.clone()), RwSignal::new(false), Submit::new());
    if id == 0 {
        form.write().names = ["ja", "ja-Kana", "en"]
            .map(|lang| AuthorName { lang: lang.to_owned(), ..AuthorName::default() })
            .into();
    }
    let unsaved = Unsaved::new(&format!("author:{id}"), form);
    let navigate = use_navigate();
    let show_in_list = Callback::new(move |query: String| {
        navigate(&format!("/admin/authors?q={query}"), Default::default())
    });
    let save = move || {
        submit.run(async move {
            let call = if id == 0 {
                api::post("/authors", &form.get_untracked())
            } else {
                let path = format!("/authors/{id}?rewrite_names={}", rewrite_names.get_untracked());
                let latest: Author = api::get(&format!("/authors/{id}")).await?;
                api::put(&path, &unsaved.merge_with(&latest.details)?).if_match(latest.revision)
            };
            let saved: Author = call.send().await?;
            unsaved.forget();
            announce("著者を保存しました", "The author is saved");
            show_in_list.run(saved.id.to_string());
            Ok(())
        });
    };
    let is_asking = RwSignal::new(false);
    let delete = move || {
        submit.run(async move {
            api::delete(&format!("/authors/{id}")).if_match(revision).send::<()>().await?;
            unsaved.forget();
            announce("著者を削除しました", "The author is deleted");
            show_in_list.run(String::new());
            Ok(())
        });
    };
    let is_administrator = untrack(state::role).is_administrator();
    let renaming = tf(
        format!("紐づく{count}件のアイテムの氏名も書き換える"),
        format!("Also rewrite the name in the linked items ({count})"),
    );
    view! {
        <Heading title=if id == 0 { t("著者を追加", "Add an author") } else { text(name_of(&author)) } />
        <Form submit on_submit=save>
            {unsaved.notice()}
            <p class="hint">{t(
                "各言語の最初の氏名がアイテムに入ります。「非表示」の値は、著者ページにもアイテムにも出ません。",
                "In each language, the topmost name goes into items. A hidden value appears neither there nor on the author's page.",
            )}</p>
            {Load::new(|| "/author-schemes".to_owned()).view(move |schemes| inputs(form, schemes))}
            {(is_administrator && count > 0).then(|| view! { <CheckField label=renaming value=rewrite_names /> })}
            <div class="actions">
                <button class="button button-primary">{t("保存", "Save")}</button>
                <a href="/admin/authors">{t("一覧に戻る", "Back to the list")}</a>
            </div>
        </Form>
        {(is_administrator && id != 0).then(|| view! {
            <div class="actions">
                <MergeButton authors=vec![author] on_merged=Callback::new(move |id: i64| show_in_list.run(id.to_string())) />
                <button type="button" class="button button-small button-danger" on:click=move |_| is_asking.set(true)>{t("この著者を削除…", "Delete this author…")}</button>
            </div>
        })}
        {(id != 0).then(|| super::name_matches::section(id))}
        <Confirm open=is_asking title=t("この著者を削除しますか", "Delete this author?") action=t("削除する (元に戻せません)", "Delete for good") on_confirm=delete />
    }
    .into_any()
}
