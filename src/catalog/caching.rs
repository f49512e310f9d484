//! Fills the views that a miss leaves in the cache, in one pass and within the budget.

use super::cache::{CachedKind, LEAST_BYTES};
use super::changes::Durability;
use super::eviction::Overlap;
use super::views::BoundView;
use super::{Catalog, Definition};
use crate::eval::watching_numbers;
use crate::execute::ViewRequest;
use crate::pattern::Printer;
use crate::sources::ViewData;
use crate::sources::store::{PortableText, Usage};
use crate::support::{Control, Error, Result};
use crate::xpath::{Keep, View, ViewDefinition, Xpath};
use indicatif::DecimalBytes;
use itertools::Itertools;
use std::sync::Arc;

/// So many letters of an element's name go into that of a view.
const MOST_SUBJECT_CHARS: usize = 24;

/// A view that the cache should keep if it fits.
#[derive(Clone)]
pub struct CacheRequest {
    pub kind: CachedKind,
    /// What a wider view is named after.
    pub subject: &'static str,
    pub query: Xpath,
    /// The alternatives, the widest first.
    pub keeps: Vec<Keep>,
    pub claim: Claim,
    /// Its size if all its conditions hold, for the message that it does not fit.
    pub most_bytes: Option<u64>,
}

/// How much of the budget a new view may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    /// What the views in use leave.
    FreeRoom,
    /// For the answer to a query that has been asked before, and would otherwise miss for ever.
    WholeBudget,
}

/// What a miss has left in the cache.
#[derive(Clone, Default)]
pub struct Cached {
    pub answer: Option<Arc<View>>,
    /// Why the answer is not there, if it was requested.
    pub refusal: Option<Error>,
    pub wider: Vec<Arc<View>>,
}

/// Says what a new view, which comes first, makes of an earlier one.
pub type OverlapOf<'o> = &'o dyn Fn(&View, &View) -> Overlap;

impl Catalog {
    pub fn is_cached(&self, view: &str) -> bool {
        self.cache.holds(view)
    }

    /// For what a query selects, or what it makes a value of. An error says why that cannot be a view.
    pub fn request_for_answer(&self, query: &Xpath, home: &str) -> Result<CacheRequest> {
        let several = |_| Error::new("it makes a value of several sets of nodes");
        let query = query.selections().into_iter().dedup().exactly_one().map_err(several)?.clone().normalized()?;
        query.check_reasoning_limits()?;
        self.check_holds_file_by_file(&query, Some(home))?;
        Ok(CacheRequest::new(CachedKind::Answer, "", query, vec![Keep::Whole]))
    }

    /// Keeps those of the `requests` that fit, in their order. Their claims say which cached views they push out.
    pub fn cache(
        &mut self,
        requests: &[CacheRequest],
        home: &Arc<str>,
        budget: usize,
        overlap: OverlapOf,
        control: &Control,
    ) -> Result<Cached> {
        self.change(Durability::Optional, control, |draft| {
            let requests = requests.iter().filter_map(|request| draft.as_stored(request, home)).collect_vec();
            let free_room = draft.room_in_cache(budget, home, &|_| Overlap::None);
            let room = draft.room_in_cache(budget, home, &|old| {
                let widest = requests.iter().filter(|request| request.kind.holds_records());
                widest.map(|request| overlap(&request.widest_view(), old)).max().unwrap_or(Overlap::None)
            });
            let claims_all = requests.iter().any(|request| request.claim == Claim::WholeBudget);
            let room = if claims_all { budget } else { room };
            let views = requests.iter().map(|own| ViewRequest { query: own.query.clone(), keeps: own.keeps.clone() });
            let (results, unread) = watching_numbers(|| draft.fill(home, &views.collect_vec(), Some(room), control));
            let mut cached = Cached::default();
            for (request, data) in to_admit(requests.iter().zip(results?).collect(), free_room, control)? {
                let no_room = || lack_of_room(request, room, budget);
                // Only a view without conditions leaves it to each query to warn of numbers that it cannot read.
                let admitted = match data {
                    Some(_) if unread.is_some() && !request.kind.holds_records() => {
                        Err(Error::new("its warning would be lost"))
                    }
                    Some(data) => draft.admit(request, data, home, budget, overlap, control)?.ok_or_else(no_room),
                    None => Err(no_room()),
                };
                match (request.kind, admitted) {
                    (CachedKind::Answer, Ok(view)) => cached.answer = Some(view),
                    (CachedKind::Answer, Err(error)) => cached.refusal = Some(error),
                    (_, admitted) => cached.wider.extend(admitted),
                }
            }
            let new = cached.wider.iter().chain(&cached.answer).map(|view| view.name.clone()).collect_vec();
            draft.evict_for(&new, cached.answer.as_ref().filter(|_| claims_all).map(|view| &view.name), budget);
            for view in cached.wider.iter().filter(|_| cached.answer.is_some()) {
                let is_answer = |old: &View| cached.answer.as_ref().is_some_and(|answer| answer.name == old.name);
                draft.demote_redundant(home, &|old| if is_answer(old) { overlap(view, old) } else { Overlap::None });
            }
            // Beside the views in use, the newcomers may still be too many together.
            cached.answer.take_if(|view| !draft.is_cached(&view.name));
            cached.wider.retain(|view| draft.is_cached(&view.name));
            Ok(cached)
        })
    }

