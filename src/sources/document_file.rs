//! The file that a document came from, and whether it would still give that document.

use super::Collection;
use crate::files::{Location, Pipe, Seen, Stamp, may_read};
use crate::support::{Error, Result};
use crate::xml::{Access, Lookup, OtherFiles, Request};
use rustc_hash::FxHashSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct DocumentFile {
    pub typed: String,
    /// Its path is empty for a built-in document or standard input.
    pub own: Seen,
    /// The absolute path as it was given, if that leads through a symbolic link, which may be pointed elsewhere.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    link: Option<OsString>,
    /// The folder in which its DTDs are sought. Without one, that of the file.
    #[serde(default)]
    home: Option<OsString>,
    /// The DTDs and entities that were read for it.
    others: Vec<Seen>,
    #[serde(default)]
    lookups: Vec<Lookup>,
    /// Set if it is many files. `own` is then their folder or archive, and has no stamp.
    #[serde(default, skip_serializing_if = "Option::is_none", serialize_with = "Collection::serialize_briefly")]
    pub collection: Option<Collection>,
    /// Set if it is attached for one pass.
    #[serde(skip)]
    pub(super) pipe: Option<Arc<Pipe>>,
}

impl DocumentFile {
    /// The file at `path`, before it is read.
    pub fn new(typed: &str, path: &Path) -> Self {
        let own = Seen::now(&path.canonicalize().unwrap_or_default());
        let home = Access::home_of(path).filter(|_| own.stamp.is_some()).map(OsString::from);
        // A name such as `/dev/stdin` leads elsewhere in each process.
        let is_of_process =
            |path: &Path| ["/dev/fd", "/dev/stdin", "/proc"].iter().any(|start| path.starts_with(start));
        let is_link = |path: &PathBuf| !is_of_process(path) && path.ancestors().any(Path::is_symlink);
        let link = std::path::absolute(path).ok().filter(is_link).map(OsString::from);
        Self { own, link, home, ..Self::unstamped(typed, Path::new("")) }
    }

    fn unstamped(typed: &str, real: &Path) -> Self {
        let (own, others, lookups) = (Seen { path: real.into(), stamp: None }, Vec::new(), Vec::new());
        Self { typed: typed.to_owned(), own, link: None, home: None, others, lookups, collection: None, pipe: None }
    }

    pub fn of_collection(typed: &str, collection: Collection) -> Self {
        let (real, home) = (collection.set.root().canonicalize().unwrap_or_default(), collection.set.home());
        Self { home: home.map(OsString::from), collection: Some(collection), ..Self::unstamped(typed, &real) }
    }

    /// The names of its DTDs start at `folder`.
    pub fn of_pipe(typed: &str, pipe: Pipe, folder: &Path) -> Self {
        let home = folder.join(".").canonicalize().ok().map(OsString::from);
        Self { home, pipe: Some(Arc::new(pipe)), ..Self::unstamped(typed, Path::new("")) }
    }

    pub fn is_pipe(&self) -> bool {
        self.pipe.is_some()
    }

    pub fn real(&self) -> &Path {
        Path::new(&self.own.path)
    }

    /// The path by which it is sought again.
    fn path(&self) -> &Path {
        self.link.as_deref().map_or(self.real(), Path::new)
    }

    pub fn is_same_file(&self, other: &Self) -> bool {
        match (&self.collection, &other.collection) {
            (Some(own), Some(other)) => own.set.is_same(&other.set),
            _ => self.real() == other.real() || self.path() == other.path(),
        }
    }

    /// What `base-uri()` gives, or for a collection, what it starts with.
    pub fn base_uri(&self) -> &str {
        self.collection.as_ref().map_or(&self.typed, |collection| collection.set.prefix())
    }

    /// All that is known of it, under the name and with the flags of `wanted`, which is the same file.
    pub fn given_as(&self, wanted: &Self) -> Self {
        let both = self.collection.as_ref().zip(wanted.collection.as_ref());
        Self { typed: wanted.typed.clone(), collection: both.map(|(own, wanted)| own.given_as(wanted)), ..self.clone() }
    }

    /// Whether both are the same collection, and this one has read all DTDs and entities of `other` in the same versions.
    pub fn is_read_like(&self, other: &Self) -> bool {
        self.is_same_file(other)
            && other.others.iter().all(|file| self.others.contains(file))
            && other.lookups.iter().all(|lookup| self.lookups.contains(lookup))
    }

    /// Also if it is there but may not be read, as nothing can then be said of its content.
    pub fn is_gone(&self) -> bool {
        match (&self.collection, &self.pipe) {
            (Some(collection), _) => collection.failure.is_some(),
            (_, Some(pipe)) => pipe.is_used(),
            _ => !self.path().is_file() || !may_read(self.path()),
        }
    }

    pub(super) fn access(&self, allowed: &[PathBuf]) -> Access {
        let home = self.home.as_ref().map(PathBuf::from).or_else(|| Access::home_of(self.real()));
        let access = Access::at_home(home, allowed.to_vec());
        // A pipe has no folder of its own, from which DTDs could be read without asking.
        if self.is_pipe() { Access { home: None, ..access } } else { access }
    }

    pub fn other_files(&self) -> OtherFiles {
        OtherFiles::of(&self.others, &self.lookups)
    }

    pub fn with_others(self, other_files: &OtherFiles) -> Self {
        Self { others: other_files.read(), lookups: other_files.lookups(), ..self }
    }

    /// Without those of a collection's subfolders that have gone, as their files have gone too.
    fn needed_lookups(&self) -> impl Iterator<Item = &Lookup> {
        self.lookups.iter().filter(|lookup| self.collection.is_none() || !lookup.is_orphaned())
    }

