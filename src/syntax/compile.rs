//! The binder: turns the syntax tree of an expression into an `Xpath`. It looks up names and prefixes, and checks types.

use super::diagnose::later_version;
use super::fragment;
use super::functions::function_named;
use super::parsed::{self, Call, Expression, Link, Qualifier};
use super::reference::{Level, Reference};
use super::table::check_column;
use super::typing::{as_predicate, check_items, described, general_comparison, value_comparison};
use super::view_entry::{enter, not_through_results};
use crate::pattern::{self, Kind, Label, Namespaces, Printer};
use crate::support::{Error, Result, counted, excerpt, limits};
use crate::xpath::{
    self, Axis, Form, Function, Keep, KeptPath, Logic, Operator, Origin, Path, Selector, Step, Test, Type, View, Xpath,
};
use std::ops::Range;

/// Gives what a name or variable stands for, or the results of the view that `doc()` names.
/// `None` means that the name is an element's, or a document's.
pub type Lookup<'a> = &'a mut dyn FnMut(&Reference, &Range<usize>) -> Result<Option<Xpath>>;

/// The result needs no context: at the top, that is the document node.
pub fn compile(expression: &Expression, namespaces: &Namespaces, lookup: Lookup) -> Result<Xpath> {
    compile_for(expression, namespaces, None, lookup)
}

/// Says whether some file of a collection may have this URI as its default namespace.
pub type MayBeDefault<'a> = &'a dyn Fn(&str) -> bool;

/// The same, also for a collection, whose labels do not tell the default namespaces of its files apart.
pub fn compile_for(
    expression: &Expression,
    namespaces: &Namespaces,
    collection: Option<MayBeDefault>,
    lookup: Lookup,
) -> Result<Xpath> {
    Compiler { namespaces, collection, lookup, whole: Some(expression), steps_above: 0 }
        .expression(expression, Level::Top)?
        .normalized()
}

/// For an expression that may name no definition and no document, such as one from a view file.
pub fn compile_alone(expression: &Expression, namespaces: &Namespaces) -> Result<Xpath> {
    compile(expression, namespaces, &mut |_, _| Err(Error::new("a path starts with `/` or `//`")))
}

/// The same, read as a pattern.
pub fn compile_pattern(expression: &Expression, namespaces: &Namespaces) -> Result<pattern::Query> {
    compile_alone(expression, namespaces)?.as_pattern().ok_or_else(fragment::not_a_pattern)
}

/// The relative paths after `by` in a key.
pub fn compile_fields(fields: &[Expression], namespaces: &Namespaces) -> Result<Vec<Vec<pattern::Step>>> {
    let mut compiler =
        Compiler { namespaces, collection: None, lookup: &mut |_, _| Ok(None), whole: None, steps_above: 0 };
    let steps_of = |field: &Xpath| match field.form() {
        Form::Path(path) => xpath::pattern_steps(&path.steps),
        _ => None,
    };
    let fields = compiler.all(fields, Level::Inside)?;
    fields.iter().map(|field| steps_of(field).ok_or_else(fragment::not_a_pattern)).collect()
}

/// The paths after `keep`. If one of them is `.`, the view keeps everything.
pub fn compile_keep(paths: &[Expression], namespaces: &Namespaces, collection: Option<MayBeDefault>) -> Result<Keep> {
    let mut compiler = Compiler { namespaces, collection, lookup: &mut |_, _| Ok(None), whole: None, steps_above: 0 };
    let mut kept = Vec::new();
    for path in compiler.all(paths, Level::Inside)? {
        // The only predicates are those of `widened_for_collection`. Without them, a little more is kept.
        let plain = |step: &Step| Step { selector: step.selector.clone(), predicates: Vec::new() };
        let steps: Vec<Step> = path.relative_steps().unwrap_or_default().iter().map(plain).collect();
        kept.push(KeptPath::new(&steps));
    }
    Ok(kept.into_iter().collect::<Option<Vec<_>>>().map_or(Keep::Whole, Keep::of))
}