    /// The request as its text reads, which is what later sessions go by. In a collection, that widens prefixed names.
    fn as_stored(&self, request: &CacheRequest, home: &Arc<str>) -> Option<CacheRequest> {
        if request.kind == CachedKind::Answer {
            return Some(request.clone());
        }
        let reread = |keep: &Keep| {
            let written = ViewDefinition { query: request.query.clone(), keep: keep.clone() };
            self.view_meaning(&self.portable_view(&written, home).ok()?).ok().map(|(meaning, _)| meaning)
        };
        let alternatives = request.keeps.iter().filter_map(reread).collect_vec();
        let query = alternatives.first()?.query.clone();
        Some(CacheRequest { query, keeps: alternatives.into_iter().map(|own| own.keep).collect(), ..request.clone() })
    }

    fn portable_view(&self, definition: &ViewDefinition, home: &Arc<str>) -> Result<Definition> {
        let printer = Printer::new(self.namespaces(Some(home)), None);
        let PortableText { text, prefixes } = PortableText::new(printer.view_definition(definition), &printer);
        Definition::of_portable_view(&text, &prefixes, Some(home.clone()))
    }

    /// Defines the view, and drops those that it replaces. `None` if the views in use leave no room for it.
    fn admit(
        &mut self,
        request: &CacheRequest,
        data: ViewData,
        home: &Arc<str>,
        budget: usize,
        overlap: OverlapOf,
        control: &Control,
    ) -> Result<Option<Arc<View>>> {
        let unnamed = View { keep: data.keep.clone(), ..request.widest_view() };
        let overlap = |old: &View| if request.kind.holds_records() { overlap(&unnamed, old) } else { Overlap::None };
        let needs_more_room = data.bytes(control)?.max(LEAST_BYTES) > self.room_in_cache(budget, home, &overlap);
        if needs_more_room && (request.claim == Claim::FreeRoom || data.bytes(control)?.max(LEAST_BYTES) > budget) {
            return Ok(None);
        }
        let is_partial = request.kind == CachedKind::Records && !data.keep.is_whole();
        if request.kind.holds_records() {
            self.drop_replaced(home, &overlap);
            self.demote_redundant(home, &overlap);
        }
        let name = self.new_name(if is_partial { CachedKind::PartialRecords } else { request.kind }, request.subject);
        let meaning = ViewDefinition { query: request.query.clone(), keep: data.keep.clone() };
        let definition = self.portable_view(&meaning, home)?;
        self.cache.insert(&name);
        // With a hit it is in use, so that the views which it pushes out do not take the room back at once.
        self.cache.set_usage(&name, Usage { hits: needs_more_room.into(), used: self.cache.clock });
        let view = BoundView::new(&name, meaning, Some(data));
        self.define(&name, definition, Some(view.clone()), control)?;
        Ok(Some(view.view().clone()))
    }

    fn new_name(&mut self, kind: CachedKind, subject: &str) -> Arc<str> {
        let subject: String = subject.chars().filter(char::is_ascii_alphanumeric).take(MOST_SUBJECT_CHARS).collect();
        let subject = if subject.is_empty() && kind != CachedKind::Answer { "nodes" } else { &subject };
        let stem: Arc<str> = format!("{}{subject}", kind.prefix()).into();
        loop {
            let name = match self.cache.next_number(&stem) {
                1 if kind != CachedKind::Answer => stem.to_string(),
                number => format!("{stem}{number}"),
            };
            if self.is_unused_name(&name) {
                return name.into();
            }
        }
    }
}

type Filled<'r> = (&'r CacheRequest, Option<ViewData>);

/// A view is narrowed only if the answer and the essential views need its room, and then before they come in.
fn to_admit<'r>(mut filled: Vec<Filled<'r>>, free_room: usize, control: &Control) -> Result<Vec<Filled<'r>>> {
    let mut needed = 0;
    for (request, data) in &filled {
        if let (CachedKind::Answer | CachedKind::Ids | CachedKind::Records, Some(data)) = (request.kind, data) {
            needed += data.bytes(control)?.max(LEAST_BYTES);
        }
    }
    let narrower = filled.extract_if(.., |(request, _)| request.kind == CachedKind::PartialRecords).collect_vec();
    Ok(if needed > free_room { narrower.into_iter().chain(filled).collect() } else { filled })
}

impl CacheRequest {
    pub fn new(kind: CachedKind, subject: &'static str, query: Xpath, keeps: Vec<Keep>) -> Self {
        Self { kind, subject, query, keeps, claim: Claim::FreeRoom, most_bytes: None }
    }

    pub fn widest_view(&self) -> View {
        let keep = self.keeps.first().cloned().unwrap_or_default();
        View { name: "".into(), definition: self.query.clone(), keep, extent: None }
    }
}

/// Why an answer is not kept, when the views in use leave `room` of the budget.
pub fn lack_of_room(answer: &CacheRequest, room: usize, budget: usize) -> Error {
    let limit = if room == budget { "the whole cache" } else { "the room that the views in use leave" };
    let size = answer.most_bytes.filter(|&bytes| bytes > room as u64);
    let size = size.map_or(String::new(), |bytes| format!(", and may need about {}", DecimalBytes(bytes)));
    Error::new(format!("they are larger than {limit}{size}"))
}
