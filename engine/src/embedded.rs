//! The built-in files, and what `build.rs` has compiled of them.

use crate::rules::Calculus;

/// Each file's id and text.
pub(crate) const TEXTS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/texts.rs"));

/// The syntax that every calculus starts from.
pub(crate) const PRELUDE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/prelude.bin"));

/// Each calculus once for each [`Purpose`].
const COMPILED: &[(&str, [&[u8]; 2])] = include!(concat!(env!("OUT_DIR"), "/compiled.rs"));

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Answers,
    /// With the fragments that only serve repairs, which an answer need not wait for.
    Repairs,
}

fn find<T: Copy>(table: &[(&str, T)], id: &str) -> Option<T> {
    table.iter().find(|(name, _)| *name == id).map(|(_, found)| *found)
}

pub(crate) fn text(id: &str) -> Option<&'static str> {
    find(TEXTS, id)
}

/// A calculus of the catalog, just as loading its text would give it.
pub(crate) fn compiled(id: &str, purpose: Purpose) -> Option<Calculus> {
    let mut calculus: Calculus =
        postcard::from_bytes(find(COMPILED, id)?[purpose as usize]).ok()?;
    for file in &mut calculus.files {
        file.text = text(&file.name)?.into();
    }
    Some(calculus)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rules::{Sources, load};
    use crate::{Charset, Library};

    /// All that a user sees of a calculus's rules, and the code that runs them.
    fn described(calculus: &Calculus) -> String {
        let listings = calculus.rule_ids().map(|(id, _)| calculus.listing(id, Charset::Unicode));
        format!("{:?} {:?} {:?}", listings.collect::<Vec<_>>(), calculus.program, calculus.files)
    }

    #[test]
    fn each_calculus_is_compiled_and_is_what_its_text_gives() {
        let library = Library::new();
        for id in library.ids() {
            assert!(
                compiled(id, Purpose::Repairs).is_some_and(|it| !it.remedies.declared.is_empty())
            );
            let compiled = compiled(id, Purpose::Answers);
            let read = library.find(id, "").ok().and_then(|file| load(file, &library).ok());
            assert!(compiled.is_some(), "{id}");
            assert!(compiled.as_ref().map(described) == read.as_ref().map(described), "{id}");
        }
    }
}
