//! Evaluates paths and set operations a step at a time, each for a whole list of context nodes.

use super::axis_positions::PositionalStep;
use super::evaluation::{Evaluation, Focus, Memo, NodeList};
use super::indexed::IndexWalker;
use super::value_lookup::candidates_by_value;
use super::walk::walk;
use crate::document::{ClassSet, Detail, Node, Selection, sorted};
use crate::pattern::Kind;
use crate::support::Stop;
use crate::xpath::{Axis, Form, Function, Origin, Path, PatternPrefix, Selector, SetOperation, Step, Test, Xpath};

/// Past this many, the selections that were remembered are forgotten.
const MOST_REMEMBERED_NODES: usize = 1 << 26;

/// Whether it can be evaluated for many contexts at once. `a/b` can, but `(a/b)[1]` and `a except b` cannot.
pub fn works_on_sets(expression: &Xpath) -> bool {
    match expression.form() {
        _ if expression.is_constant() => true,
        Form::Path(Path { origin: Origin::Filtered(_, filters), .. }) => !filters.iter().any(Xpath::is_positional),
        Form::Path(_) => true,
        _ => expression.is_union(),
    }
}

/// The nodes that a step selects. If positions chose them, `positional` tells which context selects which.
pub struct StepOutput<'d> {
    pub nodes: NodeList<'d>,
    pub positional: Option<PositionalStep<'d>>,
}

