//! A three-way merge by field, for any record that two people changed at once.
//!
//! It works on JSON, so every editor gets the same rules. Members merge one by one. A list merges
//! row by row while it is certain which row is which, and is otherwise one value.

use serde_json::{Map, Value};

/// The members that tell the rows of a list apart.
const ROW_KEYS: [&str; 6] = ["sha256", "name", "agency", "item", "user", "id"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Mine,
    Theirs,
}

/// A field that both sides changed, to different values. `None` is a value that was removed.
#[derive(Clone, Debug, PartialEq)]
pub struct Clash {
    /// Its JSON Pointer in my version.
    pub pointer: String,
    pub mine: Option<Value>,
    pub theirs: Option<Value>,
}

/// Both sides' changes to `base`. `choose` settles each clash.
pub fn merge(
    base: &Value,
    mine: &Value,
    theirs: &Value,
    choose: &mut dyn FnMut(Clash) -> Side,
) -> Value {
    field(Versions { base: Some(base), mine: Some(mine), theirs: Some(theirs) }, "", choose)
        .unwrap_or_default()
}

#[derive(Clone, Copy)]
struct Versions<'a> {
    base: Option<&'a Value>,
    mine: Option<&'a Value>,
    theirs: Option<&'a Value>,
}

impl<'a> Versions<'a> {
    fn part(self, find: impl Fn(&'a Value) -> Option<&'a Value>) -> Self {
        let [base, mine, theirs] = [self.base, self.mine, self.theirs].map(|all| find(all?));
        Self { base, mine, theirs }
    }

    fn ask(self, at: &str, choose: &mut dyn FnMut(Clash) -> Side) -> Option<Value> {
        let (mine, theirs) = (self.mine.cloned(), self.theirs.cloned());
        match choose(Clash { pointer: at.to_owned(), mine, theirs }) {
            Side::Mine => self.mine.cloned(),
            Side::Theirs => self.theirs.cloned(),
        }
    }
}

fn field(all: Versions<'_>, at: &str, choose: &mut dyn FnMut(Clash) -> Side) -> Option<Value> {
    if all.mine == all.base || all.mine == all.theirs {
        return all.theirs.cloned();
    }
    if all.theirs == all.base {
        return all.mine.cloned();
    }
    if let (Some(Value::Object(mine)), Some(Value::Object(theirs))) = (all.mine, all.theirs) {
        let names = mine.keys().chain(theirs.keys().filter(|name| !mine.contains_key(*name)));
        let members = names.filter_map(|name| {
            let merged = field(all.part(|whole| whole.get(name)), &format!("{at}/{name}"), choose);
            Some((name.clone(), merged?))
        });
        return Some(Value::Object(members.collect::<Map<_, _>>()));
    }
    // An empty list is often left out.
    let lists = [all.base, all.mine, all.theirs]
        .map(|list| list.map_or(Some(&[][..]), |list| list.as_array().map(Vec::as_slice)));
    let rows = match lists {
        [Some(base), Some(mine), Some(theirs)] => pair_by_key(base, mine, theirs)
            .or_else(|| pair_by_position(base, mine, theirs))
            .map(|rows| (rows, mine)),
        _ => None,
    };
    let Some((rows, mine)) = rows else { return all.ask(at, choose) };
    let merged = rows.into_iter().enumerate().filter_map(|(number, versions)| {
        let is_own = |own: &Value| versions.mine.is_some_and(|row| std::ptr::eq(own, row));
        let position = mine.iter().position(is_own).unwrap_or(mine.len() + number);
        row(versions, &format!("{at}/{position}"), choose)
    });
    Some(Value::Array(merged.collect()))
}

/// A row that clashes is chosen whole, so that one person's name never gets another's ORCID.
fn row(all: Versions<'_>, at: &str, choose: &mut dyn FnMut(Clash) -> Side) -> Option<Value> {
    let mut clashes = false;
    let merged = field(all, at, &mut |_| {
        clashes = true;
        Side::Mine
    });
    if clashes { all.ask(at, choose) } else { merged }
}

/// Each row's key, if all have one and no two share it. With no `name`, a row is its own key.
fn keys<'a>(rows: &'a [Value], name: Option<&str>) -> Option<Vec<&'a Value>> {
    let mut keys = Vec::new();
    for row in rows {
        let key = name.map_or(Some(row), |name| row.get(name))?;
        if !(key.is_string() || key.is_number()) || keys.contains(&key) {
            return None;
        }
        keys.push(key);
    }
    Some(keys)
}

