//! The value of a predicate or column for each of some nodes, wherever it looks.

use super::facts::KnownFormula;
use super::formula::{Formula, POSITION, Role, SIZE, Shortcut, spelled};
use super::route::{Keep, Reached};
use crate::document::{Builder, Detail, Node, Tree, sorted};
use crate::eval::{Atom, Evaluator};
use crate::execute::Cell;
use crate::execute::runner::Runner;
use crate::sources::ResultSet;
use crate::support::{Control, Error, Result, memory};
use crate::xml::{Name, Sink};
use crate::xpath::{Logic, Xpath};
use std::rc::Rc;

/// About how large a stand-in document grows.
const STAND_IN_BYTES: usize = 4 << 20;
const ELEMENT_BYTES: usize = 32;

/// What `position()` and `last()` are for a node.
#[derive(Clone, Copy)]
pub struct Rank {
    pub position: u64,
    pub size: u64,
}

impl Runner<'_> {
    /// Whether the evaluator could not compute this predicate or column for a node that lies wholly in this piece.
    pub fn needs_more_than_piece(&self, part: &Xpath) -> bool {
        part.traits().reads_views || (!self.piece.spanning.is_empty() && part.looks_outward())
    }

    /// The cell of the column for each of `nodes`, which are rows of `tree` in document order.
    pub fn column(&mut self, tree: Tree, nodes: &[Node], column: &Xpath) -> Result<Vec<Cell<'static>>> {
        self.values(tree, nodes, &[], column, Role::Column)
    }

    /// Applies predicates without positions. Unlike `filter`, it may first meet a spanning element after its start.
    pub fn filter_at_any_time(&mut self, mut nodes: ResultSet, predicates: &[Xpath]) -> Result<ResultSet> {
        self.nodes_lie_in = nodes.document.clone();
        for predicate in predicates {
            let (tree, rows) = nodes.nodes(self.control)?;
            nodes = if self.needs_more_than_piece(predicate) || !self.piece.spanning_among(tree, &rows).is_empty() {
                let kept = self.passing(tree, &rows, &[], predicate)?;
                self.set_of(tree, kept)?
            } else {
                self.follow(&nodes, std::slice::from_ref(predicate), &[])?
            };
        }
        Ok(nodes)
    }

    pub(super) fn passing(
        &mut self,
        tree: Tree,
        nodes: &[Node],
        ranks: &[Rank],
        predicate: &Xpath,
    ) -> Result<Vec<Node>> {
        match predicate.as_guarded_parts() {
            Some((Logic::And, parts)) => {
                return parts.iter().try_fold(nodes.to_vec(), |kept, part| self.passing(tree, &kept, &[], part));
            }
            Some((Logic::Or, parts)) => {
                return parts.iter().try_fold(Vec::new(), |held, part| {
                    Ok(sorted::union(&held, &self.passing(tree, &sorted::difference(nodes, &held), &[], part)?))
                });
            }
            None => {}
        }
        let truths = self.values(tree, nodes, ranks, predicate, Role::Predicate)?;
        let holds = |truth: &Cell| matches!(truth[..], [Atom::Boolean(true)]);
        Ok(nodes.iter().zip(truths).filter(|(_, truth)| holds(truth)).map(|(&node, _)| node).collect())
    }

    /// Without `ranks`, each node is the first of one.
    pub(super) fn values(
        &mut self,
        tree: Tree,
        nodes: &[Node],
        ranks: &[Rank],
        written: &Xpath,
        role: Role,
    ) -> Result<Vec<Cell<'static>>> {
        if nodes.is_empty() {
            return Ok(Vec::new());
        } else if tree.detail() == Detail::Elements && written.traits().meets_leaves {
            let tree = tree.document().tree(Detail::All, self.control)?;
            let nodes: Vec<Node> = nodes.iter().map(|&row| tree.of_row(row)).collect();
            return self.values(tree, &nodes, ranks, written, role);
        }
        let (formula, empty_cells) = (self.formula(written, role), || vec![Cell::new(); nodes.len()]);
        let Some(formula) = self.assumptions.unless_failed(formula)? else { return Ok(empty_cells()) };
        let inputs = formula.inputs.iter().map(|input| self.reach(&input.route, tree, nodes));
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        let Some(shortcut) = &formula.shortcut else {
            let rank = |index| *ranks.get(index).unwrap_or(&Rank { position: 1, size: 1 });
            let ranks: Vec<_> = (0..nodes.len()).map(|index| written.is_positional().then(|| rank(index))).collect();
            let cells = evaluate(&formula, &inputs, &ranks, self.control);
            return Ok(self.assumptions.unless_failed(cells)?.unwrap_or_else(empty_cells));
        };
        let (mut cells, mut budget) = (Vec::with_capacity(nodes.len()), Budget::default());
        for reached in &inputs[0] {
            let texts = reached.items().iter().map(|item| Atom::Untyped((&*item.text).into()));
            let cell = match shortcut {
                Shortcut::Exists => vec![Atom::Boolean(reached.count > 0)],
                Shortcut::Texts => formula.cell_of(texts),
            };
            budget.add(&cell)?;
            cells.push(cell);
        }
        Ok(cells)
    }

    fn formula(&mut self, written: &Xpath, role: Role) -> Result<Rc<Formula>> {
        if let Some(known) = self.assumptions.facts.formulas.get(&(written.id(), role)) {
            return known.formula.clone();
        }
        let formula = Formula::new(written, role, &mut |constant| self.constant(constant)).map(Rc::new);
        let known = KnownFormula { _written: written.clone(), formula: formula.clone() };
        self.assumptions.facts.formulas.insert((written.id(), role), known);
        formula
    }
}

