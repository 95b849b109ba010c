//! Administration of communities.

use bunko_shared::accounts::Community;
use bunko_shared::doi::Prefixes;
use bunko_shared::{Label, Text};
use leptos::prelude::*;

use crate::deposit::index_options;
use crate::i18n::t;
use crate::identifiers::PrefixFields;
use crate::ui::{
    Bind, CheckField, IndexField, Load, NameFields, Record, TextField, bind, name_in, records,
};

impl Record for Community {
    const PATH: &'static str = "/communities";
    const KIND: &'static str = "community";
    const TITLE: Label = Label::new("コミュニティ", "Communities");
    const ADD: Label = Label::new("コミュニティを追加", "Add a community");

    fn key(&self) -> (i64, i64) {
        (self.id, self.revision)
    }

    fn name(&self) -> Text {
        self.name.clone()
    }
}

pub fn communities_screen() -> AnyView {
    let indexes = index_options();
    let (slug, index) = (t("コミュニティID", "Community id"), t("インデックス", "Index"));
    let cells = move |community: &Community| {
        let prefixes = match community.prefixes {
            Some(_) => Text::new("独自", "Its own"),
            None => Text::new("リポジトリと共通", "The repository's"),
        };
        vec![Text::new(&community.slug, ""), name_in(indexes, Some(community.index.0)), prefixes]
    };
    let fields = move |form: RwSignal<Community>| {
        let has_own = Bind::new(
            move || form.read().prefixes.is_some(),
            move |has| form.write().prefixes = has.then(Prefixes::default),
        );
        let value = Bind::new(
            move || form.read().prefixes.clone().unwrap_or_default(),
            move |own| form.write().prefixes = Some(own),
        );
        view! {
            <NameFields value=bind!(form, name) />
            <TextField label=slug pointer="/slug" value=bind!(form, slug) required=true />
            <IndexField label=index pointer="/index" value=bind!(form, index.0) />
            <div class="field"><CheckField label=t("独自のDOIプレフィックスを使う", "Use DOI prefixes of its own") value=has_own /></div>
            {move || has_own.get.get().then(|| view! { <PrefixFields value /> })}
        }
        .into_any()
    };
    records(
        Load::new(|| Community::PATH.to_owned()),
        vec![slug, index, t("DOIプレフィックス", "DOI prefixes")],
        cells,
        fields,
    )
}
