//! Passes over the pieces until a plan's answer is exact.

use super::assumptions::Assumptions;
use super::atoms::{Focus, atoms_of};
use super::condition::Condition;
use super::listing::Listing;
use super::output::Printing;
use super::walker::Walker;
use crate::execute::run::{Operator, Output, Runner};
use crate::pattern::Printer;
use crate::sources::Stream;
use crate::sources::partition::{Part, Parts};
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use crate::xpath::{Type, View, Xpath};
use std::path::Path;
use std::rc::Rc;

/// What the user wants to see of the results.
pub struct Wish<'o> {
    pub rows: usize,
    pub printing: Option<Printing<'o>>,
}

/// `plan` must have no `obstacle`.
pub fn answer(
    plan: &Xpath,
    parts: &dyn Parts,
    mut wish: Wish,
    printer: &Printer,
    control: &Control,
) -> Result<(Output<Listing>, Vec<Operator>)> {
    let (mut assumptions, selects_nodes) = (Assumptions::default(), plan.result() == Type::Nodes);
    let atoms: Rc<[_]> = atoms_of(plan).into();
    loop {
        let (mut listing, mut condition, mut operators) =
            (Listing::default(), Condition::new(atoms.clone()), Vec::new());
        assumptions.start_pass();
        wish.printing.iter_mut().for_each(Printing::start_pass);
        parts.pass(&mut |part| {
            let mut walker = Walker { piece: part.piece(), assumptions: &mut assumptions, control };
            let results = |view: &View| part.results(view);
            let mut runner = Runner::in_piece(&mut walker, &results, printer);
            let found = atoms.iter().map(|atom| runner.nodes(&atom.nodes, 0)).collect::<Result<Vec<_>>>()?;
            Operator::add_up(&mut operators, runner.operators);
            let rests_on_assumptions = walker.assumptions.are_used;
            walker.finish()?;
            for (index, found) in found.iter().enumerate().filter(|_| !assumptions.are_refuted) {
                if selects_nodes {
                    wish.printing.iter_mut().filter(|_| rests_on_assumptions).for_each(Printing::hold_back);
                    deliver(part, found, &mut listing, &mut wish, control)?;
                } else {
                    condition.add(index, found, part.piece(), control)?;
                }
            }
            Ok(())
        })?;
        if assumptions.are_refuted {
            continue;
        } else if !selects_nodes {
            return Ok((
                Output::Value(condition.value(plan, |filled| Focus::at(1, 1).fill(filled), control)?),
                operators,
            ));
        }
        wish.printing.as_mut().map_or(Ok(()), Printing::confirm).map_err(unwritable)?;
        return Ok((Output::Nodes(listing), operators));
    }
}

fn deliver(part: &dyn Part, found: &Stream, listing: &mut Listing, wish: &mut Wish, control: &Control) -> Result<()> {
    listing.count += found.count_new(part.piece(), control)?;
    if found.count() == 0 || (wish.printing.is_none() && !listing.wants_text(wish.rows)) {
        return Ok(());
    }
    let fuller = part.with_content(found)?;
    let (piece, found) = fuller.as_ref().map_or((part.piece(), found), |(piece, found)| (piece, found));
    let (tree, nodes) = found.nodes(control)?;
    match &mut wish.printing {
        Some(printing) => printing.print(piece, tree, &nodes).map_err(unwritable),
        None => listing.list(piece, tree, &nodes, wish.rows),
    }
}

fn unwritable(cause: std::io::Error) -> Error {
    Error::file("write", Path::new("the results"), &cause)
}
