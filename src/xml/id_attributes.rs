//! The attributes that a DTD declares as ID.

use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A DTD knows nothing of namespaces, so names are as written, with their prefixes.
#[derive(Clone, Debug, Default)]
pub struct IdAttributes {
    /// For each element and each of its declared attributes, whether that is an ID.
    declared: Arc<FxHashMap<String, FxHashMap<String, bool>>>,
    locals: Arc<FxHashSet<String>>,
}

impl IdAttributes {
    /// Whether this is the attribute's first declaration, which is the one that counts.
    pub(super) fn declare(&mut self, element: &str, attribute: &str, is_id: bool) -> bool {
        let attributes = Arc::make_mut(&mut self.declared).entry(element.to_owned()).or_default();
        if attributes.contains_key(attribute) {
            return false;
        }
        attributes.insert(attribute.to_owned(), is_id);
        if is_id {
            Arc::make_mut(&mut self.locals).insert(attribute.rsplit(':').next().unwrap_or(attribute).to_owned());
        }
        true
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
