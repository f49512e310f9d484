//! Takes the results of each partition, and gives them to the sink in document order, each once.
//!
//! Most go straight through. Two kinds wait in a spool:
//! - Results inside a result that spans partitions. In `//*`, all wait until the root element has ended.
//! - Results that rest on an assumption, until the end of the pass has confirmed it.

use super::Cell;
use super::sink::{Content, ContentEnd, Item, Output, Sink, XmlSource};
use super::spool::Spool;
use crate::document::{MemberFile, Node, Piece, Spanning, Tree};
use crate::pattern::Printer;
use crate::support::{Control, Error, Result, memory};
use std::collections::VecDeque;
use std::ops::{ControlFlow, Range};

/// How much of a spanning element's text `Content::Preview` keeps.
const PREVIEW_BYTES: usize = 4_000_000;
/// What may wait in memory for a sink that streams, and for one that keeps its rows in memory anyway.
const STREAM_SPOOL_BYTES: usize = 1 << 20;
const TABLE_SPOOL_BYTES: usize = 32 << 20;
/// A sink that takes no more results than this never needs a temporary file.
const FEW_RESULTS: usize = 1000;

pub struct Delivery<'a> {
    outlet: Outlet<'a>,
    printer: &'a Printer,
    spool: Spool<'a>,
    /// In document order. There is always one, and new results join the last.
    batches: VecDeque<Batch>,
    /// How many more results the sink takes.
    room: usize,
    /// The same at the start of the current document.
    room_before: usize,
    is_held: bool,
}

/// Results that follow each other. The last may be a spanning element whose content is still coming.
#[derive(Default)]
struct Batch {
    spooled: Vec<Range<u64>>,
    unfinished: Option<Unfinished>,
}

#[derive(Clone, Copy)]
struct Unfinished {
    element: u64,
    text_bytes: usize,
}

impl<'a> Delivery<'a> {
    pub fn new(sink: &'a mut dyn Sink, printer: &'a Printer, control: &'a Control) -> Self {
        let (content, room) = (sink.content(), sink.limit());
        let most_bytes = if content == Content::Preview { TABLE_SPOOL_BYTES } else { STREAM_SPOOL_BYTES };
        let spool = Spool::new(content, if room <= FEW_RESULTS { usize::MAX } else { most_bytes }, printer);
        let (text, xml) = (String::new(), Vec::new());
        let outlet = Outlet { sink, content, control, sent: 0, offered: 0, text, xml, file: None, is_closed: false };
        Self { outlet, printer, spool, batches: [Batch::default()].into(), room, room_before: room, is_held: false }
    }

    /// Forgets all that waits, as the pass over this document is going to be repeated.
    pub fn restart(&mut self) -> Result<()> {
        self.batches = [Batch::default()].into();
        self.room = self.room_before;
        self.is_held = false;
        self.outlet.offered = 0;
        self.spool.clear()
    }

    /// From now on, nothing reaches the sink before `finish`.
    pub fn hold_back(&mut self) {
        self.is_held = true;
    }

    /// How many more results the sink takes.
    pub fn room(&self) -> usize {
        self.room
    }

    /// There must be room for it.
    pub fn add_row(&mut self, cells: &[Cell]) -> Result<()> {
        self.room -= 1;
        self.put(self.batches.len() - 1, Output::Row(cells))
    }

    /// Keeps the next place for the row of a spanning element, which `fill_row` gives. There must be room for it.
    pub fn reserve_row(&mut self, element: u64) {
        self.room -= 1;
        let last = self.batches.len() - 1;
        self.batches[last].unfinished = Some(Unfinished { element, text_bytes: 0 });
        self.batches.push_back(Batch::default());
    }

    pub fn fill_row(&mut self, element: u64, cells: &[Cell]) -> Result<()> {
        let is_reserved = |batch: &Batch| batch.unfinished.is_some_and(|unfinished| unfinished.element == element);
        let Some(batch) = self.batches.iter().rposition(is_reserved) else { return Ok(()) };
        self.batches[batch].unfinished = None;
        self.put(batch, Output::Row(cells))?;
        self.release()
    }

