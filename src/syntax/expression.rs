//! Parses the expressions in a command: as any XPath, or as the paper's fragment.

use super::diagnose::{diagnose, expected_relation};
use super::grammar::{Grammar, Rule};
use super::parser::{Source, next};
use super::{Assertion, Expression, Form, Key, Link, Problem, Related, Relation, fragment};
use crate::support::{Error, Result, limits};
use crate::xpath::{Comparison, Operator};
use pest::Parser;
use pest::iterators::Pairs;

impl<'t> Source<'t> {
    pub fn whole(line: &'t str) -> Self {
        Self { line, offset: 0 }
    }

    pub fn xpath(self) -> Result<Expression<'t>> {
        self.expression(next(&mut self.parse(Rule::lone_expression)?)?)
    }

    /// An expression of the paper's fragment.
    pub fn pattern(self) -> Result<Expression<'t>> {
        fragment::absolute(self.query()?)
    }

    /// An expression to reason about.
    pub fn query(self) -> Result<Expression<'t>> {
        let expression = self.xpath()?;
        let Some(link) = containment(&expression) else { return Ok(expression) };
        Err(Error::new("only `check` compares two expressions").at(link.span.clone()).hint("write `check A <= B`"))
    }

    /// An expression that selects nodes.
    pub fn selection(self) -> Result<Expression<'t>> {
        let expression = self.query()?;
        if !expression.selects_nodes() {
            let error = Error::new("this is a value, but nodes are needed here").at(expression.span);
            return Err(error.hint("write the path alone; `answer` applies `count()` and the like to a plan's results"));
        }
        Ok(expression)
    }

    pub fn comparison(self) -> Result<Related<'t>> {
        match self.assertion()? {
            Assertion::Related(related) => Ok(related),
            Assertion::True(Expression { form: Form::Chain(first, links), .. })
                if matches!(links[0].operator, Operator::Compare(_) | Operator::CompareValues(_)) =>
            {
                Err(match [&*first, &links[0].operand].into_iter().find(|side| !side.selects_nodes()) {
                    Some(value) => Error::new("this is a value, but `check` relates two expressions that select nodes")
                        .at(value.span.clone()),
                    None => expected_relation().at(links[links.len() - 1].span.clone()),
                })
            }
            Assertion::True(other) => Err(expected_relation().at(other.span.end..other.span.end)),
        }
    }

    /// At the top, `<=` between two sets of nodes is containment, and not XPath's comparison.
    pub fn assertion(self) -> Result<Assertion<'t>> {
        let mut parts = self.parse(Rule::statement)?;
        let first = self.expression(next(&mut parts)?)?;
        if let Some(sign) = parts.next().filter(|part| part.as_rule() == Rule::relation) {
            let relation = if sign.as_str() == "⊑" { Relation::Contained } else { Relation::Equivalent };
            let second = self.expression(next(&mut parts)?)?;
            if !first.selects_nodes() || !second.selects_nodes() {
                let error = Error::new(format!("`{}` relates two expressions that select nodes", sign.as_str()));
                return Err(error.at(self.span(&sign)).hint("compare values with a single `=`"));
            }
            return Ok(Assertion::Related(Related { left: first, relation, right: second }));
        }
        let is_containment = containment(&first).is_some();
        Ok(match first {
            Expression { form: Form::Chain(left, mut links), .. } if is_containment => {
                let right = links.remove(0).operand;
                Assertion::Related(Related { left: *left, relation: Relation::Contained, right })
            }
            other => Assertion::True(other),
        })
    }

    /// `QUERY from NAME = VIEW, NAME = VIEW`.
    pub fn problem(self) -> Result<Problem<'t>> {
        let mut parts = self.parse(Rule::problem)?;
        let pattern = |parts: &mut Pairs<'t, Rule>| fragment::absolute(self.expression(next(parts)?)?);
        let mut problem = Problem { query: pattern(&mut parts)?, views: Vec::new() };
        for view in parts.filter(|part| part.as_rule() == Rule::view) {
            let mut parts = view.into_inner();
            problem.views.push((next(&mut parts)?.as_str(), pattern(&mut parts)?));
        }
        Ok(problem)
    }

    pub fn key(self) -> Result<Key<'t>> {
        let parts = self.parse(Rule::key)?.filter(|part| part.as_rule() == Rule::expression);
        let mut parts = parts.map(|part| self.expression(part));
        let target = parts.next().ok_or_else(|| Error::new("the key is incomplete"))??;
        let fields = parts.collect::<Result<Vec<_>>>()?;
        fragment::check_absolute(&target)?;
        fields.iter().try_for_each(fragment::check_relative)?;
        Ok(Key { text: &self.line[target.span.start..fields.last().unwrap_or(&target).span.end], target, fields })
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

/// The operator and the right side of `A <= B`, if both sides select nodes.
fn containment<'e, 't>(expression: &'e Expression<'t>) -> Option<&'e Link<'t>> {
    let Form::Chain(left, links) = &expression.form else { return None };
    let [link @ Link { operator: Operator::Compare(Comparison::AtMost), .. }] = &links[..] else { return None };
    (left.selects_nodes() && link.operand.selects_nodes()).then_some(link)
}
