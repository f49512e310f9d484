//! Brings the views of a collection up to its files. Views that have results read only the files that are new or
//! changed, and those that have none read all, in the same pass.

use super::fill::Filled;
use super::pending::{PendingView, Segment, ViewRequest, WrittenView, choose};
use super::retry::{Attempt, Rollback, until_committed};
use crate::files::ListedFile;
use crate::sources::store::{CollectionWriter, StoredFile};
use crate::sources::{
    Access, CollectionCollector, DocumentStats, FileCollector, Member, Partition, Reading, ResultsRecord, Store,
};
use crate::support::{Control, Result};
use crate::xml::Parsed;
use crate::xpath::{Keep, Xpath};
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
    pub empty: &'a [ViewRequest],
    /// For the results of the `empty` views, in bytes. The earlier ones have the first claim on it.
    pub budget: Option<usize>,
}

pub struct StoredView<'a> {
    pub query: &'a Xpath,
    pub keep: &'a Keep,
    pub results: &'a ResultsRecord,
}

struct OpenSegment<'v, 'a> {
    segment: Segment<'v, 'a>,
    writer: CollectionWriter<'a>,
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

struct Pass<'v, 'a> {
    segments: Vec<OpenSegment<'v, 'a>>,
    stats: CollectionCollector,
    attempt: &'v mut Attempt,
    control: &'a Control,
}

impl<'a> Refresh<'a> {
    /// Gives the results of the `filled` views, and then of the `empty` ones.
    pub fn run(&self) -> Result<Filled> {
        let has_views = !(self.filled.is_empty() && self.empty.is_empty());
        let access = if has_views { Access::Write } else { Access::Read };
        until_committed(self.store, access, self.reading.control, |attempt| self.pass(attempt))
    }

    /// `resumed` stands for all the `filled` views, or for none of them.
    fn open_segments<'v>(
        &self,
        resumed: &'v mut [PendingView<'a>],
        new: &'v mut [PendingView<'a>],
    ) -> Result<Vec<OpenSegment<'v, 'a>>> {
        let (to_resume, mut open) = (&self.filled[..resumed.len()], Vec::new());
        let mut resumed = resumed.iter_mut();
        for views in to_resume.chunk_by(|one, other| one.results.segment == other.results.segment) {
            let earlier = views.iter().map(|view| (view.results, view.keep));
            let writer = CollectionWriter::resume(self.store, views[0].results.segment, earlier);
            let segment = Segment { views: resumed.by_ref().take(views.len()).collect() };
            open.push(OpenSegment { segment, writer, is_new: false });
        }
        for segment in Segment::all_for(new.iter_mut(), self.budget) {
            let writer = CollectionWriter::new(self.store, segment.keeps())?;
            open.push(OpenSegment { segment, writer, is_new: true });
        }
        Ok(open)
    }

    fn pass(&self, attempt: &mut Attempt) -> Result<Filled> {
        let (control, manifest) = (self.reading.control, self.earlier.and_then(|stats| stats.manifest.as_ref()));
        let stored = manifest.map_or(&[][..], |manifest| &manifest.files);
        let may_keep = attempt.follows != Some(Rollback::OtherPieces);
        let Difference { mut kept, unread, removed } = Difference::between(stored, self.files, may_keep);
        let unchanged = self.earlier.filter(|_| unread.is_empty() && removed.is_empty());
        let to_resume = if unchanged.is_some() { &[] } else { self.filled };
        let resume = |view: &StoredView<'a>| PendingView::new(view.query, std::slice::from_ref(view.keep), None);
        let mut resumed = to_resume.iter().map(resume).collect_vec();
        let mut new =
            self.empty.iter().map(|view| PendingView::new(&view.query, &view.keeps, self.budget)).collect_vec();
        let kept_files = kept.iter().map(|&(_, stored)| stored.clone()).collect();
        let stats = CollectionCollector::new(self.earlier.map(|stats| &**stats), kept_files);
        let mut pass = Pass { segments: self.open_segments(&mut resumed, &mut new)?, stats, attempt, control };
        pass.segments.iter_mut().try_for_each(|open| open.writer.remove(&removed, control))?;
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
        for OpenSegment { mut segment, writer, .. } in pass.segments {
            segment.set_results(writer.finish(&stats)?);
        }
        let mut refreshed = resumed.iter().flat_map(PendingView::results);
        let up_to_date = |view: &StoredView| {
            Some(WrittenView { keep: view.keep.clone(), results: refreshed.next().unwrap_or(view.results).clone() })
        };
        let mut views = self.filled.iter().map(up_to_date).collect_vec();
        let written = new.iter().flat_map(PendingView::results).cloned().collect_vec();
        views.extend(choose(&new, &written, self.budget, self.store)?);
        Ok(Filled { stats, views, other_files: all.other_files })
    }
}

impl Pass<'_, '_> {
    /// A file that is `stored` already goes only into the new segments. It is read again while an assumption is wrong.
    fn add_file(&mut self, member: &Member, stored: Option<&StoredFile>) -> Result<Parsed> {
        let Self { segments, stats, attempt, control } = self;
        let mut segments = segments.iter_mut().filter(|open| open.is_new || stored.is_none()).collect_vec();
        let first_piece = stored.map_or(stats.next_piece(), |stored| stored.pieces.start);
        segments.iter_mut().flat_map(|open| &mut open.segment.views).for_each(|view| view.start_file());
        loop {
            let mut file = FileCollector::new(first_piece);
            segments.iter_mut().flat_map(|open| &mut open.segment.views).for_each(|view| view.start_pass());
            let parsed = member.pieces(&mut |piece| {
                let (number, partition) = (file.next_piece, Partition::from(piece));
                let paths = stats.add_piece(&mut file, &partition.piece, control)?;
                segments.iter_mut().try_for_each(|OpenSegment { segment, writer, .. }| {
                    let piece = &partition.piece;
                    segment.add_piece(member, &partition, control, |found| {
                        writer.add(number, piece, &paths, found, control)
                    })
                })
            })?;
            segments.iter_mut().flat_map(|open| &mut open.segment.views).try_for_each(|view| view.finish_pass())?;
            if stored.is_some_and(|stored| !file.agrees_with(stored)) {
                return Err(attempt.roll_back(Rollback::OtherPieces));
            } else if !segments.iter().flat_map(|open| &open.segment.views).any(|view| view.is_refuted()) {
                if stored.is_none() {
                    stats.add_file(member.listed(), &file, &parsed.namespaces);
                }
                return Ok(parsed);
            }
            let pieces = first_piece..file.next_piece;
            segments.iter_mut().try_for_each(|open| open.writer.remove(std::slice::from_ref(&pieces), control))?;
        }
    }
}
