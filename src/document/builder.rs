//! Builds a document's node table and its index of label paths, from nodes that arrive in document order.

use super::comments::CommentOrPi;
use super::memory_budget::MemoryBudget;
use super::namespace_scopes::{Declaration, ScopeId};
use super::rows::Rows;
use super::summary::{Class, ClassId, Summary, digest};
use super::{Document, Node, paths};
use crate::pattern::{Kind, Label, Namespaces};
use crate::support::Result;
use crate::xml::{Growth, Name, Sink};
use rustc_hash::FxHashMap;
use std::sync::LazyLock;

/// A document with more label paths than this, such as a treebank, is irregular, and gets no index of them.
fn most_paths(rows: usize) -> usize {
    4096 + rows / 64
}

struct OpenElement {
    node: Node,
    class: ClassId,
    rank: u32,
    scope: Option<ScopeId>,
    /// The class of the latest child, from which the next one is guessed.
    last_child: Option<ClassId>,
}

/// The classes that last followed a class. Records repeat their shape, so this guess saves most hash lookups.
#[derive(Clone, Copy, Default)]
struct Guess {
    first_child: Option<ClassId>,
    next_sibling: Option<ClassId>,
}

/// The parent class, and the kind, namespace and local name. No namespace is `None`, which compares fast.
type ClassKey<'a> = (ClassId, Kind, Option<&'a str>, &'a str);

pub struct Builder {
    document: Document,
    /// The lists of the index. Empty once the document has turned out to be irregular.
    classes: Vec<Class>,
    guesses: Vec<Guess>,
    by_name: FxHashMap<ClassKey<'static>, ClassId>,
    /// The innermost open element, and the ones around it.
    current: OpenElement,
    outer: Vec<OpenElement>,
    memory_budget: MemoryBudget,
}

impl Default for Builder {
    fn default() -> Self {
        let mut document = Document::default();
        let class = document.rows.names.add_class(Label::document());
        let node = document.rows.push(class, Node::DOCUMENT, 0, [0, 0]);
        let current = OpenElement { node, class, rank: 0, scope: None, last_child: None };
        let (classes, guesses) = (vec![Class::of_document()], vec![Guess::default()]);
        let (by_name, memory_budget) = (FxHashMap::default(), MemoryBudget::default());
        Self { document, classes, guesses, by_name, current, outer: Vec::new(), memory_budget }
    }
}

impl Builder {
    pub fn depth(&self) -> usize {
        self.outer.len()
    }

    /// The id that the next element has, if all are numbered from 1.
    pub fn next_id(&self) -> u32 {
        self.document.elements as u32 + 1
    }

    pub fn next_row(&self) -> Node {
        Node::at(self.document.rows.ends.len())
    }

    fn is_indexed(&self) -> bool {
        !self.classes.is_empty()
    }

    fn guess(&mut self) -> &mut Option<ClassId> {
        match self.current.last_child {
            Some(sibling) => &mut self.guesses[sibling.index()].next_sibling,
            None => &mut self.guesses[self.current.class.index()].first_child,
        }
    }

    fn class(&mut self, kind: Kind, namespace: &str, local: &str) -> ClassId {
        let guess = *self.guess();
        let fits = |class: &ClassId| {
            let label = self.document.rows.names.label(*class);
            // Comparing two empty strings can be very slow, as their pointers lead to no memory.
            let same_namespace =
                if namespace.is_empty() { label.namespace().is_empty() } else { label.namespace() == namespace };
            label.local() == local && label.kind() == kind && same_namespace
        };
        let class = guess.filter(fits).unwrap_or_else(|| {
            let class = self.look_up_class(kind, namespace, local);
            *self.guess() = Some(class);
            class
        });
        self.current.last_child = Some(class);
        class
    }

    fn look_up_class(&mut self, kind: Kind, namespace: &str, local: &str) -> ClassId {
        if self.classes.len() >= most_paths(self.document.rows.ends.len()) {
            self.drop_index();
        }
        // Without an index, all classes lie under the document node's.
        let parent = if self.is_indexed() { self.current.class } else { ClassId::DOCUMENT };
        let key = (parent, kind, Some(namespace).filter(|uri| !uri.is_empty()), local);
        let by_name: &FxHashMap<ClassKey, ClassId> = &self.by_name;
        by_name.get(&key).copied().unwrap_or_else(|| self.add_class(parent, Label::new(kind, namespace, local)))
    }

    fn add_class(&mut self, parent: ClassId, label: Label) -> ClassId {
        let class = self.document.rows.names.add_class(label);
        let namespace = Some(label.namespace()).filter(|uri| !uri.is_empty());
        self.by_name.insert((parent, label.kind(), namespace, label.local()), class);
        self.guesses.push(Guess::default());
        if self.is_indexed() {
            self.classes.push(Class::new(label, parent));
        }
        class
    }

    /// Gives up the index of label paths. From here on there is one class for each label.
    fn drop_index(&mut self) {
        let names = &mut self.document.rows.names;
        let open_classes = self.outer.iter_mut().chain([&mut self.current]).map(|open| {
            open.last_child = None;
            &mut open.class
        });
        for class in open_classes.chain(&mut self.document.rows.classes) {
            *class = ClassId(names.of_class[class.index()].index() as u32);
        }
        names.set_classes([]);
        (self.classes, self.guesses, self.by_name) = Default::default();
        for label in self.document.rows.names.labels.clone() {
            self.add_class(ClassId::DOCUMENT, label);
        }
    }

