//! `move`: the user's own change to the DAG, which is taken only if it keeps the meaning.

use super::report::{Move, Refusal};
use super::{Report, Session};
use crate::catalog::BindFor;
use crate::pattern::{NodeId, Predicate};
use crate::proof::InterleavingSearch;
use crate::proof::between_dags::{Inclusion, inclusion};
use crate::rules::{Derivation, HandMove, Names, Step};
use crate::support::{Control, Error, Result, excerpt, unless_timed_out};
use crate::syntax::stepping::{NodeName, TypedMove};
use crate::syntax::{Source, Word};

impl Session {
    pub(super) fn move_by_hand(&mut self, typed: &TypedMove, control: &Control) -> Result<Report> {
        let mut derivation = self.derivation()?.clone();
        let hand_move = self.look_up(typed, &derivation)?;
        let effect = hand_move.effect(&derivation.names())?;
        let (old, new) = (&derivation.current, effect.applied_to(&derivation.current));
        let rule = derivation.all_options(control)?.into_iter().find(|option| option.makes(&effect, old));
        let timed = &control.within(self.engine.options.timeout);
        let narrows = hand_move.narrows();
        let verdict = match rule {
            Some(_) => Inclusion::Holds,
            None if narrows => inclusion(old, &new, &derivation.printer, timed)?,
            None => inclusion(&new, old, &derivation.printer, timed)?,
        };
        let last_move = match verdict {
            Inclusion::Holds => {
                // Conditions can hide that the old DAG matched nothing, and the new one may show it.
                if let Some(None) = unless_timed_out(InterleavingSearch::avoiding(&new, &[]).solve(timed))? {
                    derivation.satisfiable = false;
                }
                derivation.apply(Step::by_hand(effect, rule));
                Move::ByHand
            }
            Inclusion::Refuted(witness) => Move::Refused(effect, Refusal::Unsound { witness, narrows }),
            Inclusion::Undecided(doubt) => Move::Refused(effect, Refusal::Undecided(doubt)),
        };
        self.step_to(Some(derivation), last_move, control).map(Report::Progress)
    }

    fn look_up(&self, typed: &TypedMove, derivation: &Derivation) -> Result<HandMove> {
        let node = |name| find_node(name, &derivation.names());
        Ok(match typed {
            HandMove::Merge(kept, gone) => HandMove::Merge(node(kept)?, node(gone)?),
            HandMove::Link(from, to) => HandMove::Link(node(from)?, node(to)?),
            HandMove::Unlink(from, to) => HandMove::Unlink(node(from)?, node(to)?),
            HandMove::Remove(name) => HandMove::Remove(node(name)?),
            HandMove::Add(name, text) => {
                let host = node(name)?;
                HandMove::Add(host, self.bind_predicate(text, host, derivation)?)
            }
        })
    }

    /// Reads it as part of a step with the label of `host`, since that is what a position such as `[2]` counts.
    fn bind_predicate(&self, typed: &Word, host: NodeId, derivation: &Derivation) -> Result<Predicate> {
        if host == NodeId::ROOT {
            return Err(Error::new("the root cannot have a predicate"));
        }
        let printer = &derivation.printer;
        let step = format!("//{}", printer.label(derivation.current.label(host)));
        let bind = |path: &str| {
            let expression = Source::whole(path).xpath()?;
            let mut scope = self.catalog().scope(&[&expression], BindFor::Reasoning)?;
            scope.printer = printer.clone();
            let query = self.catalog().bind_in(&expression, &scope, BindFor::Reasoning)?;
            query.check_reasoning_limits()?;
            Ok(query.with_conditions_as_leaves(printer).ok().and_then(|pattern| pattern.as_tree()))
        };
        let tree = bind(&format!("{step}{}", typed.text)).map_err(|error: Error| {
            let in_line = |at: usize| typed.span.start + at.saturating_sub(step.len());
            Error { span: error.span.map(|span| in_line(span.start)..in_line(span.end)), ..error }
        })?;
        match tree.as_ref().map(|tree| &tree.steps[..]) {
            Some([only]) if only.predicates.len() == 1 => Ok(only.predicates[0]),
            _ => Err(Error::new("expected one predicate, and nothing after it")
                .at(typed.span.clone())
                .hint("add the parts of `[a][b]` or `[a and b]` one at a time")),
        }
    }
}

fn find_node(name: &NodeName, names: &Names) -> Result<NodeId> {
    let refuse =
        |message| Err(Error::new(message).at(name.span.clone()).hint("`dag` draws the nodes with their numbers"));
    let Some(node) = names.dag.nodes().find(|node| node.index() == name.number) else {
        return refuse(format!("the DAG has no node {}", name.number));
    };
    match &name.label {
        Some(label) if format!("{label}#{node}") != names.node(node) => {
            refuse(format!("node {node} is {}, and no `{}`", names.node(node), excerpt(label, 60)))
        }
        _ => Ok(node),
    }
}
