//! `set cache SIZE --remember`: the store keeps the budget and the prefixes for later sessions.

use super::Catalog;
use super::changes::Durability;
use crate::sources::store::{Access, RememberedSettings};
use crate::support::{Control, Error, Result};
use std::sync::Arc;

impl Catalog {
    /// Shrinks the cache to the budget too. With none, the store forgets what it has remembered.
    pub fn remember_cache(&mut self, budget: Option<usize>, control: &Control) -> Result<()> {
        let store = self.store().filter(|store| store.path.is_some()).cloned().ok_or_else(|| {
            Error::new("no store is open to remember it")
                .hint("open one with `store FILE`, or start with `--store FILE`")
        })?;
        let mut draft = self.clone();
        store.transaction(Access::Write, control, || {
            let settings = budget.map(|budget| RememberedSettings { budget, prefixes: draft.prefixes.to_vec() });
            store.remember_settings(settings.as_ref())?;
            draft.change(Durability::Required, control, |draft| {
                draft.evict(budget.unwrap_or(usize::MAX));
                Ok(())
            })
        })?;
        *self = draft;
        Ok(())
    }

    /// Binds the prefixes that the store remembers, but for those that the session has bound. Gives its budget.
    pub fn recall_settings(&mut self, control: &Control) -> Result<Option<usize>> {
        let Some(store) = self.store() else { return Ok(None) };
        let remembered = store.transaction(Access::Read, control, || store.remembered_settings())?;
        let Some(RememberedSettings { budget, mut prefixes }) = remembered else { return Ok(None) };
        prefixes.retain(|(prefix, _)| self.prefixes.iter().all(|(bound, _)| bound != prefix));
        if !prefixes.is_empty() {
            self.change(Durability::Optional, control, |draft| {
                Arc::make_mut(&mut draft.prefixes).extend_from_slice(&prefixes);
                draft.rebind_typed(control)?.into_iter().for_each(|note| draft.add_notice(note));
                Ok(())
            })?;
        }
        Ok(Some(budget))
    }

    /// A store that remembers its prefixes also learns those that are bound later. The session has them in any case.
    pub fn remember_prefix(&mut self, prefix: &str, uri: &str, control: &Control) {
        let Some(store) = self.store().filter(|store| store.path.is_some()) else { return };
        let binding = (prefix.to_owned(), uri.to_owned());
        let outcome = store.transaction(Access::Read, control, || match store.remembered_settings()? {
            Some(mut settings) if !settings.prefixes.contains(&binding) => {
                settings.prefixes.retain(|(known, _)| known != prefix);
                settings.prefixes.push(binding);
                store.remember_settings(Some(&settings))
            }
            _ => Ok(()),
        });
        if let Err(error) = outcome {
            self.add_notice(format!("The store does not remember this prefix: {}.", error.message));
        }
    }
}