    pub fn flush(&mut self) -> Result<()> {
        self.outlet.sink.flush()
    }

    /// Sends all that waits. Another document may follow.
    pub fn finish(&mut self) -> Result<()> {
        self.is_held = false;
        self.release()?;
        (self.room_before, self.outlet.sent, self.outlet.offered) = (self.room, 0, 0);
        self.outlet.sink.flush()
    }

    /// Whether the sink has asked to stop. Until then, every error is a real one.
    pub fn is_closed(&self) -> bool {
        self.outlet.is_closed
    }

    /// Whether `add` would do anything.
    pub fn wants_more(&self) -> bool {
        self.room > 0 || self.batches.iter().any(|batch| batch.unfinished.is_some())
    }

    /// `nodes` are the results in this piece, as rows of `tree`.
    pub fn add(&mut self, piece: &Piece, tree: Tree, nodes: &[Node], shows_ids: bool) -> Result<()> {
        let printer = self.printer;
        self.outlet.file = piece.document.member().cloned();
        let item = |node| Item {
            label: tree.label(node),
            prefix: tree.prefix(node),
            id: tree.id(node).filter(|_| shows_ids).map(|own| piece.frame.id(own)),
            text: tree.text(node),
            end: ContentEnd::Complete,
            file: None,
            xml: XmlSource::Node(tree, node),
            printer,
        };
        for batch in 0..self.batches.len() {
            if let Some(unfinished) = self.batches[batch].unfinished
                && let Some(element) = piece.spanning_with_id(unfinished.element)
            {
                self.add_part(batch, item(tree.of_row(element.row)), piece, element)?;
            }
        }
        self.release()?;
        for &node in piece.new_among(nodes).iter().take(self.room) {
            self.room -= 1;
            let last = self.batches.len() - 1;
            match piece.as_spanning(tree, node) {
                None => self.put(last, Output::Node(&item(node)))?,
                Some(element) => {
                    self.add_part(last, item(node), piece, element)?;
                    self.batches.push_back(Batch::default());
                }
            }
        }
        self.outlet.sink.flush()
    }

    /// Adds what this piece holds of a spanning element.
    fn add_part(&mut self, batch: usize, mut item: Item, piece: &Piece, element: Spanning) -> Result<()> {
        let before = self.batches[batch].unfinished.map_or(0, |unfinished| unfinished.text_bytes);
        if self.outlet.content == Content::Preview && before + item.text.len() > PREVIEW_BYTES {
            item.text = &item.text[..item.text.floor_char_boundary(PREVIEW_BYTES - before)];
            item.end = ContentEnd::Cut;
        } else if !element.ends_here {
            item.end = ContentEnd::Continued;
        }
        let unfinished = Unfinished { element: element.id, text_bytes: before + item.text.len() };
        self.batches[batch].unfinished = (item.end == ContentEnd::Continued).then_some(unfinished);
        self.put(batch, Output::Node(&Item { xml: XmlSource::Part(piece, element.row), ..item }))
    }

    fn put(&mut self, batch: usize, output: Output) -> Result<()> {
        if batch == 0 && !self.is_held {
            return self.outlet.send(output);
        }
        self.outlet.control.tick()?;
        let (record, spooled) = (self.spool.push(output)?, &mut self.batches[batch].spooled);
        match spooled.last_mut() {
            Some(last) if last.end == record.start => last.end = record.end,
            _ => spooled.push(record),
        }
        Ok(())
    }

    /// Sends all that no longer has to wait.
    fn release(&mut self) -> Result<()> {
        while !self.is_held {
            for records in std::mem::take(&mut self.batches[0].spooled) {
                self.spool.replay(records, |output| self.outlet.send(output))?;
            }
            if self.batches.len() == 1 {
                return self.spool.clear();
            } else if self.batches[0].unfinished.is_some() {
                break;
            }
            self.batches.pop_front();
        }
        Ok(())
    }
}

