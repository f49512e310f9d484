//! Fills the columns and the index of a document, a node at a time.

use super::summary::{Class, ClassId, Summary, digest};
use super::{Document, Event, Node};
use crate::control::{Control, Stop};
use crate::pattern::label::Kind;
use crate::pattern::{Label, Namespaces};
use rustc_hash::FxHashMap;

struct Open {
    node: Node,
    class: ClassId,
    rank: u32,
    /// The class of the latest child, from which the next one is guessed.
    last_child: Option<ClassId>,
}

/// The classes that came next last time. Records repeat their shape, so most guesses are right.
#[derive(Clone, Copy, Default)]
struct Guess {
    first_child: Option<ClassId>,
    next_sibling: Option<ClassId>,
}

pub struct Builder {
    document: Document,
    classes: Vec<Class>,
    guesses: Vec<Guess>,
    by_name: FxHashMap<(ClassId, Kind, &'static str, &'static str), ClassId>,
    /// The innermost open element, and the ones around it.
    current: Open,
    outer: Vec<Open>,
}

impl Default for Builder {
    fn default() -> Self {
        let mut root = Class::new(Label::document(), ClassId::DOCUMENT);
        root.nodes.push(Node::DOCUMENT);
        let document = Document {
            classes: vec![ClassId::DOCUMENT],
            ends: vec![0],
            ids: vec![0],
            spans: vec![[0, 0]],
            ..Document::default()
        };
        let current = Open { node: Node::DOCUMENT, class: ClassId::DOCUMENT, rank: 0, last_child: None };
        Self {
            document,
            classes: vec![root],
            guesses: vec![Guess::default()],
            by_name: FxHashMap::default(),
            current,
            outer: Vec::new(),
        }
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

    fn class(&mut self, kind: Kind, namespace: &str, local: &str) -> ClassId {
        let parent = self.current.class;
        let guess = match self.current.last_child {
            Some(sibling) => &mut self.guesses[sibling.index()].next_sibling,
            None => &mut self.guesses[parent.index()].first_child,
        };
        let fits = |class: &ClassId| {
            let label = self.classes[class.index()].label;
            // Comparing two empty strings can be very slow, as their pointers lead to no memory.
            let same_namespace =
                if namespace.is_empty() { label.namespace().is_empty() } else { label.namespace() == namespace };
            label.local() == local && label.kind() == kind && same_namespace
        };
        let by_name: &FxHashMap<(ClassId, Kind, &str, &str), ClassId> = &self.by_name;
        let known = guess.filter(fits).or_else(|| by_name.get(&(parent, kind, namespace, local)).copied());
        let class = known.unwrap_or(ClassId(self.classes.len() as u32));
        (*guess, self.current.last_child) = (Some(class), Some(class));
        if known.is_none() {
            let label = Label::new(kind, namespace, local);
            self.by_name.insert((parent, kind, label.namespace(), label.local()), class);
            self.classes.push(Class::new(label, parent));
            self.guesses.push(Guess::default());
        }
        class
    }

    fn add_row(&mut self, class: ClassId, id: u32, span: [u32; 2]) -> Node {
        let document = &mut self.document;
        let node = Node(document.ends.len() as u32);
        document.classes.push(class);
        document.ends.push(node.0 + 1);
        document.ids.push(id);
        document.spans.push(span);
        let class = &mut self.classes[class.index()];
        class.nodes.push(node);
        class.parents.push(self.current.rank);
        node
    }

    pub fn open(&mut self, namespace: &str, local: &str, id: Option<u32>) -> Node {
        let class = self.class(Kind::Element, namespace, local);
        let rank = self.classes[class.index()].nodes.len() as u32;
        let node = self.add_row(class, id.unwrap_or(0), [self.document.text.len() as u32; 2]);
        self.document.elements += 1;
        self.outer.push(std::mem::replace(&mut self.current, Open { node, class, rank, last_child: None }));
        node
    }

    /// Goes right after `open`.
    pub fn attribute(&mut self, namespace: &str, local: &str, value: &str) -> Node {
        let class = self.class(Kind::Attribute, namespace, local);
        let start = self.document.values.len();
        self.document.values.push_str(value);
        self.classes[class.index()].digests.push(digest(value.as_bytes()));
        self.add_row(class, self.document.ids[self.current.node.index()], [start as u32, (start + value.len()) as u32])
    }

    pub fn text(&mut self, text: &str) {
        self.document.text.push_str(text);
    }

    pub fn close(&mut self) {
        let Some(outer) = self.outer.pop() else { return };
        let Open { node, class, .. } = std::mem::replace(&mut self.current, outer);
        let document = &mut self.document;
        document.ends[node.index()] = document.ends.len() as u32;
        let span = &mut document.spans[node.index()];
        span[1] = document.text.len() as u32;
        self.classes[class.index()].digests.push(digest(&document.text.as_bytes()[span[0] as usize..]));
    }

    /// Copies a subtree, and gives the copy of its root. A lone attribute gets an element to sit on.
    /// `id` gives the id of each element, and `keep` says which attributes to copy.
    pub fn copy(
        &mut self,
        from: &Document,
        root: Node,
        mut id: impl FnMut(Node) -> Option<u32>,
        keep: impl Fn(Label) -> bool,
        control: &Control,
    ) -> Result<Node, Stop> {
        control.tick()?;
        let attribute = |builder: &mut Self, node| {
            builder.attribute(from.label(node).namespace(), from.label(node).local(), from.text(node))
        };
        if from.label(root).is_attribute() {
            self.open("", "holder", id(root));
            let copy = attribute(self, root);
            self.close();
            return Ok(copy);
        }
        let copy = Node(self.document.ends.len() as u32);
        for event in from.events(root) {
            control.tick()?;
            match event {
                Event::Open(node) => {
                    self.open(from.label(node).namespace(), from.label(node).local(), id(node));
                    from.attributes(node)
                        .filter(|&node| keep(from.label(node)))
                        .for_each(|node| _ = attribute(self, node));
                }
                Event::Text(text) => self.text(text),
                Event::Close(_) => self.close(),
            }
        }
        Ok(copy)
    }

    /// `namespaces` gains a prefix for each other namespace in use, so that every name has a spelling.
    pub fn finish(mut self, mut namespaces: Namespaces) -> Document {
        while self.depth() > 0 {
            self.close();
        }
        for label in self.classes.iter().map(|class| class.label) {
            if namespaces.prefixes.len() < crate::limits::NAMESPACES_IN_SCOPE
                && (label.is_attribute() || label.namespace() != namespaces.default)
            {
                namespaces.ensure_prefix(label.namespace());
            }
        }
        let mut document = self.document;
        let (summary, renumbered) = Summary::new(self.classes);
        document.classes.iter_mut().for_each(|class| *class = renumbered[class.index()]);
        (document.ends[0], document.spans[0][1]) = (document.ends.len() as u32, document.text.len() as u32);
        document.classes.shrink_to_fit();
        document.ends.shrink_to_fit();
        document.ids.shrink_to_fit();
        document.spans.shrink_to_fit();
        document.text.shrink_to_fit();
        document.values.shrink_to_fit();
        Document { summary, namespaces, ..document }
    }
}

impl Document {
    /// A document with only the subtrees of `nodes`, and the copy of each of these nodes.
    /// They are in document order, and keep their ids.
    pub fn extract(&self, nodes: &[Node], control: &Control) -> Result<(Document, Vec<Node>), Stop> {
        let (mut builder, mut copies) = (Builder::default(), Vec::new());
        let mut outermost: Option<(Node, Node)> = None;
        for &node in nodes {
            let (outer, copy) = match outermost {
                Some((outer, copy)) if self.encloses(outer, node) => (outer, copy),
                _ => (node, builder.copy(self, node, |node| self.id(node), |_| true, control)?),
            };
            outermost = Some((outer, copy));
            copies.push(copy.after(node.0 - outer.0));
        }
        Ok((builder.finish(self.namespaces.clone()), copies))
    }
}
