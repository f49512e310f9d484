//! How a command sees the store, and how its changes reach the store and memory together.

use super::changes::{Changes, Durability, StoreLink};
use super::views::listed;
use super::{BindFor, Catalog};
use crate::sources::store::{Access, ScriptTransaction, Snapshot, Store, Table};
use crate::support::{Control, Error, ErrorKind, Result};
use crate::syntax::Expression;
use std::path::Path;
use std::sync::Arc;

/// The state before a script. It must be given to `commit` or to `roll_back`.
pub struct Checkpoint {
    catalog: Catalog,
    script: Option<ScriptTransaction>,
}

/// Whether the files of the current collection are listed, which takes a `stat` of each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relisting {
    Anew,
    /// This command has listed them already.
    AsSeen,
}

impl Catalog {
    /// The store that is open, or else the temporary one that came with the first `attach`.
    pub fn store(&self) -> Option<&Arc<Store>> {
        self.link.as_ref().map(|link| &link.store)
    }

    /// Whether a store that outlasts the process has this view.
    pub(super) fn is_stored(&self, view: &str) -> bool {
        self.link.as_ref().is_some_and(|link| link.store.path.is_some() && link.views.contains_key(view))
    }

    /// The views of a document that only the store has, as their names mean something else here.
    pub(super) fn count_hidden_views_of(&self, document: &str) -> Result<usize> {
        let Some(link) = &self.link else { return Ok(0) };
        let records = link.hidden_views.iter().map(|view| link.store.view(view)).collect::<Result<Vec<_>>>()?;
        Ok(records.iter().filter(|record| record.document.as_deref() == Some(document)).count())
    }

    pub fn count_stored_views(&self) -> usize {
        self.link.as_ref().map_or(0, |link| link.views.size())
    }

    /// Starts a command that only reads. It takes in what other shells have stored, and changes to the files of the
    /// current document and of `expressions`. Stored results may be read for as long as the snapshot is kept.
    pub fn snapshot(&mut self, expressions: &[&Expression], control: &Control) -> Result<Option<Snapshot>> {
        self.snapshot_with(Relisting::Anew, control, |draft| draft.notice_changed_file_of(expressions, control))
    }

    /// The same for a query that goes on after it has filled or refreshed views of `document`.
    pub fn snapshot_again(&mut self, document: Option<&Arc<str>>, control: &Control) -> Result<Option<Snapshot>> {
        self.snapshot_with(Relisting::AsSeen, control, |draft| {
            document.map_or(Ok(()), |document| draft.look_at(document, Relisting::AsSeen, control))
        })
    }

    /// As `snapshot`, for a command that shows all documents.
    pub fn snapshot_of_all(&mut self, control: &Control) -> Result<Option<Snapshot>> {
        self.snapshot_with(Relisting::AsSeen, control, |draft| {
            draft.documents.clone().iter().try_for_each(|(name, _)| draft.notice_changed_file(name, control))
        })
    }

    fn snapshot_with(
        &mut self,
        listing: Relisting,
        control: &Control,
        look_at_files: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<Option<Snapshot>> {
        let Some(store) = self.store() else { return Ok(None) };
        let (snapshot, mut draft) = (store.snapshot(control)?, self.clone());
        draft.catch_up(listing, control)?;
        look_at_files(&mut draft)?;
        *self = draft;
        Ok(Some(snapshot))
    }

    fn catch_up(&mut self, listing: Relisting, control: &Control) -> Result<()> {
        let pulled = self.pull(control)?;
        if listing == Relisting::AsSeen {
            // A collection comes from the store without its listing.
            for name in pulled.iter().filter(|name| self.collection(Some(name)).is_some()).collect::<Vec<_>>() {
                self.notice_changed_file(name, control)?;
            }
        }
        self.current.clone().map_or(Ok(()), |current| self.look_at(&current, listing, control))
    }

    fn look_at(&mut self, document: &Arc<str>, listing: Relisting, control: &Control) -> Result<()> {
        if listing == Relisting::AsSeen && self.collection(Some(document)).is_some() {
            return Ok(());
        }
        self.notice_changed_file(document, control)
    }

    /// For expressions that speak of another document than the current one.
    pub(super) fn notice_changed_file_of(&mut self, expressions: &[&Expression], control: &Control) -> Result<()> {
        let document = self.scope(expressions, BindFor::Reasoning).ok().and_then(|scope| scope.document);
        match document.filter(|document| Some(document) != self.current.as_ref()) {
            Some(other) => self.notice_changed_file(&other, control),
            None => Ok(()),
        }
    }

    /// Runs a command that changes something. `work` gets a draft, which replaces the catalog once the store has
    /// taken its changes. If another shell has written meanwhile, `work` runs again on a new draft.
    pub(super) fn change<T: Clone>(
        &mut self,
        durability: Durability,
        control: &Control,
        work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        // A query has taken its snapshot before.
        let listing = if durability == Durability::Optional { Relisting::AsSeen } else { Relisting::Anew };
        self.change_with(listing, durability, control, work)
    }

    pub(super) fn change_with<T: Clone>(
        &mut self,
        listing: Relisting,
        durability: Durability,
        control: &Control,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let Some(store) = self.store().cloned() else {
            let mut draft = self.clone();
            let value = work(&mut draft)?;
            *self = Self { changes: Changes::default(), ..draft };
            return Ok(value);
        };
        let mut unstored = None;
        let mut attempt = || {
            let mut draft = self.clone();
            draft.catch_up(listing, control)?;
            let (earlier, rows_written) = (std::mem::take(&mut draft.changes), store.rows_written());
            let value = work(&mut draft)?;
            if !draft.concerns_store() {
                return Ok((Self { changes: earlier, ..draft }, value));
            }
            draft.changes.add(&earlier);
            // A draft whose views have new results in the store cannot do without the store.
            unstored = (store.rows_written() == rows_written).then(|| (draft.clone(), value.clone()));
            draft.push(control).map(|()| (draft, value))
        };
        // The first attempt takes no lock until it writes, so a command with nothing to store never waits.
        let mut outcome = store.transaction(Access::Read, control, &mut attempt);
        let is_busy = outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::StoreBusy);
        if is_busy && durability != Durability::Optional {
            outcome = store.transaction(Access::Write, control, &mut attempt);
        }
        let (draft, value) = match (outcome, unstored.filter(|_| durability != Durability::Required)) {
            (Err(error), Some((mut draft, value))) if error.is_refusal_of_store() => {
                control.check()?;
                draft.add_notice(format!("The store does not have this yet: {}.", error.message));
                (draft, value)
            }
            (outcome, _) => outcome?,
        };
        *self = draft;
        Ok(value)
    }

