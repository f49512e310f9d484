//! Brings the views of a collection up to its files. Views that have results read only the files that are new or
//! changed, and those that have none read all, in the same pass.

use super::fill::{Filled, PendingView};
use crate::files::ListedFile;
use crate::sources::store::{CollectionWriter, StoredFile};
use crate::sources::{
    Access, CollectionCollector, DocumentStats, FileCollector, Member, Partition, Reading, ResultsRecord, Store,
};
use crate::support::{Control, Error, Result};
use crate::xml::Parsed;
use crate::xpath::Xpath;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// The work on one collection. The queries must have no `obstacle`.
pub struct Refresh<'a> {
    pub reading: &'a Reading<'a>,
    /// In the order of their names.
    pub files: &'a [&'a ListedFile],
    pub store: &'a Store,
    /// The version that the `filled` views come from.
    pub earlier: Option<&'a Arc<DocumentStats>>,
    /// Those of one segment must stand together.
    pub filled: &'a [StoredView<'a>],
    pub empty: &'a [Xpath],
    /// For the results of the `empty` views, in bytes.
    pub budget: usize,
}

pub struct StoredView<'a> {
    pub query: &'a Xpath,
    pub results: &'a ResultsRecord,
}

/// Why the transaction of a pass is rolled back.
enum Rollback {
    TooLarge,
    /// A file that seemed unchanged gave other pieces than before, so its old and new results cannot be joined.
    OtherPieces,
}

/// The views that were filled together.
struct Segment<'a> {
    writer: CollectionWriter<'a>,
    queries: Vec<&'a Xpath>,
    /// Whether it is made by this pass.
    is_new: bool,
}

/// How the files differ from an earlier version.
struct Difference<'a> {
    /// In the order of their pieces.
    kept: Vec<(&'a ListedFile, &'a StoredFile)>,
    /// New or changed.
    unread: Vec<&'a ListedFile>,
    /// The pieces of those that have changed or gone, in order.
    removed: Vec<Range<i64>>,
}

impl<'a> Difference<'a> {
    fn between(stored: &'a [StoredFile], files: &[&'a ListedFile], may_keep: bool) -> Self {
        let mut stored: FxHashMap<&str, &StoredFile> = stored.iter().map(|file| (&*file.name, file)).collect();
        let (mut kept, mut unread) = (Vec::new(), Vec::new());
        for &listed in files {
            match stored.get(&*listed.name).filter(|same| may_keep && same.is_as_listed(listed)) {
                Some(_) => kept.extend(stored.remove(&*listed.name).map(|same| (listed, same))),
                None => unread.push(listed),
            }
        }
        kept.sort_by_key(|(_, stored)| stored.pieces.start);
        let removed = stored.values().map(|file| file.pieces.clone()).sorted_by_key(|pieces| pieces.start).collect();
        Self { kept, unread, removed }
    }
}

struct Pass<'a> {
    segments: Vec<Segment<'a>>,
    stats: CollectionCollector,
    /// What is left of the budget.
    room: usize,
    rollback: &'a mut Option<Rollback>,
    control: &'a Control,
}

impl<'a> Refresh<'a> {
    /// Gives the results of the `filled` views, and then of the `empty` ones. `None` if those exceed the budget.
    pub fn run(&self) -> Result<Option<Filled>> {
        let has_views = !(self.filled.is_empty() && self.empty.is_empty());
        let (access, mut may_keep) = (if has_views { Access::Write } else { Access::Read }, true);
        loop {
            let mut rollback = None;
            let outcome = self.store.transaction(access, self.reading.control, || self.pass(may_keep, &mut rollback));
            match rollback {
                Some(Rollback::TooLarge) => return Ok(None),
                Some(Rollback::OtherPieces) => may_keep = false,
                None => return outcome.map(Some),
            }
        }
    }

