//! A path from the root inside a predicate or column has one value for the whole document. When the first node needs
//! it, the pass waits for another one that computes it.

use crate::document::{Node, Spanning};
use crate::execute::Cell;
use crate::execute::open_cell::OpenCell;
use crate::execute::runner::Runner;
use crate::execute::spanning::Assumptions;
use crate::sources::Partition;
use crate::support::{Error, Result};
use crate::xpath::Xpath;

/// As the record whose column the constant is. Only its row is read.
const DOCUMENT_NODE: Spanning = Spanning { row: Node::DOCUMENT, id: 0, starts_here: true, ends_here: true };

impl Runner<'_> {
    pub(super) fn constant(&self, constant: &Xpath) -> Result<Cell<'static>> {
        // Assumptions know predicates by their addresses, which the copies of one cell share.
        let (mut assumptions, empty) = (Assumptions::default(), OpenCell::new(constant));
        loop {
            assumptions.start_pass();
            let (mut cell, mut is_settled) = (empty.clone(), false);
            let mut read = |partition: &Partition| {
                let mut runner = Runner::new(self.document, partition, &mut assumptions, self.control);
                cell.read_on(DOCUMENT_NODE, &mut runner)?;
                runner.check_assumptions()?;
                is_settled = runner.is_confirmed() && constant.selections().iter().all(|own| runner.is_exhausted(own));
                if is_settled { Err(Error::new("the value is settled")) } else { Ok(()) }
            };
            let outcome =
                if self.piece.spanning.is_empty() { read(self.partition) } else { self.document.scan(&mut read) };
            if !is_settled {
                outcome?;
                assumptions.finish_pass()?;
            }
            if !assumptions.are_refuted {
                return cell.finish(constant, self.control);
            }
        }
    }
}