    /// The store gets the documents and views that are here. Gives what the user should know.
    pub fn open_store(&mut self, typed: &str, path: &Path, control: &Control) -> Result<Vec<String>> {
        let real = path.canonicalize().ok();
        let is_same = |open: &&Arc<Store>| real.is_some() && open.path == real;
        let store = match self.script_stores.iter().chain(self.store()).find(is_same) {
            Some(open) => open.clone(),
            None => Arc::new(Store::open(path, typed, control)?),
        };
        let mut notes = store.transaction(Access::Read, control, || self.compare_with(&store))?;
        let mut next = Self { link: Some(StoreLink::new(store)), changes: Changes::default(), ..self.clone() };
        // The results in the old store stay there. Their views keep their definitions.
        for (name, view) in self.views.iter().filter(|(_, view)| view.has_stored_results()) {
            next.set_view(name, Some(view.with_results(None)));
        }
        next.change(Durability::Expected, control, |draft| {
            draft.changes.documents = self.documents.iter().map(|(name, _)| name.clone()).collect();
            draft.changes.views = self.views.keys().cloned().collect();
            Ok(())
        })?;
        if let Some(current) =
            next.current.as_ref().filter(|_| self.current.is_none() && next.documents().nth(1).is_some())
        {
            notes.push(format!("The current document is {current}, which was stored last. `use` chooses another."));
        }
        *self = next;
        Ok(notes)
    }

    /// Refuses a store in which a document's name means another file, and tells which definitions it will replace.
    fn compare_with(&self, store: &Store) -> Result<Vec<String>> {
        for (name, _) in store.checksums(Table::Documents)? {
            let Some(own) = self.documents.get(&name).and_then(|known| known.file.as_ref()) else { continue };
            let stored = store.document(&name)?.file;
            if !own.is_same_file(&stored) {
                let message = format!("the document {name} is {} here, but {} in the store", own.typed, stored.typed);
                return Err(Error::new(message).hint("open the store first, or give the document another name"));
            }
        }
        let is_open = self.store().is_some_and(|open| open.path == store.path);
        let is_replaced = |name: &&Arc<str>| self.names.get(name).is_some() && !(is_open && self.is_stored(name));
        let replaced = listed(store.checksums(Table::Views)?.keys().filter(is_replaced));
        Ok(Vec::from_iter(replaced.map(|replaced| format!("They replace these of the session: {replaced}."))))
    }

    /// From here on, changes to the store count only once they are committed.
    pub fn checkpoint(&mut self) -> Result<Checkpoint> {
        let script = self.store().map(Store::begin_script).transpose()?;
        let catalog = self.clone();
        self.script_stores.extend(catalog.store().cloned());
        Ok(Checkpoint { catalog, script })
    }

    /// Goes back to the checkpoint if the store cannot take the changes.
    pub fn commit(&mut self, checkpoint: Checkpoint, control: &Control) -> Result<()> {
        if let Some(script) = checkpoint.script {
            self.script_stores.pop();
            script.commit().inspect_err(|_| *self = checkpoint.catalog)?;
            self.store_usage(control);
        }
        Ok(())
    }

    pub fn roll_back(&mut self, checkpoint: Checkpoint) {
        if let Some(script) = checkpoint.script {
            script.roll_back();
        }
        *self = checkpoint.catalog;
    }
}