    fn segments(&self, to_resume: &'a [StoredView]) -> Result<Vec<Segment<'a>>> {
        let mut segments = Vec::new();
        for views in to_resume.chunk_by(|one, other| one.results.segment == other.results.segment) {
            let records = views.iter().map(|view| view.results);
            let writer = CollectionWriter::resume(self.store, views[0].results.segment, records);
            segments.push(Segment { writer, queries: views.iter().map(|view| view.query).collect(), is_new: false });
        }
        if !self.empty.is_empty() {
            let writer = CollectionWriter::new(self.store, self.empty.len())?;
            segments.push(Segment { writer, queries: self.empty.iter().collect(), is_new: true });
        }
        Ok(segments)
    }

    /// It fails when it sets `rollback`, so that its transaction is rolled back.
    fn pass(&self, may_keep: bool, rollback: &mut Option<Rollback>) -> Result<Filled> {
        let (control, manifest) = (self.reading.control, self.earlier.and_then(|stats| stats.manifest.as_ref()));
        let stored = manifest.map_or(&[][..], |manifest| &manifest.files);
        let Difference { mut kept, unread, removed } = Difference::between(stored, self.files, may_keep);
        let unchanged = self.earlier.filter(|_| unread.is_empty() && removed.is_empty());
        let (to_resume, untouched) = if unchanged.is_some() { (&[][..], self.filled) } else { (self.filled, &[][..]) };
        let kept_files = kept.iter().map(|&(_, stored)| stored.clone()).collect();
        let stats = CollectionCollector::new(self.earlier.map(|stats| &**stats), kept_files);
        let mut pass = Pass { segments: self.segments(to_resume)?, stats, room: self.budget, rollback, control };
        pass.segments.iter_mut().try_for_each(|segment| segment.writer.remove(&removed, control))?;
        if self.empty.is_empty() {
            kept.clear();
        }
        let to_read = kept.iter().map(|&(listed, _)| listed).chain(unread).collect_vec();
        let (mut stored, mut all) = (kept.iter().map(|&(_, stored)| stored), Parsed::of_collection());
        self.reading.members(&to_read, &mut |member| pass.add_file(member, stored.next()).map(|file| all.add(file)))?;
        let stats = match unchanged {
            Some(same) => Some(same.clone()),
            None => pass.stats.finish(self.store.generation()?).map(Arc::new),
        };
        let stats = stats.ok_or_else(|| self.store.damaged("an outline is not valid"))?;
        let mut results = untouched.iter().map(|view| view.results.clone()).collect_vec();
        for segment in pass.segments {
            results.extend(segment.writer.finish(stats.digest)?);
        }
        Ok(Filled { stats, results, other_files: all.other_files })
    }
}

impl Pass<'_> {
    /// A file that is `stored` already goes only into the new segment. It is read again while an assumption is wrong.
    fn add_file(&mut self, member: &Member, stored: Option<&StoredFile>) -> Result<Parsed> {
        let Self { segments, stats, room, rollback, control } = self;
        let mut undo = |reason| {
            **rollback = Some(reason);
            Error::new("the pass is undone")
        };
        let mut segments = segments.iter_mut().filter(|segment| segment.is_new || stored.is_none()).collect_vec();
        let queries = segments.iter().map(|segment| segment.queries.iter().copied());
        let mut views = queries.map(|queries| queries.map(PendingView::new).collect_vec()).collect_vec();
        let first_piece = stored.map_or(stats.next_piece(), |stored| stored.pieces.start);
        loop {
            let (mut file, mut bytes) = (FileCollector::new(first_piece), 0);
            views.iter_mut().flatten().for_each(PendingView::start_pass);
            let parsed = member.pieces(&mut |piece| {
                let (number, partition) = (file.next_piece, Partition::from(piece));
                let paths = stats.add_piece(&mut file, &partition.piece, control)?;
                for (segment, views) in segments.iter_mut().zip(&mut views) {
                    let results: Vec<_> =
                        views.iter_mut().map(|view| view.select(member, &partition, control)).try_collect()?;
                    let added = segment.writer.add(number, &partition.piece, &paths, &results, control)?;
                    bytes += if segment.is_new { added } else { 0 };
                }
                if bytes > *room { Err(undo(Rollback::TooLarge)) } else { Ok(()) }
            })?;
            views.iter_mut().flatten().try_for_each(PendingView::finish_pass)?;
            if stored.is_some_and(|stored| !file.agrees_with(stored)) {
                return Err(undo(Rollback::OtherPieces));
            } else if !views.iter().flatten().any(PendingView::is_refuted) {
                *room -= bytes;
                if stored.is_none() {
                    stats.add_file(member.listed(), &file, &parsed.namespaces);
                }
                return Ok(parsed);
            }
            let pieces = first_piece..file.next_piece;
            segments
                .iter_mut()
                .try_for_each(|segment| segment.writer.remove(std::slice::from_ref(&pieces), control))?;
        }
    }
}
