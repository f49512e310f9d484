//! Parses the pieces of a document on two threads, and hands their nodes to one sink in order.

use super::chunks::{Chunk, Chunks};
use super::decode::Fault;
use super::sink::{Name, Sink};
use crate::control::Stop;
use crate::limits;
use crate::pattern::Namespaces;
use std::iter::Enumerate;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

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
    sink: S,
    report: &dyn Fn(usize) -> Result<(), Stop>,
) -> Result<(S, Namespaces), Failure> {
    let assembly = Mutex::new(Assembly { sink, namespaces: Namespaces::default(), failure: None });
    let shared = Shared { text, chunks: Mutex::new(chunks.enumerate()), assembly, turn: AtomicUsize::new(0) };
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
                let tag = node.tag_name();
                sink.open(name(tree.input_text(), tag.namespace(), tag.name()));
                if declaring.next_if_eq(&&elements).is_some() {
                    remember_prefixes(&mut self.namespaces, node, open.is_empty());
                    declare_namespaces(node, sink);
                }
                elements += 1;
                for attribute in node.attributes() {
                    sink.attribute(name(tree.input_text(), attribute.namespace(), attribute.name()), attribute.value());
                }
                open.push(node.id());
            } else if let Some(instruction) = node.pi() {
                sink.instruction(instruction.target, instruction.value.unwrap_or_default());
            } else {
                sink.comment(node.text().unwrap_or_default());
            }
        }
        while sink.depth() > chunk.depth_after {
            sink.close();
        }
    }
}

/// The parser drops prefixes. But `local` is a slice of `input`, so its prefix stands right before it.
#[inline]
fn name<'a>(input: &'a str, namespace: Option<&'a str>, local: &'a str) -> Name<'a> {
    let Some(namespace) = namespace else { return Name::unprefixed("", local) };
    let offset = local.as_ptr().addr().wrapping_sub(input.as_ptr().addr());
    let Some(before) = input.get(..offset).and_then(|before| before.strip_suffix(':')) else {
        return Name::unprefixed(namespace, local);
    };
    let delimiter = before.bytes().rposition(|byte| byte == b'<' || byte.is_ascii_whitespace());
    Name { namespace, prefix: &before[delimiter.map_or(0, |at| at + 1)..], local }
}

/// The parser lists an element's own declarations first, and then those that it inherits, in their order.
fn declare_namespaces(element: roxmltree::Node, sink: &mut impl Sink) {
    let outer: Vec<_> = element.parent().iter().flat_map(|parent| parent.namespaces()).collect();
    let mut own: Vec<_> = element.namespaces().collect();
    for inherited in outer.into_iter().rev() {
        own.pop_if(|last| *last == inherited);
    }
    for declared in own {
        sink.declare(declared.name().unwrap_or_default(), declared.uri());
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
