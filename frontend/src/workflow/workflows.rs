//! Administration of workflows.

use bunko_shared::accounts::Community;
use bunko_shared::item_types::ItemType;
use bunko_shared::workflow::{Flow, Workflow};
use bunko_shared::{IndexId, Label, Text};
use leptos::prelude::*;

use crate::deposit::index_options;
use crate::i18n::t;
use crate::ui::{
    Bind, IdField, IndexField, Load, NameFields, Record, bind, name_in, options_of, records,
};

impl Record for Workflow {
    const PATH: &'static str = "/workflows";
    const LIST: &'static str = "/workflows?all=true";
    const KIND: &'static str = "workflow";
    const TITLE: Label = Label::new("ワークフローの設定", "Workflows");
    const ADD: Label = Label::new("ワークフローを追加", "Add a workflow");

    fn key(&self) -> (i64, i64) {
        (self.id, self.revision)
    }

    fn name(&self) -> Text {
        self.name.clone()
    }
}

pub fn workflows_screen() -> AnyView {
    let flows = options_of(Load::<Vec<Flow>>::new(|| Flow::PATH.to_owned()));
    let communities = options_of(Load::<Vec<Community>>::new(|| Community::PATH.to_owned()));
    let types = Load::<Vec<ItemType>>::new(|| "/item-types".to_owned());
    let types = Signal::derive(move || {
        types.data.read().iter().flatten().map(|kind| (kind.id, kind.name.clone())).collect()
    });
    let indexes = index_options();
    let [flow, item_type, index, community] = [
        t("フロー", "Flow"),
        t("アイテムタイプ", "Item type"),
        t("登録先インデックス", "Index"),
        t("コミュニティ", "Community"),
    ];
    let cells = move |workflow: &Workflow| {
        vec![
            name_in(flows, Some(workflow.flow)),
            name_in(types, Some(workflow.item_type)),
            name_in(indexes, workflow.index.map(|index| index.0)),
            name_in(communities, workflow.community),
        ]
    };
    let fields = move |form: RwSignal<Workflow>| {
        let chosen_index = Bind::new(
            move || form.read().index.unwrap_or_default().0,
            move |id| form.write().index = (id != 0).then_some(IndexId(id)),
        );
        let chosen_community = Bind::new(
            move || form.read().community.unwrap_or_default(),
            move |id| form.write().community = (id != 0).then_some(id),
        );
        view! {
            <NameFields value=bind!(form, name) />
            <IdField label=flow pointer="/flow" value=bind!(form, flow) options=flows />
            <IdField label=item_type pointer="/item_type" value=bind!(form, item_type) options=types />
            <IndexField label=index pointer="/index" value=chosen_index none=Label::new("登録者が選ぶ", "The depositor chooses") />
            <IdField label=community pointer="/community" value=chosen_community options=communities none=Label::new("なし", "None") />
        }
        .into_any()
    };
    records(
        Load::new(|| Workflow::LIST.to_owned()),
        vec![flow, item_type, index, community],
        cells,
        fields,
    )
}
