//! Builds the syntax tree of an expression from the parse.

use super::diagnose::later_version;
use super::functions::function_named;
use super::grammar::Rule;
use super::parsed::{Call, Expression, Form, Link, Origin, Path, Qualifier, Selector, Step, Test};
use crate::support::{Error, Result, excerpt};
use crate::xpath::{Axis, Operator};
use pest::iterators::{Pair, Pairs};
use std::ops::Range;

/// The part of `line` that starts at `offset`. Spans count from the start of the line.
#[derive(Clone, Copy)]
pub struct Source<'t> {
    pub line: &'t str,
    pub offset: usize,
}

pub fn next<'t>(pairs: &mut Pairs<'t, Rule>) -> Result<Pair<'t, Rule>> {
    pairs.next().ok_or_else(|| Error::new("the expression is incomplete"))
}

fn next_if<'t>(pairs: &mut Pairs<'t, Rule>, rule: Rule) -> Option<Pair<'t, Rule>> {
    pairs.peek().filter(|pair| pair.as_rule() == rule).and_then(|_| pairs.next())
}

/// The text of a literal that still has its quotes.
pub fn unquote(literal: &str) -> String {
    let quote = &literal[..1];
    literal[1..literal.len() - 1].replace(&quote.repeat(2), quote)
}

fn function_name<'t>(name: &Pair<'t, Rule>) -> &'t str {
    name.as_str().strip_prefix("fn:").unwrap_or(name.as_str())
}

fn qualified(name: &str) -> (Qualifier<'_>, &str) {
    match (name.strip_prefix("Q{").and_then(|rest| rest.split_once('}')), name.split_once(':')) {
        (Some((uri, local)), _) => (Qualifier::Uri(uri), local),
        (None, Some((prefix, local))) => (Qualifier::Prefix(prefix), local),
        (None, None) => (Qualifier::None, name),
    }
}

impl<'t> Source<'t> {
    pub(super) fn span(self, pair: &Pair<Rule>) -> Range<usize> {
        let start = self.offset + pair.as_span().start();
        start..start + pair.as_str().trim_ascii_end().len()
    }

