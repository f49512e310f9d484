//! Builds the syntax tree of an expression from the parse.

use super::ast::{Assertion, Condition, Key, Name, Path, Problem, Qualifier, Relation, Start, Step};
use super::diagnose::{diagnose, outside};
use super::grammar::{Grammar, Rule};
use crate::error::{Error, Result, excerpt};
use crate::limits;
use crate::pattern::Axis;
use crate::pattern::label::Kind;
use pest::Parser;
use pest::iterators::{Pair, Pairs};
use std::ops::Range;

/// Parses the part of a line that starts at `offset`. Spans count from the start of the line.
#[derive(Clone, Copy)]
pub struct Source<'t> {
    pub line: &'t str,
    pub offset: usize,
}

impl<'t> Source<'t> {
    pub fn whole(line: &'t str) -> Self {
        Self { line, offset: 0 }
    }

    pub fn expression(self) -> Result<Path<'t>> {
        self.intersection(next(&mut self.parse(Rule::lone_expression)?)?)
    }

    pub fn comparison(self) -> Result<(Path<'t>, Relation, Path<'t>)> {
        let mut parts = self.parse(Rule::comparison)?;
        let left = self.intersection(next(&mut parts)?)?;
        let relation = relation(&next(&mut parts)?);
        Ok((left, relation, self.intersection(next(&mut parts)?)?))
    }

    pub fn assertion(self) -> Result<Assertion<'t>> {
        let mut parts = self.parse(Rule::assertion)?;
        let left = self.intersection(next(&mut parts)?)?;
        Ok(match parts.next().filter(|part| part.as_rule() == Rule::relation) {
            Some(sign) => Assertion::Related(left, relation(&sign), self.intersection(next(&mut parts)?)?),
            None => Assertion::True(left),
        })
    }

    /// `QUERY from NAME = VIEW, NAME = VIEW`.
    pub fn problem(self) -> Result<Problem<'t>> {
        let mut parts = self.parse(Rule::problem)?;
        let mut problem = Problem { query: self.intersection(next(&mut parts)?)?, views: Vec::new() };
        for view in parts.filter(|part| part.as_rule() == Rule::view) {
            let mut parts = view.into_inner();
            problem.views.push((next(&mut parts)?.as_str(), self.intersection(next(&mut parts)?)?));
        }
        Ok(problem)
    }

    pub fn key(self) -> Result<Key<'t>> {
        let mut parts = self.parse(Rule::key)?;
        let own_parts = parts.clone().filter(|part| matches!(part.as_rule(), Rule::expression | Rule::path));
        let end = own_parts.map(|part| self.span(&part).end).max().unwrap_or(self.offset);
        let target = self.intersection(next(&mut parts)?)?;
        let fields = parts.filter(|part| part.as_rule() == Rule::path).map(|path| self.relative(path));
        Ok(Key { text: self.line[self.offset..end].trim_ascii(), target, fields: fields.collect::<Result<_>>()? })
    }

    fn parse(self, rule: Rule) -> Result<Pairs<'t, Rule>> {
        self.check_size()?;
        let pairs = Grammar::parse(rule, &self.line[self.offset..])
            .map_err(|_| Error::new("the expression is nested too deeply"))?;
        let complaint = pairs.clone().flatten().find_map(|pair| {
            let expected = match pair.as_rule() {
                Rule::no_step => "a name",
                Rule::no_literal => "a quoted string",
                Rule::no_equals => "`=`",
                Rule::no_bracket => "`]`",
                Rule::no_parenthesis => "`)`",
                Rule::no_relation => "`<=` or `==`",
                Rule::no_by => "`by` and the key's paths",
                Rule::no_view => "`NAME = EXPR`",
                Rule::no_end => "the end of the expression",
                _ => return None,
            };
            Some(diagnose(self.line, self.span(&pair).start, pair.as_rule(), expected))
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

    fn span(self, pair: &Pair<Rule>) -> Range<usize> {
        self.offset + pair.as_span().start()..self.offset + pair.as_span().end()
    }

    fn intersection(self, expression: Pair<'t, Rule>) -> Result<Path<'t>> {
        let (span, text) = (self.span(&expression), expression.as_str().trim_ascii());
        let paths = expression.into_inner().filter(|part| part.as_rule() == Rule::path);
        let mut operands = paths.map(|path| self.absolute(path)).collect::<Result<Vec<_>>>()?;
        Ok(match operands.len() {
            1 => operands.remove(0),
            _ => Path { text, start: Start::Intersection(operands), span, filters: Vec::new(), steps: Vec::new() },
        })
    }

    fn absolute(self, path: Pair<'t, Rule>) -> Result<Path<'t>> {
        let (whole, text) = (self.span(&path), path.as_str().trim_ascii());
        let mut parts = path.into_inner();
        let first = next(&mut parts.clone())?;
        let span = self.span(&first);
        let bare = |start| Path { text, start, span: span.clone(), filters: Vec::new(), steps: Vec::new() };
        let mut path = match first.as_rule() {
            Rule::group => self.intersection(next(&mut next(&mut parts)?.into_inner())?)?,
            Rule::document => bare(Start::Document(unquote(next(&mut next(&mut parts)?.into_inner())?.as_str()))),
            Rule::name => bare(Start::Name(next(&mut parts)?.as_str())),
            _ => bare(Start::Root),
        };
        self.extend(parts, &mut path.filters, &mut path.steps)?;
        if matches!(path.start, Start::Root | Start::Document(_)) && (path.steps.is_empty() || !path.filters.is_empty())
        {
            return Err(outside("selecting or testing the document node itself")
                .at(whole)
                .hint("go on with a step, as in `/name` or `//name`"));
        }
        Ok(Path { text, ..path })
    }

    fn relative(self, path: Pair<'t, Rule>) -> Result<Vec<Step<'t>>> {
        let (span, text) = (self.span(&path), path.as_str().trim_end());
        if text.starts_with('/') {
            let hint = format!(
                "it starts at the document, not at this node; to look below this node, write `.{}`",
                excerpt(text, 60)
            );
            return Err(outside("an absolute path in a predicate or key").at(span).hint(hint));
        }
        let (mut filters, mut steps) = (Vec::new(), Vec::new());
        self.extend(path.into_inner(), &mut filters, &mut steps)?;
        if steps.is_empty() || !filters.is_empty() {
            return Err(outside("a test on `.` itself")
                .at(span)
                .hint("test the node from its parent: `a[b=\"x\"]` in place of `a/b[.=\"x\"]`"));
        }
        Ok(steps)
    }

    /// Appends the remaining parts of a path. Conditions before any step go to `filters`.
    fn extend(self, parts: Pairs<'t, Rule>, filters: &mut Vec<Condition<'t>>, steps: &mut Vec<Step<'t>>) -> Result<()> {
        let (mut axis, mut kind, mut slashes) = (Axis::Child, Kind::Element, 0..0);
        let or_self = |span| {
            outside("`//.`, which also selects text and the node itself,")
                .at(span)
                .hint("name the descendants, as in `//name`")
        };
        for part in parts {
            match (part.as_rule(), part.as_str()) {
                (Rule::slashes, "//") | (Rule::axis, "descendant") => {
                    (axis, slashes) = (Axis::Descendant, self.span(&part))
                }
                (Rule::attribute, _) | (Rule::axis, "attribute") => kind = Kind::Attribute,
                (Rule::name, _) => {
                    steps.push(Step { axis, name: self.name(&part, kind)?, conditions: Vec::new() });
                    (axis, kind) = (Axis::Child, Kind::Element);
                }
                (Rule::condition, _) if axis == Axis::Descendant => return Err(or_self(slashes)),
                (Rule::condition, _) => {
                    steps.last_mut().map_or(&mut *filters, |step| &mut step.conditions).push(self.condition(part)?)
                }
                (Rule::group | Rule::document, _) => {
                    let hint =
                        "only a whole expression may start this way; in a predicate, write `[a][b]` or `[a and b]`";
                    return Err(outside("`(...)` or `doc()` inside a path").at(self.span(&part)).hint(hint));
                }
                _ => {}
            }
        }
        if axis == Axis::Descendant { Err(or_self(slashes)) } else { Ok(()) }
    }

    fn condition(self, condition: Pair<'t, Rule>) -> Result<Condition<'t>> {
        let mut built = Condition { steps: Vec::new(), value: None };
        for part in condition.into_inner() {
            match part.as_rule() {
                Rule::literal => built.value = Some(unquote(part.as_str())),
                _ => built.steps = self.relative(part)?,
            }
        }
        Ok(built)
    }

    fn name(self, pair: &Pair<'t, Rule>, kind: Kind) -> Result<Name<'t>> {
        let (text, span) = (pair.as_str(), self.span(pair));
        let (qualifier, local) =
            match (text.strip_prefix("Q{").and_then(|rest| rest.split_once('}')), text.split_once(':')) {
                (Some((uri, local)), _) => (Qualifier::Uri(uri), local),
                (None, Some((prefix, local))) => (Qualifier::Prefix(prefix), local),
                (None, None) => (Qualifier::None, text),
            };
        if kind == Kind::Attribute && (text == "xmlns" || qualifier == Qualifier::Prefix("xmlns")) {
            return Err(Error::new("in XPath, a namespace declaration is not an attribute")
                .at(span)
                .hint("select by prefixed names; see `help namespace`"));
        }
        Ok(Name { kind, qualifier, local, span })
    }
}

fn relation(sign: &Pair<Rule>) -> Relation {
    if matches!(sign.as_str(), "<=" | "⊑") { Relation::Contained } else { Relation::Equivalent }
}

fn next<'t>(pairs: &mut Pairs<'t, Rule>) -> Result<Pair<'t, Rule>> {
    pairs.next().ok_or_else(|| Error::new("the expression is incomplete"))
}

/// The text of a literal that still has its quotes.
pub fn unquote(literal: &str) -> String {
    let quote = &literal[..1];
    literal[1..literal.len() - 1].replace(&quote.repeat(2), quote)
}
