//! Parses the expressions in a command: as any XPath, or as the paper's fragment.

use super::ast::{Assertion, Key, Path, Problem, Relation};
use super::diagnose::{diagnose, expected_relation};
use super::fragment;
use super::grammar::{Grammar, Rule};
use super::parsed::{Expression, Form, Link};
use super::parser::{Parser, next};
use crate::error::{Error, Result};
use crate::limits;
use crate::xpath::{Comparison, Operator};
use pest::Parser as _;
use pest::iterators::Pairs;

/// The part of a line that starts at `offset`. Spans count from the start of the line.
#[derive(Clone, Copy)]
pub struct Source<'t> {
    pub line: &'t str,
    pub offset: usize,
}

impl<'t> Source<'t> {
    pub fn whole(line: &'t str) -> Self {
        Self { line, offset: 0 }
    }

    fn parser(self) -> Parser<'t> {
        Parser { line: self.line, offset: self.offset }
    }

    pub fn xpath(self) -> Result<Expression<'t>> {
        self.parser().expression(next(&mut self.parse(Rule::lone_expression)?)?)
    }

    /// An expression of the paper's fragment.
    pub fn expression(self) -> Result<Path<'t>> {
        let expression = self.xpath()?;
        if let Some((_, link)) = containment(&expression) {
            return Err(Error::new("only `check` compares two expressions")
                .at(link.span.clone())
                .hint("write `check A <= B`"));
        }
        fragment::absolute(&expression)
    }

    pub fn comparison(self) -> Result<(Path<'t>, Relation, Path<'t>)> {
        match self.assertion()? {
            Assertion::Related(left, relation, right) => Ok((left, relation, right)),
            Assertion::True(Expression { form: Form::Chain(first, links), .. })
                if matches!(links[0].operator, Operator::Compare(_)) =>
            {
                [&*first, &links[0].operand].into_iter().try_for_each(|side| fragment::absolute(side).map(drop))?;
                Err(expected_relation().at(links[links.len() - 1].span.clone()))
            }
            Assertion::True(other) => Err(expected_relation().at(other.span.end..other.span.end)),
        }
    }

    /// At the top, `<=` between two sets of nodes is containment, and not XPath's comparison.
    pub fn assertion(self) -> Result<Assertion<'t>> {
        let mut parts = self.parse(Rule::statement)?;
        let first = self.parser().expression(next(&mut parts)?)?;
        let related = |left, relation, right| {
            Ok(Assertion::Related(fragment::absolute(left)?, relation, fragment::absolute(right)?))
        };
        if let Some(sign) = parts.next().filter(|part| part.as_rule() == Rule::relation) {
            let relation = if sign.as_str() == "⊑" { Relation::Contained } else { Relation::Equivalent };
            let second = self.parser().expression(next(&mut parts)?)?;
            if !first.selects_nodes() || !second.selects_nodes() {
                let error = Error::new(format!("`{}` relates two expressions that select nodes", sign.as_str()));
                return Err(error.at(self.parser().span(&sign)).hint("compare values with a single `=`"));
            }
            return related(&first, relation, &second);
        }
        match containment(&first) {
            Some((left, link)) => related(left, Relation::Contained, &link.operand),
            None => Ok(Assertion::True(first)),
        }
    }

    /// `QUERY from NAME = VIEW, NAME = VIEW`.
    pub fn problem(self) -> Result<Problem<'t>> {
        let mut parts = self.parse(Rule::problem)?;
        let pattern = |parts: &mut Pairs<'t, Rule>| fragment::absolute(&self.parser().expression(next(parts)?)?);
        let mut problem = Problem { query: pattern(&mut parts)?, views: Vec::new() };
        for view in parts.filter(|part| part.as_rule() == Rule::view) {
            let mut parts = view.into_inner();
            problem.views.push((next(&mut parts)?.as_str(), pattern(&mut parts)?));
        }
        Ok(problem)
    }

    pub fn key(self) -> Result<Key<'t>> {
        let parts = self.parse(Rule::key)?.filter(|part| part.as_rule() == Rule::expression);
        let parts = parts.map(|part| self.parser().expression(part)).collect::<Result<Vec<_>>>()?;
        let [target, fields @ ..] = &parts[..] else { return Err(Error::new("the key is incomplete")) };
        let text = &self.line[target.span.start..fields.last().unwrap_or(target).span.end];
        Ok(Key {
            text,
            target: fragment::absolute(target)?,
            fields: fields.iter().map(fragment::relative).collect::<Result<_>>()?,
        })
    }

    fn parse(self, rule: Rule) -> Result<Pairs<'t, Rule>> {
        self.check_size()?;
        let pairs = Grammar::parse(rule, &self.line[self.offset..])
            .map_err(|_| Error::new("the expression is nested too deeply"))?;
        let complaint = pairs.clone().flatten().find_map(|pair| {
            let expected = match pair.as_rule() {
                Rule::no_step => "a name",
                Rule::no_bracket => "`]`",
                Rule::no_parenthesis => "`)`",
                Rule::no_by => "`by` and the key's paths",
                Rule::no_view => "`NAME = EXPR`",
                Rule::no_end => "the end of the expression",
                _ => return None,
            };
            Some(diagnose(self.line, self.offset + pair.as_span().start(), pair.as_rule(), expected))
        });
        complaint.map_or(Ok(pairs), Err)
    }

    /// Refuses what would cost the parser too much stack or memory, before it starts.
    fn check_size(self) -> Result<()> {
        let (mut depth, mut steps, mut quote, mut previous) = (0usize, 0, None, 0);
        for (at, byte) in self.line.bytes().enumerate().skip(self.offset) {
            match (quote, byte) {
                (Some(open), _) if open == byte => quote = None,
                (None, b'"' | b'\'') => quote = Some(byte),
                (None, b'{') => quote = Some(b'}'),
                (None, b'#') => break,
                (None, b'[' | b'(') => depth += 1,
                (None, b']' | b')') => depth = depth.saturating_sub(1),
                _ => {}
            }
            steps +=
                usize::from(quote.is_none() && (byte == b'[' || (byte == b'/' && !matches!(previous, b'/' | b'.'))));
            previous = byte;
            if depth > limits::NESTING {
                return Err(Error::over_limit("the nesting of brackets", limits::NESTING, "levels").at(at..at + 1));
            }
        }
        if steps > limits::STEPS { Err(Error::over_limit("the expression", limits::STEPS, "steps")) } else { Ok(()) }
    }
}

/// The left side and the rest of `A <= B`, if both sides select nodes.
fn containment<'e, 't>(expression: &'e Expression<'t>) -> Option<(&'e Expression<'t>, &'e Link<'t>)> {
    let Form::Chain(left, links) = &expression.form else { return None };
    let [link @ Link { operator: Operator::Compare(Comparison::AtMost), .. }] = &links[..] else { return None };
    (left.selects_nodes() && link.operand.selects_nodes()).then_some((left, link))
}
