use bunko_shared::items::ItemSummary;
use bunko_shared::{Text, display, paths};
use leptos::prelude::*;

use crate::i18n::{lang, t, text};

#[component]
pub fn ItemList(items: Vec<ItemSummary>) -> impl IntoView {
    if items.is_empty() {
        return view! { <p class="muted">{t("該当するアイテムはありません", "No items match")}</p> }.into_any();
    }
    view! { <ol class="results">{items.into_iter().map(|item| view! { <li><ItemRow item /></li> }).collect_view()}</ol> }.into_any()
}

#[component]
pub fn ItemRow(item: ItemSummary) -> impl IntoView {
    let creators = Text::from_fn(|lang| {
        let names: Vec<&str> = item.creators.iter().map(|name| name.get(lang)).collect();
        names.join("; ")
            + if item.creator_count > names.len() { lang.pick(" ほか", " et al.") } else { "" }
    });
    view! {
        <a class="result-title" href=paths::item(item.id)>{text(item.titles)}</a>
        <p>{text(creators)}</p>
        <p class="muted small">{text(item.source)}</p>
        {item.listed.into_iter().map(|field| view! { <p class="result-listed small">{text(field)}</p> }).collect_view()}
        <Badges resource_type=item.resource_type access=item.access public=item.public retracted=item.retracted />
    }
}

#[component]
pub fn Badges(
    resource_type: Option<String>,
    access: Option<String>,
    public: bool,
    #[prop(optional)] retracted: bool,
) -> impl IntoView {
    let access_badge = |value: String| {
        let class = display::access_badge(&value, untrack(lang)).1;
        view! { <span class=class>{move || display::access_badge(&value, lang()).0.to_owned()}</span> }
    };
    view! {
        <p class="badges">
            {resource_type.map(|value| view! { <span class="badge">{move || display::resource_type_label(&value, lang()).to_owned()}</span> })}
            {access.map(access_badge)}
            {retracted.then(|| view! { <span class="badge badge-bad">{t("撤回", "Retracted")}</span> })}
            {(!public).then(|| view! { <span class="badge badge-warn">{t("非公開", "Not public")}</span> })}
        </p>
    }
}
