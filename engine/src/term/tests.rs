//! Sharing, binding and maps, on terms that are built by hand.

use super::{Id, Shape, Store, op};
use crate::Library;

fn store() -> Store {
    let text = "calculus own\nmetavar e: term\nmetavar x, y: name\nmetavar s: map from name to term\n\
                construct six: term = six e1, e2, e3, e4, e5, e6 end\n\
                construct split: term = split e1 as x, y in e2\n  binds x, y in e2\n";
    Library::new().with_rules("own", "own.rules", text).get("own").unwrap().store.clone()
}

fn names<const N: usize>(store: &mut Store, texts: [&str; N]) -> [Id; N] {
    texts.map(|text| store.named(op::NAME, text))
}

fn make(store: &mut Store, construct: &str, children: &[Id]) -> Id {
    store.build(store.signature.construct_named(construct).unwrap(), children)
}

#[test]
fn equal_terms_have_one_id_however_many_parts_they_have() {
    let store = &mut store();
    let parts = names(store, ["a", "b", "c", "d", "e", "f"]);
    let term = make(store, "six", &parts);
    assert_eq!(make(store, "six", &parts), term);
    assert_eq!(store.children(term).collect::<Vec<_>>(), parts);
    let changed = store.substitute(term, parts[5], parts[0]);
    assert_eq!((store.child(changed, 4), store.child(changed, 5)), (parts[4], parts[0]));
}

#[test]
fn substitution_renames_a_binder_that_would_capture() {
    let store = &mut store();
    let [x, y, z, w] = names(store, ["x", "y", "z", "w"]);
    let split = |store: &mut Store, [first, second, function, argument]: [Id; 4]| {
        let body = make(store, "apply", &[function, argument]);
        make(store, "split", &[x, first, second, body])
    };
    let term = split(store, [x, y, y, z]);
    let (result, expected) = (store.substitute(term, z, y), split(store, [x, w, w, y]));
    assert!(store.same(result, expected));
    assert!(store.is_free(x, term) && !store.is_free(y, term));
}

#[test]
fn terms_are_the_same_only_up_to_their_bound_names() {
    let store = &mut store();
    let [x, y, z] = names(store, ["x", "y", "z"]);
    let [first, renamed, second] =
        [[z, x, y, x], [z, y, x, y], [z, x, y, y]].map(|parts| make(store, "split", &parts));
    assert!(store.same(first, renamed));
    assert!(!store.same(first, second));
}

#[test]
fn a_map_is_one_term_whatever_the_order_of_its_updates() {
    let store = &mut store();
    let [b, a, c] = names(store, ["b", "a", "c"]);
    let is_map =
        |(_, construct): &(_, &super::Construct)| matches!(construct.shape, Shape::Map { .. });
    let (head, entries) =
        store.signature.ops().find(is_map).map(|(op, it)| (op, it.slots[0].sort)).unwrap();
    let none = store.build(store.signature.empty_list(entries).unwrap(), &[]);
    let empty = store.build(head, &[none]);
    let mut made = |updates: &[(Id, Id)]| {
        updates.iter().fold(empty, |map, (key, value)| store.updated(map, *key, *value).unwrap())
    };
    let map = made(&[(a, a), (b, a), (c, c), (b, b)]);
    assert_eq!(made(&[(c, c), (b, b), (a, a)]), map);
    assert_eq!((store.value_at(map, b), store.value_at(empty, b)), (Some(b), None));
}
