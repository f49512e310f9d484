//! Gives the files of a collection one default namespace. Their declarations keep the real one.

use super::sink::{Growth, Name, Sink};
use crate::pattern::DEFAULT_OF_EACH_FILE;
use crate::support::Result;

pub struct SharedDefault<'a, S> {
    pub sink: &'a mut S,
    /// The file's own.
    pub default: &'a str,
}

impl<S: Sink> Sink for SharedDefault<'_, S> {
    fn open(&mut self, name: Name) {
        // Comparing two empty strings can be very slow, as their pointers lead to no memory.
        let is_default =
            if self.default.is_empty() { name.namespace.is_empty() } else { name.namespace == self.default };
        self.sink.open(if is_default { Name { namespace: DEFAULT_OF_EACH_FILE, ..name } } else { name });
    }

    fn reserve(&mut self, growth: Growth) -> Result<()> {
        self.sink.reserve(growth)
    }

    fn declare(&mut self, prefix: &str, uri: &str) {
        self.sink.declare(prefix, uri);
    }

    fn attribute(&mut self, name: Name, value: &str) {
        self.sink.attribute(name, value);
    }

    fn text(&mut self, text: &str) {
        self.sink.text(text);
    }

    fn comment(&mut self, text: &str) {
        self.sink.comment(text);
    }

    fn instruction(&mut self, target: &str, text: &str) {
        self.sink.instruction(target, text);
    }

    fn close(&mut self) {
        self.sink.close();
    }
}