/// Looks at the free memory as cells pile up. Many nodes can each get a copy of one long text.
#[derive(Default)]
struct Budget {
    unchecked: usize,
}

impl Budget {
    fn add(&mut self, cell: &Cell) -> Result<()> {
        self.unchecked += cell.iter().map(|value| size_of::<Atom>() + value.owned_bytes()).sum::<usize>();
        if self.unchecked > STAND_IN_BYTES { ensure(std::mem::take(&mut self.unchecked)) } else { Ok(()) }
    }
}

fn ensure(bytes: usize) -> Result<()> {
    if bytes > u32::MAX as usize / 2 || memory::ensure(4 * bytes).is_err() {
        return Err(Error::new("out of memory: a condition or column needs too much of the document's text at once"));
    }
    Ok(())
}

/// `inputs` has a list for each input of the formula. Those and `ranks` have an entry for each node.
fn evaluate(
    formula: &Formula,
    inputs: &[Vec<Reached>],
    ranks: &[Option<Rank>],
    control: &Control,
) -> Result<Vec<Cell<'static>>> {
    let (mut cells, mut budget) = (Vec::with_capacity(ranks.len()), Budget::default());
    while cells.len() < ranks.len() {
        let (mut builder, mut contexts, mut bytes) = (Builder::default(), Vec::new(), 0);
        for list in &formula.lists {
            list.values.iter().for_each(|value| add_element(&mut builder, &list.name, &spelled(value)));
        }
        for (index, rank) in ranks.iter().enumerate().skip(cells.len()) {
            control.tick()?;
            let items = inputs.iter().flat_map(|each| each[index].items());
            bytes += ELEMENT_BYTES + items.map(|item| ELEMENT_BYTES + item.text.len()).sum::<usize>();
            if bytes > 2 * STAND_IN_BYTES {
                ensure(bytes)?;
            }
            contexts.push(builder.open(Name::unprefixed("", "node"), None));
            if let Some(Rank { position, size }) = rank {
                add_element(&mut builder, POSITION, &position.to_string());
                add_element(&mut builder, SIZE, &size.to_string());
            }
            for (input, reached) in formula.inputs.iter().zip(inputs.iter().map(|each| &each[index])) {
                match input.route.keep {
                    Keep::Existence if reached.count > 0 => add_element(&mut builder, &input.name, ""),
                    Keep::Count => add_element(&mut builder, &input.name, &reached.count.to_string()),
                    _ => reached.items().iter().for_each(|item| add_element(&mut builder, &input.name, &item.text)),
                }
            }
            builder.close();
            if bytes > STAND_IN_BYTES {
                break;
            }
        }
        let (stand_in, expressions) = (builder.finish(Default::default()), std::slice::from_ref(&formula.expression));
        Evaluator::new(&stand_in, control).values_for_each(
            expressions,
            Detail::Elements,
            &contexts,
            &mut |_, row| {
                let cell = formula.cell_of(row[0].iter().map(Atom::borrowed));
                budget.add(&cell).map(|()| cells.push(cell))
            },
        )?;
    }
    Ok(cells)
}

fn add_element(builder: &mut Builder, name: &str, text: &str) {
    builder.open(Name::unprefixed("", name), None);
    builder.text(text);
    builder.close();
}
