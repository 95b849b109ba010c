use bunko_shared::Node;
use bunko_shared::catalog::RECORD;
use bunko_shared::catalog::resource_types::RESOURCE_TYPES;
use bunko_shared::doi::ContentClass;
use bunko_shared::item_types::{FULL, ready_types};

#[test]
fn every_resource_type_has_a_content_class() {
    for term in RESOURCE_TYPES {
        assert!(
            ContentClass::of(&Node::default().with("dc:type", Node::new(term.value))).is_some(),
            "{}",
            term.value
        );
    }
}

#[test]
fn the_full_type_has_every_element_and_no_type_repeats_a_field_id() {
    for item_type in ready_types() {
        let ids: std::collections::HashSet<&str> =
            item_type.fields.iter().map(|field| field.id.as_str()).collect();
        assert_eq!(ids.len(), item_type.fields.len());
        let has_all =
            RECORD.children.iter().all(|child| item_type.field_for(child.element.name).is_some());
        assert_eq!(has_all, item_type.id == FULL);
    }
}
