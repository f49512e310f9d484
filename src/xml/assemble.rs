//! Parses the pieces of a document on two threads, and hands their nodes to one sink in order.

use super::chunks::{Chunk, Chunks};
use super::decode::Fault;
use crate::control::Stop;
use crate::limits;
use crate::pattern::Namespaces;
use std::iter::Enumerate;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// What takes the nodes of a document, in document order.
pub trait Sink: Default + Send {
    fn open(&mut self, namespace: &str, local: &str);
    /// Comes right after `open`.
    fn attribute(&mut self, namespace: &str, local: &str, value: &str);
    fn text(&mut self, text: &str);
    fn close(&mut self);
    /// The number of open elements.
    fn depth(&self) -> usize;
}

pub enum Failure {
    Limit(Fault),
    Malformed(roxmltree::Error, Box<Chunk>),
    Stopped(Stop),
}

/// Below this size, a second thread costs more than it saves.
const WORTH_A_THREAD: usize = 1 << 20;

/// `report` is told the bytes done so far, on this thread, and may stop the work.
pub fn assemble<S: Sink>(
    text: &str,
    chunks: Chunks,
    report: &dyn Fn(usize) -> Result<(), Stop>,
) -> Result<(S, Namespaces), Failure> {
    let shared =
        Shared { text, chunks: Mutex::new(chunks.enumerate()), assembly: Mutex::default(), turn: AtomicUsize::new(0) };
    std::thread::scope(|scope| {
        if text.len() > WORTH_A_THREAD && std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1) {
            // If it cannot start, this thread does all the work.
            _ = std::thread::Builder::new().spawn_scoped(scope, || shared.work(&|_| Ok(())));
        }
        shared.work(report);
    });
    let Assembly { sink, namespaces, failure, .. } =
        shared.assembly.into_inner().unwrap_or_else(PoisonError::into_inner);
    failure.map_or_else(|| Ok((sink, namespaces)), Err)
}

struct Shared<'t, S> {
    text: &'t str,
    chunks: Mutex<Enumerate<Chunks<'t>>>,
    assembly: Mutex<Assembly<S>>,
    /// The number of the piece that is to be added next.
    turn: AtomicUsize,
}

#[derive(Default)]
struct Assembly<S> {
    sink: S,
    namespaces: Namespaces,
    failure: Option<Failure>,
}

impl<S: Sink> Shared<'_, S> {
    fn work(&self, report: &dyn Fn(usize) -> Result<(), Stop>) -> Option<()> {
        let mut buffer = String::new();
        loop {
            let (number, chunk) = self.chunks.lock().ok()?.next()?;
            let parsed = chunk.map_err(Failure::Limit).and_then(|chunk| {
                report(chunk.range.end).map_err(Failure::Stopped)?;
                chunk.complete(self.text, &mut buffer);
                Ok(chunk)
            });
            let parsed = parsed.and_then(|chunk| match roxmltree::Document::parse(&buffer) {
                Ok(tree) => Ok((tree, chunk)),
                Err(error) => Err(Failure::Malformed(error, Box::new(chunk))),
            });
            // A turn is shorter than the time that it takes to wake a sleeping thread.
            while self.turn.load(Ordering::Acquire) != number && !self.assembly.is_poisoned() {
                std::thread::yield_now();
            }
            let mut assembly = self.assembly.lock().ok()?;
            match parsed {
                _ if assembly.failure.is_some() => {}
                Ok((tree, chunk)) => assembly.add(&tree, &chunk),
                Err(failure) => assembly.failure = Some(failure),
            }
            let has_failed = assembly.failure.is_some();
            drop(assembly);
            self.turn.store(number + 1, Ordering::Release);
            if has_failed {
                return None;
            }
        }
    }
}

impl<S: Sink> Assembly<S> {
    fn add(&mut self, tree: &roxmltree::Document, chunk: &Chunk) {
        let sink = &mut self.sink;
        let mut nodes = tree.descendants().skip(1);
        let mut open: Vec<roxmltree::NodeId> = nodes.by_ref().take(chunk.depth_before).map(|node| node.id()).collect();
        let (mut declaring, mut elements) = (chunk.declaring.iter().peekable(), 0);
        for node in nodes {
            let parent = node.parent().map(|parent| parent.id());
            while open.pop_if(|top| Some(*top) != parent).is_some() {
                sink.close();
            }
            if node.is_text() {
                sink.text(node.text().unwrap_or_default());
            } else if node.is_element() {
                if declaring.next_if_eq(&&elements).is_some() {
                    remember_prefixes(&mut self.namespaces, node, open.is_empty());
                }
                elements += 1;
                let name = node.tag_name();
                sink.open(name.namespace().unwrap_or_default(), name.name());
                for attribute in node.attributes() {
                    sink.attribute(attribute.namespace().unwrap_or_default(), attribute.name(), attribute.value());
                }
                open.push(node.id());
            }
        }
        while sink.depth() > chunk.depth_after {
            sink.close();
        }
    }
}

/// A prefix that is declared several times keeps its first meaning.
fn remember_prefixes(namespaces: &mut Namespaces, element: roxmltree::Node, is_root: bool) {
    for declared in element.namespaces() {
        match declared.name() {
            None if is_root => namespaces.default = declared.uri().to_owned(),
            Some(prefix)
                if namespaces.prefixes.len() < limits::NAMESPACES_IN_SCOPE && namespaces.uri(prefix).is_none() =>
            {
                namespaces.prefixes.push((prefix.to_owned(), declared.uri().to_owned()));
            }
            _ => {}
        }
    }
}