struct Compiler<'a> {
    namespaces: &'a Namespaces,
    collection: Option<MayBeDefault<'a>>,
    lookup: Lookup<'a>,
    whole: Option<&'a Expression<'a>>,
    /// The steps of the paths in whose predicates the current path stands.
    steps_above: usize,
}

fn within_limits(expression: Xpath) -> Result<Xpath> {
    if expression.traits().size > limits::EXPRESSION_PARTS {
        Err(Error::over_limit("the expression", limits::EXPRESSION_PARTS, "parts"))
    } else if expression.traits().depth > limits::EXPRESSION_DEPTH {
        Err(Error::over_limit("the nesting of the expression", limits::EXPRESSION_DEPTH, "levels"))
    } else {
        Ok(expression)
    }
}

fn context(level: Level) -> Origin {
    if level == Level::Top { Origin::Root } else { Origin::Context }
}

impl Compiler<'_> {
    fn expression(&mut self, expression: &Expression, level: Level) -> Result<Xpath> {
        let span = &expression.span;
        within_limits(match &expression.form {
            parsed::Form::Path(path) => self.path(path, level)?,
            parsed::Form::Chain(first, links) => self.chain(first, links, level)?,
            parsed::Form::Column(column) => check_column(self.expression(column, Level::Inside)?, span)?,
            parsed::Form::Negate(operand) => Form::Negate(self.expression(operand, level)?).into(),
            parsed::Form::Call(call) => self.call(call, level)?,
            parsed::Form::Map(nodes, value) => {
                self.start_of_map(nodes, level)?.map(self.expression(value, Level::Inside)?)
            }
            parsed::Form::Sequence(items) if items.is_empty() => {
                return Err(later_version("the empty sequence `()`").at(span.clone()));
            }
            parsed::Form::Sequence(_) => {
                let error = later_version("a sequence in this place").at(span.clone());
                return Err(error.hint(
                    "join paths with `|`; a sequence may stand in `a = (\"x\", \"y\")` or `string-join((a, b))`",
                ));
            }
            parsed::Form::Variable(name) => {
                let unknown = || Error::new(format!("no variable is named `{}`", excerpt(name, 60))).at(span.clone());
                (self.lookup)(&Reference::Name((*name).into()), span)?.ok_or_else(unknown)?
            }
            parsed::Form::String(text) => Form::String(text.as_str().into()).into(),
            parsed::Form::Number(number) => Form::Number(*number).into(),
        })
    }

    /// `user` names what needs the nodes.
    fn nodes(&mut self, expression: &Expression, level: Level, user: &str) -> Result<Xpath> {
        let compiled = self.expression(expression, level)?;
        let found = match compiled.result() {
            Type::Nodes => return Ok(compiled),
            other => described(other),
        };
        let error = Error::new(format!("{user} needs nodes, but this is {found}")).at(expression.span.clone());
        Err(if user == "`|`" {
            error.hint("join conditions with `or`, and strings with `concat()`")
        } else if compiled.is_list() {
            error.hint("select the nodes first, as in `a[@x > 1]/name()` or `(//a)[1]/name()`")
        } else {
            error
        })
    }

    /// The nodes before a last step that gives values.
    fn start_of_map(&mut self, nodes: &Expression, level: Level) -> Result<Xpath> {
        let compiled = self.nodes(nodes, level, "a path")?;
        if compiled.counts_positions() {
            return Err(
                later_version("a step after nodes that depend on `position()` or `last()`").at(nodes.span.clone())
            );
        }
        Ok(compiled)
    }

    fn predicates(&mut self, predicates: &[Expression]) -> Result<Vec<Xpath>> {
        Ok(self.all(predicates, Level::Inside)?.into_iter().map(as_predicate).collect())
    }

    fn all(&mut self, expressions: &[Expression], level: Level) -> Result<Vec<Xpath>> {
        expressions.iter().map(|expression| self.expression(expression, level)).collect()
    }

    fn chain(&mut self, first: &Expression, links: &[Link], level: Level) -> Result<Xpath> {
        let (mut operations, mut set_operations) = (Vec::new(), Vec::new());
        for link in links {
            let user = format!("`{}`", link.operator.symbol());
            match link.operator {
                Operator::Logic(logic) => {
                    let operands = [first].into_iter().chain(links.iter().map(|link| &link.operand));
                    let operands = operands.map(|operand| self.expression(operand, level));
                    return Ok(Form::Logic(logic, operands.collect::<Result<_>>()?).into());
                }
                Operator::Compare(_) | Operator::CompareValues(_) => return self.comparisons(first, links, level),
                Operator::Arithmetic(operation) => operations.push((operation, self.expression(&link.operand, level)?)),
                Operator::Set(operation) => set_operations.push((operation, self.nodes(&link.operand, level, &user)?)),
            }
        }
        Ok(if operations.is_empty() {
            Form::Set(self.nodes(first, level, &format!("`{}`", links[0].operator.symbol()))?, set_operations).into()
        } else {
            Form::Arithmetic(self.expression(first, level)?, operations).into()
        })
    }

    fn comparisons(&mut self, first: &Expression, links: &[Link], level: Level) -> Result<Xpath> {
        let mut left = self.items(first, level)?;
        for link in links {
            let right = self.items(&link.operand, level)?;
            let compared = match (link.operator, &left[..], &right[..]) {
                (Operator::Compare(comparison), ..) => any_pair(&left, comparison, &right),
                (Operator::CompareValues(comparison), [left], [right]) => {
                    value_comparison(left.clone(), comparison, right.clone())
                }
                (operator, ..) => Err(Error::new(format!("`{}` compares one value with one", operator.symbol()))
                    .hint("to compare with each of a list, write `a = (\"x\", \"y\")`")),
            };
            left = vec![compared.map_err(|error| error.at(link.span.clone())).and_then(within_limits)?];
        }
        Ok(left.remove(0))
    }

    fn items(&mut self, expression: &Expression, level: Level) -> Result<Vec<Xpath>> {
        match &expression.form {
            parsed::Form::Sequence(items) => self.all(items, level),
            _ => Ok(vec![self.expression(expression, level)?]),
        }
    }

    fn call(&mut self, call: &Call, level: Level) -> Result<Xpath> {
        let function = function_named(call.name).map_err(|error| error.at(call.span.clone()))?;
        let allowed = &function.signature().arguments;
        if !allowed.contains(&call.arguments.len()) {
            let wanted = match (*allowed.start(), *allowed.end()) {
                (least, usize::MAX) => format!("{least} or more arguments"),
                (least, most) if least == most => counted(most, "argument"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            let error = Error::new(format!("`{}()` takes {wanted}, not {}", call.name, call.arguments.len()));
            let is_list_meant = function.takes_sequence() && !call.arguments.is_empty();
            let hint = is_list_meant.then(|| format!("a list needs its own parentheses: `{}((a, b))`", call.name));
            return Err(Error { hint, ..error.at(call.span.clone()) });
        }
        let arguments = match &call.arguments[..] {
            [] if *allowed.end() == 1 => vec![Xpath::path(context(level), Vec::new())],
            [first, others @ ..] if function.takes_sequence() => {
                [vec![self.sequence(function, first, level)?], self.all(others, level)?].concat()
            }
            [argument] if function.takes_nodes() => vec![self.nodes(argument, level, &format!("`{}()`", call.name))?],
            arguments => self.all(arguments, level)?,
        };
        let form = match (function, level) {
            (Function::Position | Function::Last, Level::Top) => Form::Number(1.0),
            // The document node has no language.
            (Function::Lang, Level::Top) => Form::Call(Function::False, Vec::new()),
            (Function::NamespaceUri, Level::Inside) if self.collection.is_some() => namespace_in_file(arguments),
            _ => Form::Call(function, arguments),
        };
        Ok(form.into())
    }

    /// The first argument of a function that reads all its items.
    fn sequence(&mut self, function: Function, argument: &Expression, level: Level) -> Result<Xpath> {
        let items = match &argument.form {
            parsed::Form::Sequence(items) if !items.is_empty() => Form::Sequence(self.all(items, level)?).into(),
            _ => self.expression(argument, level)?,
        };
        let checked = match items.result() {
            Type::Boolean | Type::Number | Type::String if function.takes_nodes() => Err(Error::new(format!(
                "`{}()` needs nodes, but this is {}",
                function.name(),
                described(items.result())
            ))),
            _ => check_items(function, &items),
        };
        checked.map_err(|error| error.at(argument.span.clone())).map(|()| items)
    }

    fn path(&mut self, path: &parsed::Path, level: Level) -> Result<Xpath> {
        let (mut filters, mut written) = (&path.filters, &path.steps[..]);
        let start = match (&path.origin, path.leading_name().filter(|_| level == Level::Top)) {
            (_, Some(name)) => (self.lookup)(&Reference::Name(name.into()), &path.span)?.inspect(|_| {
                (filters, written) = (&written[0].predicates, &written[1..]);
            }),
            (parsed::Origin::Nodes(nodes), _) => Some(self.nodes(nodes, level, "a path or predicate")?),
            (parsed::Origin::Document(name), _) => {
                match (self.lookup)(&Reference::Document(name.as_str().into()), &path.span)? {
                    Some(results) => return self.inside_view(name, results, path),
                    None => None,
                }
            }
            _ => None,
        };
        let own_origin = if matches!(path.origin, parsed::Origin::Context) { context(level) } else { Origin::Root };
        let start = start.unwrap_or_else(|| Xpath::path(own_origin, Vec::new()));
        let start = start.filtered(self.predicates(filters)?);
        Ok(Form::Path(self.steps(start, written)?).into())
    }

    fn inside_view(&mut self, name: &str, results: Xpath, path: &parsed::Path) -> Result<Xpath> {
        let view = View { name: name.into(), definition: results.unfold(), keep: Keep::Whole, extent: None };
        let Path { steps, .. } = self.steps(Path { origin: Origin::Root, steps: Vec::new() }, &path.steps)?;
        let printer = || Printer::new(self.namespaces.clone().into(), None);
        let is_in_fragment = self.whole.is_some_and(|whole| fragment::check_absolute(whole).is_ok());
        let is_pattern = is_in_fragment && view.definition.as_pattern().is_some();
        enter(&view, results, &steps, &self.namespaces.default, is_pattern)
            .filter(|_| path.filters.is_empty())
            .ok_or_else(|| not_through_results(&view, &printer()).at(path.span.clone()))
    }

    /// Adds the `written` steps to `path`.
    fn steps(&mut self, mut path: Path, written: &[parsed::Step]) -> Result<Path> {
        // A `//` waits for the next step that does something, so that `a//./b` is `a//b`.
        let mut is_deep = false;
        for step in written {
            is_deep |= step.deep.is_some();
            let step = self.step(step, path.steps.len())?;
            if !step.is_self() || !step.predicates.is_empty() {
                path.push(step, std::mem::take(&mut is_deep));
            }
        }
        if is_deep {
            path.steps.push(Step::along(Axis::DescendantOrSelf, Test::Node));
        }
        Ok(path)
    }

    fn step(&mut self, step: &parsed::Step, steps_before: usize) -> Result<Step> {
        let steps_above = self.steps_above;
        self.steps_above += steps_before + 1;
        if self.steps_above > limits::PATH_STEPS {
            return Err(Error::over_limit("the length of a path", limits::PATH_STEPS, "steps"));
        }
        let mut predicates = self.predicates(&step.predicates)?;
        self.steps_above = steps_above;
        let selector = match &step.selector {
            parsed::Selector::Axis(axis, test) => {
                let axis = axis.unwrap_or(Axis::Child);
                let test = self.test(test, axis.principal_kind(), &step.span)?;
                Selector::Axis(axis, self.widened_for_collection(test, &mut predicates))
            }
            parsed::Selector::Group(group) => {
                let nodes = self.nodes(group, Level::Inside, "a step")?;
                if nodes.counts_positions() {
                    return Err(later_version("a step that uses `position()` or `last()` outside a predicate")
                        .at(step.span.clone()));
                }
                let Path { origin, steps } = nodes.filtered(std::mem::take(&mut predicates));
                Selector::Group(Xpath::path(origin, steps))
            }
        };
        Ok(Step { selector, predicates })
    }

    /// `p:a` must also find `a` in a file whose default namespace is that of `p`, so a predicate tests the namespace.
    fn widened_for_collection(&self, test: Test, predicates: &mut Vec<Xpath>) -> Test {
        let Some(may_be_default) = self.collection else { return test };
        let (wider, uri) = match &test {
            Test::Label(label) if label.kind() == Kind::Element => {
                (Test::Local(Kind::Element, label.local().into()), label.namespace())
            }
            Test::Namespace(Kind::Element, uri) => (Test::Kind(Kind::Element), &**uri),
            _ => return test,
        };
        if uri == self.namespaces.default || !may_be_default(uri) {
            return test;
        }
        let own = namespace_in_file(vec![Xpath::path(Origin::Context, Vec::new())]).into();
        predicates.insert(0, Form::Compare(own, xpath::Comparison::Equal, Form::String(uri.into()).into()).into());
        wider
    }

    fn test(&self, test: &parsed::Test, kind: Kind, span: &Range<usize>) -> Result<Test> {
        let uri = |qualifier| namespace(self.namespaces, qualifier, kind).map_err(|error| error.at(span.clone()));
        Ok(match test {
            parsed::Test::Name(qualifier, local) => Test::Label(Label::new(kind, uri(*qualifier)?, local)),
            parsed::Test::Any(Qualifier::None) => Test::Kind(kind),
            parsed::Test::Any(qualifier) => Test::Namespace(kind, uri(*qualifier)?.into()),
            parsed::Test::Local(local) => Test::Local(kind, (*local).into()),
            parsed::Test::Node => Test::Node,
            parsed::Test::Text => Test::Label(Label::new(Kind::Text, "", "")),
            parsed::Test::Comment => Test::Label(Label::new(Kind::Comment, "", "")),
            parsed::Test::Instruction(Some(target)) => Test::Label(Label::new(Kind::Instruction, "", target)),
            parsed::Test::Instruction(None) => Test::Kind(Kind::Instruction),
        })
    }
}

/// `namespace-uri()` in a collection. A prover would read the bare call as a test of the label, so `concat` hides it.
fn namespace_in_file(arguments: Vec<Xpath>) -> Form {
    let call = Form::Call(Function::NamespaceUri, arguments);
    Form::Call(Function::Concat, vec![call.into(), Form::String("".into()).into()])
}

/// Sequences compare as true if some pair of their items does.
fn any_pair(left: &[Xpath], comparison: xpath::Comparison, right: &[Xpath]) -> Result<Xpath> {
    if left.len().saturating_mul(right.len()) > limits::EXPRESSION_PARTS {
        return Err(Error::over_limit("the expression", limits::EXPRESSION_PARTS, "parts"));
    }
    let compare = |(left, right): (&Xpath, &Xpath)| general_comparison(left, comparison, right);
    let mut pairs: Vec<Xpath> = itertools::iproduct!(left, right).map(compare).collect::<Result<_>>()?;
    Ok(match pairs.len() {
        0 => Form::Call(Function::False, Vec::new()).into(),
        1 => pairs.remove(0),
        _ => Form::Logic(Logic::Or, pairs).into(),
    })
}

/// The namespace of a name of this kind.
fn namespace<'a>(namespaces: &'a Namespaces, qualifier: Qualifier<'a>, kind: Kind) -> Result<&'a str> {
    match qualifier {
        Qualifier::None if kind == Kind::Attribute => Ok(""),
        Qualifier::None => Ok(&namespaces.default),
        Qualifier::Uri(uri) => Ok(uri),
        Qualifier::Prefix(prefix) => namespaces.uri(prefix).ok_or_else(|| {
            let error = Error::not_found(format!("the prefix `{prefix}` is not bound"));
            if Axis::NAMED.iter().any(|(axis, _)| *axis == prefix) {
                return error.hint(format!("an axis takes two colons: `{prefix}::`"));
            }
            let known = namespaces.prefixes.iter().map(|known| known.0.as_str());
            error.hint(format!("bind it with `namespace {prefix} = URI`")).did_you_mean(prefix, known)
        }),
    }
}
