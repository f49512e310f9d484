//! How the file wrote its names: their prefixes, and the namespace declarations in scope.

use super::{NameId, Node};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// A prefix or a URI, by its place in `Spelling::words`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Word(u32);

/// A chain of declarations, by the place of its innermost one in `Spelling::links`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Scope(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Link {
    prefix: Word,
    uri: Word,
    outer: Option<Scope>,
}

/// The default namespace has the empty prefix.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'d> {
    pub prefix: &'d str,
    pub uri: &'d str,
}

/// A value that starts at a row.
#[derive(Debug)]
struct At<T> {
    row: Node,
    value: T,
}

#[derive(Debug, Default)]
pub(super) struct Spelling {
    words: IndexSet<Box<str>, FxBuildHasher>,
    /// For each name in a namespace, the prefix that it had first.
    usual: Vec<Option<Word>>,
    exceptions: Vec<At<Word>>,
    /// Records that repeat their declarations share them.
    links: IndexSet<Link, FxBuildHasher>,
    /// Each scope lasts up to the row of the next.
    scopes: Vec<At<Option<Scope>>>,
}

impl Spelling {
    fn word(&mut self, text: &str) -> Word {
        let known = self.words.get_index_of(text);
        Word(known.unwrap_or_else(|| self.words.insert_full(text.into()).0) as u32)
    }

    fn text(&self, word: Word) -> &str {
        &self.words[word.0 as usize]
    }

    /// Rows come in order. Those in no namespace may be left out.
    pub fn set_prefix(&mut self, row: Node, name: NameId, prefix: &str) {
        if self.usual.len() <= name.index() {
            self.usual.resize(name.index() + 1, None);
        }
        let Some(usual) = self.usual[name.index()] else {
            self.usual[name.index()] = Some(self.word(prefix));
            return;
        };
        // Comparing two empty strings can be very slow, as their pointers lead to no memory.
        let is_usual = if prefix.is_empty() { self.text(usual).is_empty() } else { self.text(usual) == prefix };
        if !is_usual {
            let value = self.word(prefix);
            self.exceptions.push(At { row, value });
        }
    }

    /// `row` is asked only if some name has several prefixes.
    pub fn prefix(&self, name: NameId, row: impl FnOnce() -> Node) -> &str {
        let Some(&Some(usual)) = self.usual.get(name.index()) else { return "" };
        if self.exceptions.is_empty() {
            return self.text(usual);
        }
        let found = self.exceptions.binary_search_by_key(&row(), |exception| exception.row);
        self.text(found.map_or(usual, |index| self.exceptions[index].value))
    }

    /// The usual prefix of each name that has one, and then each exception with its row.
    pub fn prefixes(&self) -> impl Iterator<Item = (u32, &str)> {
        let usual = self.usual.iter().flatten().map(|&word| (0, word));
        usual
            .chain(self.exceptions.iter().map(|exception| (exception.row.0, exception.value)))
            .map(|(row, word)| (row, self.text(word)))
    }

    /// About what its lists and tables take.
    pub fn bytes(&self) -> usize {
        64 * (self.words.len() + self.links.len()) + size_of_val(&self.exceptions[..]) + size_of_val(&self.scopes[..])
    }

    /// Whether it may be in use as a prefix.
    pub fn knows(&self, word: &str) -> bool {
        self.words.contains(word)
    }

    pub fn extend(&mut self, outer: Option<Scope>, declaration: Declaration) -> Scope {
        let link = Link { prefix: self.word(declaration.prefix), uri: self.word(declaration.uri), outer };
        Scope(self.links.insert_full(link).0 as u32)
    }

    /// From `row` on, `scope` holds.
    pub fn enter(&mut self, row: Node, scope: Option<Scope>) {
        self.scopes.pop_if(|last| last.row == row);
        if self.scopes.last().and_then(|last| last.value) != scope {
            self.scopes.push(At { row, value: scope });
        }
    }

    fn scope(&self, row: Node) -> Option<Scope> {
        self.scopes[..self.scopes.partition_point(|scope| scope.row <= row)].last()?.value
    }

    /// The declarations in force at `row` that were made below its ancestor `outer`, in their order.
    pub fn declared_below(&self, outer: Node, row: Node) -> Vec<Declaration<'_>> {
        let (mut scope, known) = (self.scope(row), self.scope(outer));
        let (mut declarations, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(innermost) = scope.filter(|_| scope != known) {
            let link = self.links[innermost.0 as usize];
            if seen.insert(link.prefix) {
                declarations.push(Declaration { prefix: self.text(link.prefix), uri: self.text(link.uri) });
            }
            scope = link.outer;
        }
        declarations.reverse();
        declarations
    }
}