/// The last stage before the sink.
struct Outlet<'a> {
    sink: &'a mut dyn Sink,
    content: Content,
    control: &'a Control,
    /// A repeated pass offers the same first items again, and those are skipped.
    sent: u64,
    offered: u64,
    /// The parts so far of a spanning element, for a sink that takes it as one item.
    text: String,
    xml: Vec<u8>,
    /// That of all items until `Delivery::finish`.
    file: Option<MemberFile>,
    is_closed: bool,
}

impl Outlet<'_> {
    /// It fails when the sink asks to stop, so that the source stops too.
    fn send(&mut self, output: Output) -> Result<()> {
        self.control.tick()?;
        self.offered += 1;
        if self.offered <= self.sent {
            return Ok(());
        }
        self.sent += 1;
        let flow = match output {
            Output::Node(item) => self.send_node(item)?,
            Output::Row(cells) => self.sink.row(cells)?,
        };
        self.is_closed = flow.is_break();
        if self.is_closed { Err(Error::new("no more results are wanted")) } else { Ok(()) }
    }

    fn send_node(&mut self, item: &Item) -> Result<ControlFlow<()>> {
        let takes_parts = matches!(self.content, Content::TextInParts | Content::XmlInParts);
        let is_whole = item.end != ContentEnd::Continued && self.text.is_empty() && self.xml.is_empty();
        if takes_parts || is_whole {
            return self.sink.node(&Item { file: self.file.as_ref(), ..*item });
        }
        self.append(item)?;
        if item.end == ContentEnd::Continued {
            return Ok(ControlFlow::Continue(()));
        }
        let (text, xml) = (std::mem::take(&mut self.text), std::mem::take(&mut self.xml));
        self.sink.node(&Item { text: &text, xml: XmlSource::Written(&xml), file: self.file.as_ref(), ..*item })
    }

    fn append(&mut self, part: &Item) -> Result<()> {
        self.text.push_str(part.text);
        if self.content == Content::Whole {
            part.write_xml(&mut self.xml).map_err(|_| memory::exhausted())?;
            memory::ensure(2 * (self.text.len() + self.xml.len()))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::{self, Detail};
    use crate::xml::Request;

    /// The text and XML of the first elements of a document, which is cut into pieces.
    fn first_elements(xml: &str, count: usize) -> Vec<[String; 2]> {
        let (control, printer, mut taken) = (Control::default(), Printer::new(Default::default(), None), Vec::new());
        let mut sink = |item: &Item| {
            let mut xml = Vec::new();
            item.write_xml(&mut xml).unwrap();
            taken.push([item.text.to_owned(), String::from_utf8(xml).unwrap()]);
            Ok(if taken.len() < count { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        };
        let mut delivery = Delivery::new(&mut sink, &printer, &control);
        let document = document::load(&Request::of_text(xml, "d"), &control).unwrap().document;
        let outcome = document.split(&control, &mut |piece| {
            let tree = piece.document.tree(Detail::Elements, &control)?;
            delivery.add(&piece, tree, &(1..tree.size()).map(Node::at).collect::<Vec<_>>(), true)
        });
        assert!(outcome.and_then(|()| delivery.finish()).is_err() && delivery.is_closed());
        taken
    }

    #[test]
    fn a_sink_gets_a_spanning_element_whole_before_those_inside_it_and_can_stop() {
        let texts = ["x", "y", "z"].map(|letter| letter.repeat(3 << 20));
        let children = texts.clone().map(|text| format!("<a>{text}</a>"));
        let root = format!("<r>{}</r>", children.concat());
        let expected = [[texts.concat(), root.clone()], [texts[0].clone(), children[0].clone()]];
        assert!(first_elements(&root, 2) == expected);
    }
}