impl<'d> Evaluation<'d> {
    /// All that the expression selects from some node of `from`.
    pub fn select(&mut self, expression: &Xpath, from: &[Node]) -> Result<NodeList<'d>, Stop> {
        if from.is_empty() {
            return Ok(NodeList::default());
        } else if let Some(given) = self.given(expression) {
            return Ok(given.to_vec().into());
        } else if from.len() > 1 && !works_on_sets(expression) {
            return self.select_from_each(expression, from);
        }
        match expression.form() {
            Form::Path(path) => self.path(path, from),
            Form::Set(first, rest) => {
                let mut nodes = self.select(first, from)?;
                for (operation, operand) in rest {
                    self.control.tick()?;
                    let others = self.select(operand, from)?;
                    nodes = NodeList::Owned(match operation {
                        SetOperation::Union => sorted::union(&nodes, &others),
                        SetOperation::Intersect => sorted::intersection(&nodes, &others),
                        SetOperation::Except => sorted::difference(&nodes, &others),
                    });
                }
                Ok(nodes)
            }
            // `id()` is the one function that selects nodes.
            Form::Call(_, arguments) => self.identified(&arguments[0], from[0]).map(NodeList::Owned),
            _ => Ok(NodeList::default()),
        }
    }

    fn select_from_each(&mut self, expression: &Xpath, from: &[Node]) -> Result<NodeList<'d>, Stop> {
        let mut all = Vec::new();
        for &node in from {
            all.extend(self.select_at(expression, Focus::alone(node))?);
            if all.len() > 2 * self.tree.size() {
                sorted::sort(&mut all, self.tree.size());
            }
        }
        Ok(sorted::in_document_order(all, self.tree.size()).into())
    }

    /// Evaluates for one context node, with memoization. This is the fallback for joins such as `[a = b]`.
    pub fn select_at(&mut self, expression: &Xpath, focus: Focus) -> Result<Vec<Node>, Stop> {
        self.control.check()?;
        if self.failure.is_some() {
            return Ok(Vec::new());
        }
        let may_recur = !self.foci.is_empty() && !expression.counts_positions();
        if let Some(known) = self.selections.get(&expression.id()).and_then(|known| known.results.get(&focus.node)) {
            return Ok(known.clone());
        }
        self.foci.push(focus);
        let nodes = self.select(expression, &[focus.node]);
        self.foci.pop();
        let nodes = nodes?.into_owned();
        if may_recur {
            self.remembered_nodes += nodes.len() + 8;
            if self.remembered_nodes > MOST_REMEMBERED_NODES {
                (self.selections, self.remembered_nodes) = Default::default();
            }
            let fresh = || Memo { _expression: expression.clone(), results: Default::default() };
            self.selections.entry(expression.id()).or_insert_with(fresh).results.insert(focus.node, nodes.clone());
        }
        Ok(nodes)
    }

    fn identified(&mut self, ids: &Xpath, context: Node) -> Result<Vec<Node>, Stop> {
        let (tree, prepared) = (self.tree, self.prepare_whole(ids, &[context])?);
        let focus = Focus { node: context, index: 0, ..self.foci.last().copied().unwrap_or(Focus::alone(context)) };
        let elements =
            |text: &str| text.split_ascii_whitespace().filter_map(|id| tree.element_with_id(id)).collect::<Vec<_>>();
        let found = self.atoms(&prepared, focus)?.iter().flat_map(|atom| elements(&atom.text())).collect();
        Ok(sorted::in_document_order(found, tree.size()))
    }

    fn path(&mut self, path: &Path, from: &[Node]) -> Result<NodeList<'d>, Stop> {
        let start = match &path.origin {
            Origin::Root if self.tree.detail() == Detail::All => return self.absolute_to_leaves(&path.steps),
            Origin::Root => return self.absolute(&path.steps),
            Origin::Context => from.to_vec().into(),
            Origin::Filtered(nodes, predicates) => {
                let nodes = self.select(nodes, from)?;
                predicates.iter().try_fold(nodes, |nodes, predicate| self.filter_list(nodes, predicate))?
            }
        };
        self.follow(start, &path.steps)
    }

    /// Evaluates the leading steps that form a tree pattern on the index of label paths, if there is one.
    fn indexed_prefix(&self, steps: &[Step]) -> Result<Option<(Selection, PatternPrefix)>, Stop> {
        let Some(summary) = self.document.index() else { return Ok(None) };
        let prefix = PatternPrefix::of(steps);
        let found =
            IndexWalker::new(self.document, summary, self.control).navigate(ClassSet::root(), &[], &prefix.steps)?;
        Ok(Some((Selection::Indexed(found), prefix)))
    }

    /// For a path such as `//a/b/text()`: the steps before the text run on the smaller table, which has the index.
    fn absolute_to_leaves(&mut self, steps: &[Step]) -> Result<NodeList<'d>, Stop> {
        let (on_elements, rest) = steps.split_at(steps.iter().take_while(|step| !step.meets_leaves()).count());
        let mut evaluation = Evaluation::new(self.document, self.document.elements(), self.control);
        let rows = evaluation.absolute(on_elements)?;
        self.failure = self.failure.take().or(evaluation.failure);
        self.follow(rows.iter().map(|&row| self.tree.of_row(row)).collect(), rest)
    }

    fn absolute(&mut self, steps: &[Step]) -> Result<NodeList<'d>, Stop> {
        let Some((found, prefix)) = self.indexed_prefix(steps)? else {
            return self.follow(vec![Node::DOCUMENT].into(), steps);
        };
        let (done, rest) = steps.split_at(prefix.steps.len());
        let mut nodes = NodeList::Owned(found.into_nodes(self.document));
        if let (Some(last), Some(first_other)) = (done.last(), prefix.first_other_predicate) {
            nodes = self.filter_among_siblings(nodes, &last.predicates[first_other..])?;
        }
        self.follow(nodes, rest)
    }

    /// The number of nodes that a constant expression selects. The index counts a pattern without listing it.
    pub fn count(&mut self, expression: &Xpath) -> Result<usize, Stop> {
        if let Form::Path(Path { origin: Origin::Root, steps }) = expression.form()
            && self.given(expression).is_none()
            && PatternPrefix::of(steps).covers(steps)
            && let Some((found, _)) = self.indexed_prefix(steps)?
        {
            return Ok(found.count(self.document));
        }
        Ok(self.select(expression, &[Node::DOCUMENT])?.len())
    }

    pub fn follow(&mut self, mut nodes: NodeList<'d>, steps: &[Step]) -> Result<NodeList<'d>, Stop> {
        for step in steps {
            nodes = self.advance(&nodes, step, None)?.nodes;
        }
        Ok(nodes)
    }

    /// Takes one step with its predicates. If `value` is given, nodes with another string-value may be left out.
    pub fn advance(&mut self, from: &[Node], step: &Step, value: Option<&str>) -> Result<StepOutput<'d>, Stop> {
        self.control.check()?;
        self.control.progress(|| "evaluating".to_owned());
        let (predicates, plain) = (&step.predicates, |nodes| StepOutput { nodes, positional: None });
        let is_positional = predicates.iter().any(Xpath::is_positional);
        match &step.selector {
            Selector::Axis(axis, test) => {
                if is_positional && !axis.counts_within_parent() {
                    let positional = self.positional_step(*axis, test, from, predicates)?;
                    let nodes = self.selected_nodes(&positional)?;
                    return Ok(StepOutput { nodes, positional: Some(positional) });
                }
                let wants_last =
                    predicates.first().is_some_and(|first| matches!(first.form(), Form::Call(Function::Last, _)));
                let is_any_child_element = *axis == Axis::Child && *test == Test::Kind(Kind::Element);
                if wants_last && is_any_child_element && self.tree.detail() == Detail::Elements {
                    let last = self.tree.last_children_of(from).into_iter().flatten().collect();
                    let last = sorted::in_document_order(last, self.tree.size());
                    return self.filter_among_siblings(last.into(), &predicates[1..]).map(plain);
                }
                let candidates = match candidates_by_value(self.tree, step, from) {
                    Some(candidates) => candidates.into(),
                    None => walk(self.tree, *axis, test, from, value.filter(|_| !is_positional)),
                };
                self.filter_among_siblings(candidates, predicates).map(plain)
            }
            Selector::Group(group) => {
                // A later filter on the whole path may have added predicates, which count no positions.
                let nodes = self.select(group, from)?;
                self.filter_all(nodes, predicates).map(plain)
            }
        }
    }
}
