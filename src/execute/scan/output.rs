//! Writes all results in order, each followed by a line end, while the pieces pass.
//!
//! Two kinds of output wait in temporary files: results that lie inside a spanning result, until that has ended,
//! and all that rests on an assumption, until the pass has confirmed it.

use crate::document::piece::{Piece, Spanning};
use crate::document::{Node, Tree, markup};
use crate::syntax::command::ResultFormat;
use std::io::{self, BufWriter, Read, Seek, Write};
use tempfile::SpooledTempFile;

type Spool = BufWriter<SpooledTempFile>;

fn spool() -> Spool {
    BufWriter::new(SpooledTempFile::new(1 << 20))
}

/// `out` gets whole characters in each call.
fn empty_into(spool: Spool, out: &mut dyn Write) -> io::Result<()> {
    let (mut file, mut bytes) = (spool.into_inner().map_err(io::IntoInnerError::into_error)?, Vec::new());
    file.rewind()?;
    while Read::by_ref(&mut file).take(64 << 10).read_to_end(&mut bytes)? > 0 {
        let whole = str::from_utf8(&bytes).map_or_else(|cut| cut.valid_up_to(), str::len);
        out.write_all(bytes.drain(..whole).as_slice())?;
    }
    Ok(())
}

/// The user's output. Every pass starts with the same bytes, which are sent only once.
struct Gate<'o> {
    out: &'o mut dyn Write,
    sent: u64,
    /// In this pass.
    written: u64,
    held: Option<Spool>,
}

impl Write for Gate<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let new = &bytes[self.sent.saturating_sub(self.written).min(bytes.len() as u64) as usize..];
        self.written += bytes.len() as u64;
        if let Some(held) = &mut self.held {
            held.write_all(new)?;
        } else {
            self.out.write_all(new)?;
            self.sent += new.len() as u64;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// A spanning result that has not ended, and the results inside it.
struct Unfinished {
    element: u64,
    inside: Spool,
}

pub struct Printing<'o> {
    gate: Gate<'o>,
    format: ResultFormat,
    /// From the outermost inwards.
    unfinished: Vec<Unfinished>,
}

impl<'o> Printing<'o> {
    pub fn new(out: &'o mut dyn Write, format: ResultFormat) -> Self {
        Self { gate: Gate { out, sent: 0, written: 0, held: None }, format, unfinished: Vec::new() }
    }

    pub(super) fn start_pass(&mut self) {
        (self.gate.written, self.gate.held) = (0, None);
        self.unfinished.clear();
    }

    /// From now on, nothing is sent before `confirm`.
    pub(super) fn hold_back(&mut self) {
        self.gate.held.get_or_insert_with(spool);
    }

    pub(super) fn confirm(&mut self) -> io::Result<()> {
        self.gate.held.take().map_or(Ok(()), |held| empty_into(held, self.gate.out))
    }

    /// Where a result goes that lies inside so many unfinished ones.
    fn level(&mut self, depth: usize) -> &mut dyn Write {
        match depth.checked_sub(1) {
            Some(outer) => &mut self.unfinished[outer].inside,
            None => &mut self.gate,
        }
    }

    /// `nodes` are the results in this piece.
    pub(super) fn print(&mut self, piece: &Piece, tree: Tree, nodes: &[Node]) -> io::Result<()> {
        let continued: Vec<Spanning> =
            self.unfinished.iter().filter_map(|result| piece.spanning_with_id(result.element)).collect();
        for (depth, &element) in continued.iter().enumerate() {
            self.print_part(piece, element, depth)?;
        }
        for &node in piece.new_among(nodes) {
            self.finish_those(piece, |element| tree.end(tree.of_row(element.row)) <= node)?;
            let (depth, format) = (self.unfinished.len(), self.format);
            if let Some(element) = piece.as_spanning(tree, node) {
                self.print_part(piece, element, depth)?;
                self.unfinished.push(Unfinished { element: element.id, inside: spool() });
            } else {
                write_result(tree, node, format, self.level(depth))?;
            }
        }
        self.finish_those(piece, |element| element.ends_here)?;
        self.gate.flush()
    }

    fn print_part(&mut self, piece: &Piece, element: Spanning, depth: usize) -> io::Result<()> {
        if self.format == ResultFormat::Xml {
            markup::write_part(piece, element.row, self.level(depth))
        } else {
            self.level(depth).write_all(piece.document.text(element.row).as_bytes())
        }
    }

    fn finish_those(&mut self, piece: &Piece, has_ended: impl Fn(Spanning) -> bool) -> io::Result<()> {
        while let Some(result) =
            self.unfinished.pop_if(|result| piece.spanning_with_id(result.element).is_some_and(&has_ended))
        {
            let out = self.level(self.unfinished.len());
            out.write_all(b"\n")?;
            empty_into(result.inside, out)?;
        }
        Ok(())
    }
}

/// `out` gets whole characters in each call.
pub fn write_result(tree: Tree, node: Node, format: ResultFormat, out: &mut dyn Write) -> io::Result<()> {
    if format == ResultFormat::Xml {
        markup::write(tree, node, out)?;
    } else {
        out.write_all(tree.text(node).as_bytes())?;
    }
    out.write_all(b"\n")
}