/// By the key under which most rows are still found: a file's name, or its bytes if it was renamed.
fn pair_by_key<'a>(
    base: &'a [Value],
    mine: &'a [Value],
    theirs: &'a [Value],
) -> Option<Vec<Versions<'a>>> {
    let names = ROW_KEYS.map(Some).into_iter().chain([None]);
    let keyed =
        names.filter_map(|name| Some([keys(base, name)?, keys(mine, name)?, keys(theirs, name)?]));
    let [old, own, other] = keyed.max_by_key(|[old, own, other]| {
        own.iter().chain(other).filter(|key| old.contains(key)).count()
    })?;
    let is_reordered =
        !own.iter().filter(|key| old.contains(key)).eq(old.iter().filter(|key| own.contains(key)));
    let (leading, following) = if is_reordered { (&own, &other) } else { (&other, &own) };
    let mut order = leading.clone();
    for (position, key) in following.iter().enumerate().filter(|(_, key)| !leading.contains(key)) {
        // A row that only one side has goes in front of the row that follows it on that side.
        let next = following[position..].iter().find_map(|next| position_of(&order, next));
        order.insert(next.unwrap_or(order.len()), key);
    }
    let versions = |key: &Value| Versions {
        base: position_of(&old, key).map(|position| &base[position]),
        mine: position_of(&own, key).map(|position| &mine[position]),
        theirs: position_of(&other, key).map(|position| &theirs[position]),
    };
    Some(order.into_iter().map(versions).collect())
}

fn position_of(keys: &[&Value], key: &Value) -> Option<usize> {
    keys.iter().position(|other| *other == key)
}

/// Merges two lists by position, which is possible only if neither side removed or moved a row.
fn pair_by_position<'a>(
    base: &'a [Value],
    mine: &'a [Value],
    theirs: &'a [Value],
) -> Option<Vec<Versions<'a>>> {
    let is_in_place = |rows: &[Value]| {
        let stays = |(old, new): (&Value, &Value)| {
            old == new || !(base.contains(new) || rows.contains(old))
        };
        rows.len() >= base.len() && base.iter().zip(rows).all(stays)
    };
    let versions = |position: usize| Versions {
        base: base.get(position),
        mine: mine.get(position),
        theirs: theirs.get(position),
    };
    (is_in_place(mine) && is_in_place(theirs))
        .then(|| (0..mine.len().max(theirs.len())).map(versions).collect())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    /// The result with each clash settled for `side`, and the pointers that were asked about.
    fn merged([base, mine, theirs]: &[Value; 3], side: Side) -> (Value, Vec<String>) {
        let mut asked = Vec::new();
        let value = merge(base, mine, theirs, &mut |clash| {
            asked.push(clash.pointer);
            side
        });
        (value, asked)
    }

    #[test]
    fn only_a_field_that_both_changed_differently_is_asked_about() {
        let versions = [
            json!({"name": {"ja": "湖", "en": "Lake"}, "note": "a", "gone": 1, "same": 1}),
            json!({"name": {"ja": "湖沼", "en": "Lake"}, "note": "b", "same": 2}),
            json!({"name": {"ja": "湖", "en": "Lakes"}, "note": "c", "gone": 1, "same": 2}),
        ];
        for (side, note) in [(Side::Mine, "b"), (Side::Theirs, "c")] {
            let value = json!({"name": {"ja": "湖沼", "en": "Lakes"}, "note": note, "same": 2});
            assert_eq!(merged(&versions, side), (value, vec!["/note".to_owned()]));
        }
    }

    #[test]
    fn what_one_side_took_out_of_a_list_stays_out_and_both_additions_stay_in() {
        let versions = [json!([1, 2, 3]), json!([1, 3, 4]), json!([3, 1, 2, 5])];
        assert_eq!(merged(&versions, Side::Mine), (json!([3, 1, 5, 4]), vec![]));
    }

    #[test]
    fn a_renamed_or_replaced_file_keeps_the_access_that_the_other_side_gave_it() {
        let file = |name, bytes, access| json!([{"name": name, "sha256": bytes, "access": access}]);
        for (name, bytes) in [("b.pdf", "1"), ("a.pdf", "2")] {
            let versions =
                [file("a.pdf", "1", "open"), file(name, bytes, "open"), file("a.pdf", "1", "shut")];
            assert_eq!(merged(&versions, Side::Mine), (file(name, bytes, "shut"), vec![]));
        }
    }

    #[test]
    fn removing_a_row_that_the_other_side_changed_is_asked_about() {
        let versions = [json!([{"id": 1, "n": 1}]), json!([]), json!([{"id": 1, "n": 2}])];
        assert_eq!(merged(&versions, Side::Mine), (json!([]), vec!["/0".to_owned()]));
        assert_eq!(merged(&versions, Side::Theirs).0, versions[2]);
    }

    #[test]
    fn parts_of_one_row_merge_but_two_people_are_never_mixed() {
        let parts = [json!({}), json!({"b": [{"volume": "3"}]}), json!({"b": [{"page": "7"}]})];
        let both = json!({"b": [{"volume": "3", "page": "7"}]});
        assert_eq!(merged(&parts, Side::Mine), (both, vec![]));

        let people = [json!([]), json!([{"n": "A"}]), json!([{"n": "B", "orcid": "b"}])];
        assert_eq!(merged(&people, Side::Mine), (people[1].clone(), vec!["/0".to_owned()]));

        let moved = [
            json!([{"n": "A"}, {"n": "B"}]),
            json!([{"n": "B"}, {"n": "A"}]),
            json!([{"n": "A", "orcid": "a"}, {"n": "B"}]),
        ];
        assert_eq!(merged(&moved, Side::Mine), (moved[1].clone(), vec![String::new()]));
    }
}
