//! The prefix that the file gave each name, and the namespace declarations in scope at each row.

use super::{NameId, Node};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// A prefix or a URI, by its place in `NamespaceScopes::strings`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct StringId(u32);

/// The declarations in scope, as a linked list: this is the index of its innermost `Binding`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Binding {
    prefix: StringId,
    uri: StringId,
    outer: Option<ScopeId>,
}

/// The default namespace has the empty prefix.
#[derive(Clone, Copy, Debug)]
pub struct Declaration<'d> {
    pub prefix: &'d str,
    pub uri: &'d str,
}

/// A value that applies at this row, or from it on.
#[derive(Debug)]
struct FromRow<T> {
    row: Node,
    value: T,
}

#[derive(Debug, Default)]
pub(super) struct NamespaceScopes {
    strings: IndexSet<Box<str>, FxBuildHasher>,
    /// For each name in a namespace, the prefix that it had first.
    usual: Vec<Option<StringId>>,
    /// The rows whose prefix is not the usual one for their name.
    exceptions: Vec<FromRow<StringId>>,
    /// Interned, so that elements which repeat the same declarations share them.
    bindings: IndexSet<Binding, FxBuildHasher>,
    /// Each scope lasts up to the row of the next.
    scopes: Vec<FromRow<Option<ScopeId>>>,
}

impl NamespaceScopes {
    fn intern(&mut self, text: &str) -> StringId {
        let known = self.strings.get_index_of(text);
        StringId(known.unwrap_or_else(|| self.strings.insert_full(text.into()).0) as u32)
    }

    fn text(&self, id: StringId) -> &str {
        &self.strings[id.0 as usize]
    }

    /// Records the prefix of a row. Rows must come in order, and those in no namespace may be left out.
    pub fn set_prefix(&mut self, row: Node, name: NameId, prefix: &str) {
        if self.usual.len() <= name.index() {
            self.usual.resize(name.index() + 1, None);
        }
        let Some(usual) = self.usual[name.index()] else {
            self.usual[name.index()] = Some(self.intern(prefix));
            return;
        };
        // Comparing two empty strings can be very slow, as their pointers lead to no memory.
        let is_usual = if prefix.is_empty() { self.text(usual).is_empty() } else { self.text(usual) == prefix };
        if !is_usual {
            let value = self.intern(prefix);
            self.exceptions.push(FromRow { row, value });
        }
    }

    /// The prefix of a node with this name. `row` is called only if some name occurs with several prefixes.
    #[inline]
    pub fn prefix(&self, name: NameId, row: impl FnOnce() -> Node) -> &str {
        let Some(&Some(usual)) = self.usual.get(name.index()) else { return "" };
        if self.exceptions.is_empty() {
            return self.text(usual);
        }
        let found = self.exceptions.binary_search_by_key(&row(), |exception| exception.row);
        self.text(found.map_or(usual, |index| self.exceptions[index].value))
    }

    /// For the markup digest: each name's usual prefix with row 0, and then each exception with its row.
    pub fn prefixes(&self) -> impl Iterator<Item = (u32, &str)> {
        let usual = self.usual.iter().flatten().map(|&id| (0, id));
        let exceptions = self.exceptions.iter().map(|exception| (exception.row.0, exception.value));
        usual.chain(exceptions).map(|(row, id)| (row, self.text(id)))
    }

    /// An estimate of the memory in use.
    pub fn bytes(&self) -> usize {
        let interned = self.strings.len() + self.bindings.len();
        64 * interned + size_of_val(&self.exceptions[..]) + size_of_val(&self.scopes[..])
    }

    /// False only if the document never uses this prefix. A URI with the same text also gives true.
    pub fn knows(&self, prefix: &str) -> bool {
        self.strings.contains(prefix)
    }

    /// The scope `outer` with one more declaration. It applies to no row until `enter`.
    pub fn extend(&mut self, outer: Option<ScopeId>, declaration: Declaration) -> ScopeId {
        let binding = Binding { prefix: self.intern(declaration.prefix), uri: self.intern(declaration.uri), outer };
        ScopeId(self.bindings.insert_full(binding).0 as u32)
    }

    /// From `row` on, `scope` holds.
    pub fn enter(&mut self, row: Node, scope: Option<ScopeId>) {
        self.scopes.pop_if(|last| last.row == row);
        if self.scopes.last().and_then(|last| last.value) != scope {
            self.scopes.push(FromRow { row, value: scope });
        }
    }

    #[inline]
    fn scope(&self, row: Node) -> Option<ScopeId> {
        self.scopes[..self.scopes.partition_point(|scope| scope.row <= row)].last()?.value
    }

    /// The declarations in force at `row` that were made below its ancestor `outer`, in their order.
    #[inline]
    pub fn declared_below(&self, outer: Node, row: Node) -> Vec<Declaration<'_>> {
        let (scope, known) = (self.scope(row), self.scope(outer));
        if scope == known { Vec::new() } else { self.declared_since(known, scope) }
    }

    fn declared_since(&self, known: Option<ScopeId>, mut scope: Option<ScopeId>) -> Vec<Declaration<'_>> {
        let (mut declarations, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(innermost) = scope.filter(|_| scope != known) {
            let binding = self.bindings[innermost.0 as usize];
            if seen.insert(binding.prefix) {
                declarations.push(Declaration { prefix: self.text(binding.prefix), uri: self.text(binding.uri) });
            }
            scope = binding.outer;
        }
        declarations.reverse();
        declarations
    }
}
