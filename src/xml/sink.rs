//! The SAX-like interface through which the reader delivers nodes.

use crate::support::Result;

/// The name of an element or attribute. A part that it lacks is empty.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub namespace: &'a str,
    pub prefix: &'a str,
    pub local: &'a str,
}

impl<'a> Name<'a> {
    pub fn unprefixed(namespace: &'a str, local: &'a str) -> Self {
        Self { namespace, prefix: "", local }
    }
}

/// An upper bound on the size of the nodes that come next.
#[derive(Clone, Copy)]
pub struct Growth {
    /// Elements and attributes.
    pub rows: usize,
    pub bytes: usize,
}

/// Takes the nodes of a document, in document order.
pub trait Sink {
    /// Called before the nodes of each chunk, so that the sink can allocate for them or fail.
    fn reserve(&mut self, growth: Growth) -> Result<()>;
    fn open(&mut self, name: Name);
    /// Comes right after `open`. The default namespace has the empty prefix.
    fn declare(&mut self, prefix: &str, uri: &str);
    /// Comes after the declarations.
    fn attribute(&mut self, name: Name, value: &str);
    fn text(&mut self, text: &str);
    fn comment(&mut self, text: &str);
    fn instruction(&mut self, target: &str, text: &str);
    fn close(&mut self);
}