    /// Whether a symbolic link in its path has been pointed elsewhere.
    fn leads_elsewhere(&self) -> bool {
        match &self.collection {
            Some(Collection { set, .. }) => set.root().exists() && set.home().map(OsString::from) != self.home,
            None => self.link.is_some() && self.path().canonicalize().is_ok_and(|now| now != self.real()),
        }
    }

    /// Whether it is there, and would give another document now. Of a collection, only the DTDs and their folder are
    /// looked at.
    pub fn has_changed(&self, allowed: &[PathBuf]) -> bool {
        // A collection that could not be listed at the last try may be back, with other DTDs.
        if self.is_pipe() || (self.collection.is_none() && self.is_gone()) {
            return false;
        }
        let (access, lookups) = (self.access(allowed), self.needed_lookups().collect::<Vec<_>>());
        let needed: FxHashSet<_> = lookups.iter().filter_map(|lookup| lookup.found()).collect();
        let others = self.others.iter().filter(|other| self.collection.is_none() || needed.contains(&other.path));
        let own = self.collection.is_none().then_some(&self.own);
        self.leads_elsewhere()
            || own.into_iter().chain(others).any(Seen::has_changed)
            || lookups.iter().any(|lookup| lookup.has_changed(&access))
    }

    /// As it is now, before it is read again.
    pub fn renewed(&self) -> Self {
        if let Some(collection) = &self.collection {
            return Self::of_collection(&self.typed, collection.unlisted());
        }
        let now = Self::new(&self.typed, self.path());
        if self.link.is_some() { now } else { Self { home: self.home.clone(), ..now } }
    }

    /// It still needs the DTDs that an earlier version read, and that only a lack of permission keeps from this one.
    pub fn needing_dtds_of(mut self, earlier: &Self, allowed: &[PathBuf]) -> Self {
        let access = self.access(allowed);
        let is_barred = |old: &&Lookup| old.obstacle(&access).is_some() && !old.has_changed(&access);
        for old in earlier.lookups.iter().filter(is_barred) {
            self.lookups.iter_mut().filter(|new| new.has_name_of(old)).for_each(|new| *new = old.clone());
        }
        self
    }

    /// This file under the name and path of `head`, of which only the start was read. `None` if that is another.
    /// One that is known by its content may have been moved, but not away from the files that it names.
    pub fn found_as(&self, head: &Self) -> Option<Self> {
        // A pipe or a collection has no stamp to know it by.
        head.own.stamp?;
        let is_same_file = self.own.path == head.own.path || matches!(self.own.stamp, Some(Stamp::Small { .. }));
        let is_in_reach = is_same_file && (self.lookups.is_empty() || self.home == head.home);
        let is_alike = head.lookups.iter().all(|lookup| self.lookups.contains(lookup));
        let found = || Self { others: self.others.clone(), lookups: self.lookups.clone(), ..head.clone() };
        (self.own.stamp == head.own.stamp && is_in_reach && is_alike).then(found)
    }

    /// With its whole path for a name, if the typed one leads elsewhere from the working directory.
    pub fn named_from_here(mut self) -> Self {
        let here = Path::new(&self.typed).canonicalize().ok();
        if self.own.stamp.is_some() && (here.is_none() || here != self.path().canonicalize().ok()) {
            self.typed = self.path().display().to_string();
        }
        self
    }

    /// Why it cannot be read, once it is gone.
    pub fn absence(&self) -> String {
        if let Some(failure) = self.collection.as_ref().and_then(|collection| collection.failure.as_ref()) {
            format!("the collection's files cannot be listed: {failure}")
        } else if self.is_pipe() {
            "the document came from a pipe, which gives only one pass, and that is used up".to_owned()
        } else if self.own.stamp.is_none() {
            "the document is not loaded, and came from no file that could be read again".to_owned()
        } else if self.path().is_file() {
            format!("the document's file {} may not be read: permission denied", self.typed)
        } else {
            format!("the document's file {} is gone or missing", self.typed)
        }
    }

    /// Without a file that it was read with before, it would be another document than that of its views.
    pub(super) fn check_others_can_be_read(&self, allowed: &[PathBuf]) -> Result<()> {
        let (access, name) = (self.access(allowed), &self.typed);
        if let Some(unread) = self.needed_lookups().find_map(|lookup| lookup.obstacle(&access)) {
            return Err(Error::new(format!("{name} cannot be read as before: {}", unread.describe()))
                .hint(format!("{}, or `attach` the document again", unread.way_out())));
        }
        Ok(())
    }

    /// For a single file or a pipe.
    pub fn request(&self, allowed: &[PathBuf]) -> Result<Request<'_>> {
        self.check_others_can_be_read(allowed)?;
        let location = match &self.pipe {
            Some(pipe) if pipe.is_used() => {
                let message = format!("this needs a second pass over {}, but a pipe gives only one", self.name());
                return Err(Error::new(message).hint("`load` it, or save it as a file and attach that"));
            }
            Some(pipe) => Location::Pipe(pipe),
            None => Location::File(self.real()),
        };
        Ok(Request::new(location, self.name(), self.access(allowed)))
    }

    pub(super) fn request_for_start_of<'a>(&'a self, pipe: &'a Pipe, allowed: &[PathBuf]) -> Request<'a> {
        Request::new(Location::Memory(pipe.head()), self.name(), self.access(allowed))
    }

    /// As errors call it.
    fn name(&self) -> &str {
        if self.is_pipe() && self.typed == "-" { "standard input" } else { &self.typed }
    }
}
