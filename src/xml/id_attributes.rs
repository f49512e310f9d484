//! The attributes that a DTD declares as ID.

use rustc_hash::{FxHashMap, FxHashSet};

/// A DTD knows nothing of namespaces, so names are as written, with their prefixes.
#[derive(Clone, Debug, Default)]
pub struct IdAttributes {
    /// For each element and each of its declared attributes, whether that is an ID.
    declared: FxHashMap<String, FxHashMap<String, bool>>,
    locals: FxHashSet<String>,
}

impl IdAttributes {
    /// Takes the words after `ATTLIST`. The first declaration of an attribute is the one that counts.
    pub(super) fn declare(&mut self, words: &[&str]) {
        let Some((&element, definitions)) = words.split_first() else { return };
        let attributes = self.declared.entry(element.to_owned()).or_default();
        let is_default =
            |word: &&str| word.ends_with("#REQUIRED") || word.ends_with("#IMPLIED") || word.starts_with(['"', '\'']);
        for definition in definitions.split_inclusive(is_default) {
            let &[name, kind, ..] = definition else { continue };
            if *attributes.entry(name.to_owned()).or_insert(kind == "ID") {
                self.locals.insert(name.rsplit(':').next().unwrap_or(name).to_owned());
            }
        }
    }

    /// Whether some ID attribute has this local name.
    pub fn has_local(&self, local: &str) -> bool {
        self.locals.contains(local)
    }

    /// Each element with each of its ID attributes.
    pub fn sorted(&self) -> Vec<[&str; 2]> {
        let pairs = self.declared.iter().flat_map(|(element, attributes)| {
            attributes.iter().filter(|(_, is_id)| **is_id).map(move |(name, _)| [element.as_str(), name])
        });
        itertools::sorted(pairs).collect()
    }

    pub fn contains(&self, element: &str, attribute: &str) -> bool {
        self.declared.get(element).and_then(|attributes| attributes.get(attribute)) == Some(&true)
    }
}
