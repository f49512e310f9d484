//! Results for other programs to read: whole, and each followed by a line end.

use super::text::is_unsafe;
use crate::document::{Node, Tree};
use crate::execute::scan::write_result;
use crate::support::control::Control;
use crate::syntax::command::ResultFormat;
use crate::xml::escape::escape_text;
use std::io::{self, Write};

/// Ctrl-C is looked for after this many bytes of one text.
const SLICE_BYTES: usize = 8 << 10;

/// Takes whole characters. It fails once `control` says stop.
pub struct Results<'a> {
    pub out: &'a mut dyn Write,
    /// A terminal would obey control characters, so it is shown escapes.
    pub is_terminal: bool,
    pub control: &'a Control,
}

impl Results<'_> {
    pub fn nodes(&mut self, tree: Tree, nodes: &[Node], format: ResultFormat) -> io::Result<()> {
        nodes.iter().try_for_each(|&node| write_result(tree, node, format, self))
    }

    /// As markup, a value is text.
    pub fn scalar(&mut self, text: &str, format: ResultFormat) -> io::Result<()> {
        let mut escaped = String::new();
        if format == ResultFormat::Xml {
            escape_text(text, &mut escaped);
        }
        self.string(if format == ResultFormat::Xml { &escaped } else { text })
    }

    fn string(&mut self, text: &str) -> io::Result<()> {
        self.text(text)?;
        self.text("\n")
    }

    fn text(&mut self, mut text: &str) -> io::Result<()> {
        while !text.is_empty() {
            self.control.tick().map_err(|_| io::Error::other("stopped"))?;
            let (slice, rest) = text.split_at(text.floor_char_boundary(SLICE_BYTES));
            if self.is_terminal {
                self.out.write_all(with_escapes(slice).as_bytes())?;
            } else {
                self.out.write_all(slice.as_bytes())?;
            }
            text = rest;
        }
        Ok(())
    }
}

impl Write for Results<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.text(str::from_utf8(bytes).map_err(io::Error::other)?)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn with_escapes(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_unsafe(c) && c != '\n' && c != '\t' {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_terminal_is_shown_escapes() {
        let shown = |is_terminal| {
            let mut out = Vec::new();
            Results { out: &mut out, is_terminal, control: &Control::default() }.string("a\r\u{9b}\t\nb").unwrap();
            String::from_utf8(out).unwrap()
        };
        assert_eq!(shown(true), "a\\r\\u{9b}\t\nb\n");
        assert_eq!(shown(false), "a\r\u{9b}\t\nb\n");
    }
}
