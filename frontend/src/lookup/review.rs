//! What was found, before it goes into the form. What the user typed is replaced only if they say so.

use bunko_shared::item_types::ItemType;
use bunko_shared::items::Deposit;
use bunko_shared::lookup::{Filling, FoundWork, fillings};
use bunko_shared::{Node, Text, catalog, display, paths};
use leptos::prelude::*;

use crate::i18n::{lang, t, text, tf};
use crate::ui::{Bind, CheckField, announce, focus_soon};

/// The first words of some values.
fn gist(nodes: &[Node]) -> String {
    fn first_text(node: &Node) -> Option<&str> {
        Some(node.text.as_str())
            .filter(|text| !text.is_empty())
            .or_else(|| node.children().flat_map(|(_, nodes)| nodes).find_map(first_text))
    }
    let all = nodes.iter().filter_map(first_text).collect::<Vec<_>>().join("; ");
    all.char_indices().nth(80).map_or(all.clone(), |(end, _)| [&all[..end], "…"].concat())
}

fn names(elements: &[&str]) -> Text {
    let labels = |lang| {
        elements
            .iter()
            .filter_map(|name| catalog::property(name))
            .map(|element| element.label.get(lang))
            .collect::<Vec<_>>()
    };
    Text::from_fn(|lang| labels(lang).join(lang.pick("、", ", ")))
}

pub fn review(
    work: FoundWork,
    item_type: StoredValue<ItemType>,
    deposit: RwSignal<Deposit>,
    open: RwSignal<bool>,
) -> AnyView {
    let FoundWork { source, record, held } = work;
    let all = fillings(&item_type.read_value(), &deposit.read().metadata, &record);
    let homeless: Vec<&str> = record
        .children()
        .map(|(name, _)| name)
        .filter(|name| item_type.read_value().field_for(name).is_none())
        .collect();
    let into_blanks: Vec<&str> = all
        .iter()
        .filter(|filling| filling.typed.is_empty())
        .map(|filling| filling.element.as_str())
        .collect();
    let (homeless, into_blanks) = (names(&homeless), names(&into_blanks));
    let replaced = RwSignal::new(Vec::<String>::new());
    let clash = move |filling: &Filling| {
        let (own, element, Text { ja, en }) =
            (filling.element.clone(), filling.element.clone(), names(&[&filling.element]));
        let choose = move |chosen: bool| {
            replaced.write().retain(|other| *other != element);
            replaced.write().extend(chosen.then(|| element.clone()));
        };
        view! {
            <CheckField label=tf(format!("{ja}を置き換える"), format!("Replace: {en}")) value=Bind::new(move || replaced.read().contains(&own), choose) />
            <p class="muted small">{[gist(&filling.typed), gist(&filling.found)].join(" → ")}</p>
        }
    };
    let clashes: Vec<_> =
        all.iter().filter(|filling| !filling.typed.is_empty()).map(clash).collect();
    let fill = move |_| {
        deposit.update(|deposit| {
            let wanted = all.iter().filter(|filling| {
                filling.typed.is_empty() || replaced.read_untracked().contains(&filling.element)
            });
            wanted
                .for_each(|filling| filling.apply(&item_type.read_value(), &mut deposit.metadata));
        });
        announce(format!("{source} から入力しました"), format!("Filled in from {source}"));
        open.set(false);
    };
    let holder = |item: bunko_shared::items::ItemSummary| view! { <li><a href=paths::item(item.id) target="_blank">{text(item.titles)}</a></li> };
    focus_soon("#found-work");
    view! {
        <h3 id="found-work" tabindex="-1">{display::titles(&record, lang()).0.text}</h3>
        <p class="muted small">{display::source_line(&record, lang())}</p>
        {(!held.is_empty()).then(|| view! {
            <div class="notice notice-warn">
                <p>{t("この著作は既にリポジトリに登録されています。", "The repository already holds this work.")}</p>
                <ul>{held.into_iter().map(holder).collect_view()}</ul>
            </div>
        })}
        {(!into_blanks.is_empty()).then(|| view! { <p>{t("空欄に入力する項目: ", "Goes into empty fields: ")}{text(into_blanks)}</p> })}
        {(!homeless.is_empty()).then(|| view! { <p class="muted small">{t("このアイテムタイプに欄がない項目: ", "This item type has no field for: ")}{text(homeless)}</p> })}
        {(!clashes.is_empty()).then(|| view! {
            <fieldset class="field">
                <legend>{t("入力済みの項目 (選ばなければ、そのまま残します)", "Already entered (kept unless you tick it)")}</legend>
                {clashes}
            </fieldset>
        })}
        <button type="button" class="button button-primary" on:click=fill>{t("フォームに入力", "Fill in the form")}</button>
    }
    .into_any()
}