    fn add_row(&mut self, class: ClassId, name: Name, id: u32, span: [u32; 2]) -> Node {
        let document = &mut self.document;
        let node = document.rows.push(class, self.current.node, id, span);
        if !name.namespace.is_empty() {
            document.namespace_scopes.set_prefix(node, document.rows.names.of_class[class.index()], name.prefix);
        }
        if let Some(class) = self.classes.get_mut(class.index()) {
            class.nodes.push(node);
            class.parents.push(self.current.rank);
        }
        node
    }

    /// As `Sink::open`, for an element that has another id than the next, or none.
    pub fn open(&mut self, name: Name, id: Option<u32>) -> Node {
        let class = self.class(Kind::Element, name.namespace, name.local);
        let rank = self.classes.get(class.index()).map_or(0, |class| class.nodes.len() as u32);
        let node = self.add_row(class, name, id.unwrap_or(0), [self.document.text.len() as u32; 2]);
        self.document.elements += 1;
        let open = OpenElement { node, class, rank, scope: self.current.scope, last_child: None };
        self.outer.push(std::mem::replace(&mut self.current, open));
        node
    }

    /// Adds a comment or a processing instruction.
    pub fn comment_or_pi(&mut self, label: Label, text: &str) {
        let (next_row, position) = (self.next_row(), self.document.text.len() as u32);
        let comments = &mut self.document.comments;
        let span = [comments.text.len() as u32, (comments.text.len() + text.len()) as u32];
        comments.text.push_str(text);
        comments.list.push(CommentOrPi { label, parent: self.current.node, next_row, position, span });
    }

    /// Ends the document. `namespaces` gains a prefix for each URI that has none, so that every name can be printed.
    pub fn finish(mut self, mut namespaces: Namespaces) -> Document {
        while self.depth() > 0 {
            self.close();
        }
        let (is_indexed, mut document) = (self.is_indexed(), self.document);
        let rows = &mut document.rows;
        namespaces.name_all(rows.names.labels.iter().copied());
        (rows.ends[0], rows.spans[0][1]) = (rows.ends.len() as u32, document.text.len() as u32);
        rows.classes.shrink_to_fit();
        rows.ends.shrink_to_fit();
        rows.parents.shrink_to_fit();
        rows.ids.shrink_to_fit();
        rows.spans.shrink_to_fit();
        document.text.shrink_to_fit();
        document.values.shrink_to_fit();
        let classes = if is_indexed { Some(self.classes) } else { recover_classes(&mut document) };
        let summary = classes.map(|classes| build_index(&mut document.rows, classes));
        Document { namespaces, summary, ..document }
    }
}

impl Sink for Builder {
    /// Allocates for the nodes to come, and fails if they would not fit in memory.
    fn reserve(&mut self, growth: Growth) -> Result<()> {
        self.memory_budget.reserve(&mut self.document, growth)
    }

    fn open(&mut self, name: Name) {
        self.open(name, Some(self.next_id()));
    }

    fn declare(&mut self, prefix: &str, uri: &str) {
        let namespace_scopes = &mut self.document.namespace_scopes;
        self.current.scope = Some(namespace_scopes.extend(self.current.scope, Declaration { prefix, uri }));
        namespace_scopes.enter(self.current.node, self.current.scope);
    }

    fn attribute(&mut self, name: Name, value: &str) {
        let class = self.class(Kind::Attribute, name.namespace, name.local);
        let start = self.document.values.len();
        self.document.values.push_str(value);
        if let Some(class) = self.classes.get_mut(class.index()) {
            class.digests.push(digest(value.as_bytes()));
        }
        let id = self.document.rows.ids[self.current.node.index()];
        self.add_row(class, name, id, [start as u32, (start + value.len()) as u32]);
    }

    fn text(&mut self, text: &str) {
        self.document.text.push_str(text);
    }

    fn comment(&mut self, text: &str) {
        static COMMENT: LazyLock<Label> = LazyLock::new(|| Label::new(Kind::Comment, "", ""));
        self.comment_or_pi(*COMMENT, text);
    }

    fn instruction(&mut self, target: &str, text: &str) {
        self.comment_or_pi(Label::new(Kind::Instruction, "", target), text);
    }

    fn close(&mut self) {
        let Some(outer) = self.outer.pop() else { return };
        let OpenElement { node, class, scope, .. } = std::mem::replace(&mut self.current, outer);
        let end = self.next_row();
        let document = &mut self.document;
        document.rows.ends[node.index()] = end.0;
        let span = &mut document.rows.spans[node.index()];
        span[1] = document.text.len() as u32;
        if let Some(class) = self.classes.get_mut(class.index()) {
            class.digests.push(digest(&document.text.as_bytes()[span[0] as usize..]));
        }
        if scope != self.current.scope {
            document.namespace_scopes.enter(end, self.current.scope);
        }
    }
}

/// Tries again to build an index that was given up early: the limit on label paths grows with the rows.
fn recover_classes(document: &mut Document) -> Option<Vec<Class>> {
    let classes = paths::classes(document, most_paths(document.rows.ends.len()))?;
    for (id, class) in (0..).map(ClassId).zip(&classes) {
        class.nodes.iter().for_each(|node| document.rows.classes[node.index()] = id);
    }
    Some(classes)
}

/// The index numbers the classes in preorder, so `rows` are renumbered too.
fn build_index(rows: &mut Rows, classes: Vec<Class>) -> Summary {
    let (summary, renumbered) = Summary::new(classes);
    rows.classes.iter_mut().for_each(|class| *class = renumbered[class.index()]);
    let in_preorder = std::iter::once(ClassId::DOCUMENT).chain(summary.iter());
    rows.names.set_classes(in_preorder.map(|class| summary[class].label));
    summary
}
