//! Expressions as XPath that parses back.

use super::{Axis, Comparison, Form, Operator, Origin, Path, Selector, SetOperation, Step, Test, View, Xpath};
use crate::pattern::{Kind, Printer, literal};

/// A number as XPath's `string()` spells it, which is never with an exponent.
pub fn number_text(number: f64) -> String {
    match number {
        f64::INFINITY => "Infinity".to_owned(),
        f64::NEG_INFINITY => "-Infinity".to_owned(),
        0.0 => "0".to_owned(),
        _ => number.to_string(),
    }
}

impl Printer {
    pub fn xpath(&self, expression: &Xpath) -> String {
        self.operand(expression, 0)
    }

    /// In parentheses if it binds less tightly than `least`.
    fn operand(&self, expression: &Xpath, least: u8) -> String {
        let (text, precedence) = match expression.form() {
            Form::Path(Path { origin: Origin::Filtered(nodes, predicates), steps })
                if predicates.is_empty() && steps.is_empty() =>
            {
                return self.operand(nodes, least);
            }
            // A lone `/` would take the operator after it for a name.
            Form::Path(Path { origin: Origin::Root, steps }) if steps.is_empty() && self.document.is_none() => {
                ("/".to_owned(), 0)
            }
            Form::Path(path) => (self.path(path), Operator::OPERAND),
            Form::Set(_, rest) => self.chain(expression, |index| Operator::Set(rest[index].0)),
            Form::Logic(logic, _) => self.chain(expression, |_| Operator::Logic(*logic)),
            // Equality with a string has no spaces around `=`, as in a pattern.
            Form::Compare(left, Comparison::Equal, right) if matches!(right.form(), Form::String(_)) => {
                let precedence = Operator::Compare(Comparison::Equal).precedence();
                (format!("{}={}", self.operand(left, precedence + 1), self.xpath(right)), precedence)
            }
            Form::Compare(_, comparison, _) => self.chain(expression, |_| Operator::Compare(*comparison)),
            Form::Arithmetic(_, rest) => self.chain(expression, |index| Operator::Arithmetic(rest[index].0)),
            Form::Negate(part) => (format!("-{}", self.operand(part, Operator::NEGATION)), Operator::NEGATION),
            Form::CompareValues(_, pairing, comparison, _) => {
                self.chain(expression, |_| Operator::comparing(*pairing, *comparison))
            }
            Form::Map(nodes, value) => {
                let is_call = matches!(value.form(), Form::Call(..));
                let step = if is_call { self.xpath(value) } else { self.list(std::slice::from_ref(value)) };
                (format!("{}/{step}", self.operand(nodes, Operator::OPERAND)), Operator::OPERAND)
            }
            Form::Sequence(items) => (self.list(items), Operator::OPERAND),
            Form::Call(function, arguments) => (function.name().to_owned() + &self.list(arguments), Operator::OPERAND),
            Form::View(view) => (self.view(view), Operator::OPERAND),
            Form::String(text) => (literal(text), Operator::OPERAND),
            Form::Number(number) if number.is_infinite() => ("(1 div 0)".to_owned(), Operator::OPERAND),
            Form::Number(number) => (number_text(*number), Operator::OPERAND),
        };
        if precedence < least { format!("({text})") } else { text }
    }

    /// In parentheses, with commas between.
    fn list(&self, items: &[Xpath]) -> String {
        format!("({})", items.iter().map(|item| self.xpath(item)).collect::<Vec<_>>().join(", "))
    }

    /// Operands joined by operators of one precedence, and that precedence. `operator_after` takes an operand's index.
    fn chain(&self, expression: &Xpath, operator_after: impl Fn(usize) -> Operator) -> (String, u8) {
        let operands = expression.operands();
        let precedence = if operands.len() > 1 { operator_after(0).precedence() } else { Operator::OPERAND };
        let mut text = self.operand(operands[0], precedence + 1);
        for (operator, part) in (0..operands.len() - 1).map(operator_after).zip(&operands[1..]) {
            let symbol =
                if operator == Operator::Set(SetOperation::Intersect) { self.intersect } else { operator.symbol() };
            text.extend([" ", symbol, " ", &self.operand(part, precedence + 1)]);
        }
        (text, precedence)
    }

    /// The path to the results in the document of a view.
    pub fn view(&self, view: &View) -> String {
        format!("doc({})/{}{}", literal(&view.name), view.name, self.xpath_steps(&view.steps_to_results()))
    }

    pub fn xpath_steps(&self, steps: &[Step]) -> String {
        let start = |step: &Step| match step.selector {
            // XPath 1.0 allows no predicate after `..`.
            Selector::Axis(Axis::Parent, Test::Node) if !step.predicates.is_empty() => "/parent::node()".to_owned(),
            _ => self.selector(&step.selector),
        };
        steps.iter().map(|step| start(step) + &self.conditions(&step.predicates)).collect()
    }

    fn path(&self, path: &Path) -> String {
        let steps = self.xpath_steps(&path.steps);
        match &path.origin {
            Origin::Root => self.root() + &steps,
            Origin::Context if steps.is_empty() || steps.starts_with("//") || steps.starts_with("/(") => {
                format!(".{steps}")
            }
            Origin::Context => steps[1..].to_owned(),
            Origin::Filtered(nodes, predicates) => {
                let is_bare = matches!(nodes.form(), Form::View(_)) && !predicates.iter().any(Xpath::is_positional);
                let start = if is_bare { self.xpath(nodes) } else { format!("({})", self.xpath(nodes)) };
                start + &self.conditions(predicates) + &steps
            }
        }
    }

    /// Predicates, each in its brackets.
    pub fn conditions(&self, predicates: &[Xpath]) -> String {
        predicates.iter().map(|predicate| format!("[{}]", self.xpath(predicate))).collect()
    }

    /// A step with its leading `/` or `//`, but without its predicates.
    pub fn selector(&self, selector: &Selector) -> String {
        let (axis, test) = match selector {
            Selector::Axis(Axis::Parent, Test::Node) => return "/..".to_owned(),
            Selector::Axis(axis, test) => (*axis, self.test(test)),
            Selector::Group(group) => return format!("/({})", self.xpath(group)),
        };
        let slashes = if axis == axis.written() { "/" } else { "//" };
        match axis.written() {
            Axis::Child => format!("{slashes}{test}"),
            Axis::Attribute => format!("{slashes}@{test}"),
            _ => format!("/{}::{test}", axis.name()),
        }
    }

    /// With the `@` of an attribute.
    pub fn node_test(&self, test: &Test) -> String {
        format!("{}{}", if test.kind() == Some(Kind::Attribute) { "@" } else { "" }, self.test(test))
    }

    fn test(&self, test: &Test) -> String {
        match test {
            Test::Label(label) if label.kind() == Kind::Instruction => {
                format!("processing-instruction({})", literal(label.local()))
            }
            Test::Label(label) => self.label(*label).trim_start_matches('@').to_owned(),
            Test::Kind(Kind::Instruction) => "processing-instruction()".to_owned(),
            Test::Kind(_) => "*".to_owned(),
            Test::Namespace(_, uri) => {
                self.namespaces.prefix(uri).map_or_else(|| format!("Q{{{uri}}}*"), |prefix| format!("{prefix}:*"))
            }
            Test::Local(_, local) => format!("*:{local}"),
            Test::Node => "node()".to_owned(),
        }
    }
}