    fn spanning(self, span: Range<usize>, form: Form<'t>) -> Expression<'t> {
        Expression { text: &self.line[span.clone()], span, form }
    }

    pub(super) fn expression(self, pair: Pair<'t, Rule>) -> Result<Expression<'t>> {
        self.operators(&mut pair.into_inner(), 0)
    }

    /// Reads operands for as long as the operators between them have at least this precedence.
    fn operators(self, parts: &mut Pairs<'t, Rule>, least: u8) -> Result<Expression<'t>> {
        let mut left = self.operand(parts)?;
        let upcoming = |parts: &Pairs<'t, Rule>| Operator::spelled(parts.peek()?.as_str());
        while let Some(precedence) = upcoming(parts).map(Operator::precedence).filter(|&precedence| precedence >= least)
        {
            let (mut links, mut span) = (Vec::new(), left.span.clone());
            while let Some(operator) = upcoming(parts).filter(|operator| operator.precedence() == precedence) {
                let sign = self.span(&next(parts)?);
                let operand = self.operators(parts, precedence + 1)?;
                span.end = operand.span.end;
                links.push(Link { operator, span: sign, operand });
            }
            left = self.spanning(span, Form::Chain(Box::new(left), links));
        }
        Ok(left)
    }

    fn operand(self, parts: &mut Pairs<'t, Rule>) -> Result<Expression<'t>> {
        let Some(minus) = next_if(parts, Rule::minus) else { return self.path(next(parts)?) };
        let further = std::iter::from_fn(|| next_if(parts, Rule::minus)).count();
        let mut operand = self.operators(parts, Operator::NEGATION)?;
        // Two signs still make a number of it, and more than two do nothing new.
        for _ in 0..=further % 2 {
            operand = self.spanning(self.span(&minus).start..operand.span.end, Form::Negate(Box::new(operand)));
        }
        Ok(operand)
    }

    fn list(self, parts: Pairs<'t, Rule>) -> Result<Vec<Expression<'t>>> {
        parts.map(|part| self.expression(part)).collect()
    }

    fn predicates(self, parts: &mut Pairs<'t, Rule>) -> Result<Vec<Expression<'t>>> {
        let predicates = std::iter::from_fn(|| next_if(parts, Rule::predicate));
        predicates.map(|predicate| self.expression(next(&mut predicate.into_inner())?)).collect()
    }

    fn path(self, pair: Pair<'t, Rule>) -> Result<Expression<'t>> {
        let (whole, mut parts) = (self.span(&pair), pair.into_inner());
        let first = next(&mut parts.clone())?;
        let span = self.span(&first);
        let origin = match first.as_rule() {
            Rule::slashes => Origin::Root,
            Rule::root => next(&mut parts).map(|_| Origin::Root)?,
            Rule::bare_name | Rule::test | Rule::context | Rule::parent => Origin::Context,
            _ => match self.primary(next(&mut parts)?)? {
                Form::Call(call) if call.name == "doc" => Origin::Document(document_name(call)?),
                form if parts.peek().is_none() => return Ok(self.spanning(whole, form)),
                form => Origin::Nodes(Box::new(self.spanning(span.clone(), form))),
            },
        };
        let (filters, mut steps) = (self.predicates(&mut parts)?, Vec::new());
        while parts.peek().is_some() {
            let step = self.step(&mut parts)?;
            match step.selector {
                Selector::Group(value) if is_value(&value) => {
                    let following = step.predicates.first().map(|predicate| predicate.span.clone());
                    if let Some(following) = following.or_else(|| Some(self.span(&parts.peek()?))) {
                        let error = Error::new("nothing can follow a step that gives values").at(following);
                        return Err(error.hint("select the nodes first, as in `a[@x > 1]/name()` or `(//a)[1]/name()`"));
                    }
                    let before = self.line[whole.start..step.span.start].trim_end().trim_end_matches('/');
                    let itself = Selector::Axis(Some(Axis::Itself), Test::Node);
                    steps.extend(step.deep.is_some().then_some(Step { selector: itself, ..step }));
                    let nodes = Form::Path(Path { origin, span, filters, steps });
                    let nodes = self.spanning(whole.start..whole.start + before.len().max(1), nodes);
                    return Ok(self.spanning(whole, Form::Map(Box::new(nodes), value)));
                }
                _ => steps.push(step),
            }
        }
        Ok(self.spanning(whole, Form::Path(Path { origin, span, filters, steps })))
    }

    fn primary(self, pair: Pair<'t, Rule>) -> Result<Form<'t>> {
        Ok(match pair.as_rule() {
            Rule::literal => Form::String(unquote(pair.as_str())),
            Rule::number => Form::Number(pair.as_str().parse().unwrap_or(f64::NAN)),
            Rule::variable => Form::Variable(pair.as_str()),
            Rule::call => {
                let mut parts = pair.into_inner();
                let name = next(&mut parts)?;
                let bare = function_name(&name);
                // Before the arguments, whose names may make sense only to that function.
                if bare != "doc" {
                    function_named(bare).map_err(|error| error.at(self.span(&name)))?;
                }
                Form::Call(Call { name: bare, span: self.span(&name), arguments: self.list(parts)? })
            }
            _ => {
                let mut items = self.list(pair.into_inner())?;
                if items.len() == 1 { items.remove(0).form } else { Form::Sequence(items) }
            }
        })
    }

    fn step(self, parts: &mut Pairs<'t, Rule>) -> Result<Step<'t>> {
        let deep =
            next_if(parts, Rule::slashes).filter(|slashes| slashes.as_str() == "//").map(|slashes| self.span(&slashes));
        let pair = next(parts)?;
        let span = self.span(&pair);
        let refuse =
            |what: &str, hint: &str| Err(later_version(&format!("{what} as a step")).at(span.clone()).hint(hint));
        let selector = match pair.as_rule() {
            Rule::context => Selector::Axis(Some(Axis::Itself), Test::Node),
            Rule::parent => Selector::Axis(Some(Axis::Parent), Test::Node),
            Rule::bare_name => Selector::Axis(None, Test::Name(Qualifier::None, pair.as_str())),
            Rule::test => self.test(pair)?,
            Rule::group | Rule::call => match self.primary(pair)? {
                Form::Call(call) if call.name == "doc" => return refuse("`doc()`", "start the path with `doc(...)`"),
                form => Selector::Group(Box::new(self.spanning(span.clone(), form))),
            },
            Rule::number => return refuse("a number", "write `a div 2` to divide, or `a[2]` for a position"),
            Rule::variable => return refuse("a variable", "to select by a name, write `*[name() = $x]`"),
            _ => return refuse("a string", "write a name without quotes"),
        };
        Ok(Step { deep, selector, span, predicates: self.predicates(parts)? })
    }

    fn axis(self, pair: &Pair<Rule>) -> Result<Axis> {
        let (name, span) = (pair.as_str(), self.span(pair));
        if name == "namespace" {
            let hint = "`namespace-uri()` gives the namespace of a name, and `namespace` lists the prefixes";
            return Err(Error::new("the axis `namespace::` is not supported").at(span).hint(hint));
        }
        let known = Axis::NAMED.iter().find(|(known, _)| *known == name).map(|&(_, axis)| axis);
        known.ok_or_else(|| {
            let names = Axis::NAMED.map(|(name, _)| name);
            let error = Error::new(format!("no axis is named `{}`", excerpt(name, 60))).at(span);
            error.hint(format!("the axes are {}", names.join(", "))).did_you_mean(name, names)
        })
    }

    fn test(self, pair: Pair<'t, Rule>) -> Result<Selector<'t>> {
        let mut parts = pair.into_inner();
        let axis = match next_if(&mut parts, Rule::axis) {
            Some(name) => Some(self.axis(&name)?),
            None => next_if(&mut parts, Rule::attribute).map(|_| Axis::Attribute),
        };
        let pair = next(&mut parts)?;
        let test = match (pair.as_rule(), qualified(pair.as_str())) {
            (Rule::node_type, _) => self.node_type(pair)?,
            (_, (Qualifier::None, "xmlns") | (Qualifier::Prefix("xmlns"), _)) if axis == Some(Axis::Attribute) => {
                let error = Error::new("in XPath, a namespace declaration is not an attribute").at(self.span(&pair));
                return Err(error.hint("select by prefixed names; see `help namespace`"));
            }
            (_, (Qualifier::Prefix("*"), local)) => Test::Local(local),
            (_, (qualifier, "*")) => Test::Any(qualifier),
            (_, (qualifier, local)) => Test::Name(qualifier, local),
        };
        Ok(Selector::Axis(axis, test))
    }

    fn node_type(self, pair: Pair<'t, Rule>) -> Result<Test<'t>> {
        let mut parts = pair.into_inner();
        Ok(match (next(&mut parts)?.as_str(), parts.next()) {
            ("processing-instruction", Some(target)) if target.as_rule() == Rule::literal => {
                Test::Instruction(Some(unquote(target.as_str())))
            }
            ("processing-instruction", target) => Test::Instruction(target.map(|target| target.as_str().to_owned())),
            (kind, Some(argument)) => {
                return Err(Error::new(format!("`{kind}()` takes no argument")).at(self.span(&argument)));
            }
            ("text", None) => Test::Text,
            ("comment", None) => Test::Comment,
            _ => Test::Node,
        })
    }
}

/// Whether a step gives values. A list such as `(a, b)` is left for the binder to refuse.
fn is_value(step: &Expression) -> bool {
    !step.selects_nodes() && !matches!(step.form, Form::Sequence(_))
}

fn document_name(mut call: Call) -> Result<String> {
    match (call.arguments.pop().map(|argument| argument.form), call.arguments.len()) {
        (Some(Form::String(name)), 0) => Ok(name),
        _ => Err(Error::new("`doc()` takes one quoted string: the name of a document or a view").at(call.span)),
    }
}
