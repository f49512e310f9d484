//! An expression as XQuery, with each conversion of XPath 1.0 spelled out. XQuery's own conversions differ.

use super::plan::QueryWriter;
use crate::pattern::literal;
use crate::support::{Error, Result};
use crate::xpath::{Axis, Comparison, Form, Function, Operator, Origin, Path, Selector, Step, Test, Type, Xpath};

/// All of XPath except the parts that read views, which are left to `ordered`.
impl QueryWriter<'_> {
    /// XQuery for the expression, converted to a type as XPath 1.0 would.
    pub fn typed(&mut self, expression: &Xpath, wanted: Type) -> Result<String> {
        let text = self.unconverted(expression)?;
        Ok(match (expression.result(), wanted) {
            (own, _) if own == wanted => text,
            (_, Type::Boolean | Type::Nodes) => format!("boolean({text})"),
            (Type::Values, _) => match (expression.item_type(), wanted) {
                (Type::Number, Type::String) => format!("string(({text}) ! local:string(.))"),
                (_, Type::String) => format!("string({text})"),
                (Type::Number | Type::Boolean, _) => format!("number({text})"),
                _ => format!("local:number(string({text}))"),
            },
            (Type::Nodes, Type::String) => format!("string(({text})[1])"),
            (Type::Nodes, _) => format!("local:number(string(({text})[1]))"),
            (Type::Number, _) => format!("local:string({text})"),
            (Type::String, _) => format!("local:number({text})"),
            (_, Type::Number) => format!("number({text})"),
            _ => format!("string({text})"),
        })
    }

    fn unconverted(&mut self, expression: &Xpath) -> Result<String> {
        if expression.result() == Type::Nodes && expression.traits().reads_views {
            return self.ordered(expression);
        }
        Ok(match expression.form() {
            Form::Path(Path { origin: Origin::Filtered(nodes, filters), steps }) => {
                format!("({}){}{}", self.unconverted(nodes)?, self.predicates(filters)?, self.steps(steps)?)
            }
            Form::Path(path) => format!(".{}", self.steps(&path.steps)?),
            Form::Set(first, rest) => {
                let rest = rest.iter().map(|(operation, part)| (Operator::Set(*operation), part));
                self.chain(first, rest.collect(), Type::Nodes)?
            }
            Form::Logic(logic, parts) => {
                let rest = parts[1..].iter().map(|part| (Operator::Logic(*logic), part));
                self.chain(&parts[0], rest.collect(), Type::Boolean)?
            }
            Form::Arithmetic(first, rest) => {
                let rest = rest.iter().map(|(operation, part)| (Operator::Arithmetic(*operation), part));
                self.chain(first, rest.collect(), Type::Number)?
            }
            Form::Compare(left, comparison, right) => self.comparison(left, *comparison, right)?,
            Form::CompareValues(left, pairing, comparison, right) => {
                let operator = Operator::comparing(*pairing, *comparison).symbol();
                format!("({} {operator} {})", self.items(left)?, self.items(right)?)
            }
            Form::Map(nodes, value) => format!("(({}) ! {})", self.unconverted(nodes)?, self.items(value)?),
            Form::Sequence(items) => {
                format!("({})", items.iter().map(|item| self.items(item)).collect::<Result<Vec<_>>>()?.join(", "))
            }
            Form::Negate(part) => format!("(-{})", self.typed(part, Type::Number)?),
            Form::Call(function, arguments) => self.call(*function, arguments)?,
            Form::String(text) => literal(text),
            Form::Number(number) if number.is_infinite() => "xs:double('INF')".to_owned(),
            Form::Number(number) => format!("{number:e}"),
            Form::View(_) => self.ordered(expression)?,
        })
    }

    /// The expression as a sequence of values, in which a node stands for its text.
    fn items(&mut self, expression: &Xpath) -> Result<String> {
        let text = self.unconverted(expression)?;
        Ok(if expression.result() == Type::Nodes { format!("(({text}) ! xs:untypedAtomic(.))") } else { text })
    }

    /// Each of its items as `string()` gives it.
    pub fn texts(&mut self, expression: &Xpath) -> Result<String> {
        if let Form::Sequence(items) = expression.form() {
            return Ok(format!(
                "({})",
                items.iter().map(|item| self.texts(item)).collect::<Result<Vec<_>>>()?.join(", ")
            ));
        }
        let function = if expression.item_type() == Type::Number { "local:string" } else { "string" };
        Ok(format!("(({}) ! {function}(.))", self.unconverted(expression)?))
    }

    fn chain(&mut self, first: &Xpath, rest: Vec<(Operator, &Xpath)>, operands: Type) -> Result<String> {
        let mut text = format!("({}", self.typed(first, operands)?);
        for (operator, part) in rest {
            text += &format!(" {} {}", operator.symbol(), self.typed(part, operands)?);
        }
        Ok(text + ")")
    }

    fn comparison(&mut self, left: &Xpath, comparison: Comparison, right: &Xpath) -> Result<String> {
        let has = |wanted: Type| left.result() == wanted || right.result() == wanted;
        let common = if has(Type::Boolean) && !comparison.is_order() {
            Type::Boolean
        } else if has(Type::Number) || comparison.is_order() {
            Type::Number
        } else {
            Type::String
        };
        let mut side = |side: &Xpath| {
            Ok::<_, Error>(match (side.result(), common) {
                (Type::Nodes, Type::Number) if has(Type::Boolean) => {
                    format!("number({})", self.typed(side, Type::Boolean)?)
                }
                (Type::Nodes, Type::Number) => format!("({}) ! local:number(string(.))", self.unconverted(side)?),
                (Type::Nodes, Type::String) => self.unconverted(side)?,
                _ => self.typed(side, common)?,
            })
        };
        Ok(format!("({} {} {})", side(left)?, Operator::Compare(comparison).symbol(), side(right)?))
    }

    fn call(&mut self, function: Function, arguments: &[Xpath]) -> Result<String> {
        let name = function.name();
        match function {
            Function::BaseUri => {
                return Err(Error::new("`base-uri()` cannot be exported, as a view file does not keep it"));
            }
            Function::StringJoin => {
                let separator = arguments.get(1).map(|separator| self.typed(separator, Type::String)).transpose()?;
                return Ok(format!(
                    "string-join({}, {})",
                    self.texts(&arguments[0])?,
                    separator.as_deref().unwrap_or("''")
                ));
            }
            Function::Count if arguments[0].result() == Type::Values => {
                return Ok(format!("xs:double(count({}))", self.items(&arguments[0])?));
            }
            Function::Sum if arguments[0].result() == Type::Values => {
                return Ok(format!("sum({}, 0e0)", self.items(&arguments[0])?));
            }
            _ if function.signature().result == Type::Values => {
                return Ok(format!("{name}({})", self.items(&arguments[0])?));
            }
            _ => {}
        }
        let argument_type = |index: usize| match function {
            Function::String | Function::Number | Function::Boolean => function.signature().result,
            Function::Not => Type::Boolean,
            Function::Floor | Function::Ceiling | Function::Round => Type::Number,
            Function::Substring if index > 0 => Type::Number,
            Function::Exists | Function::Empty => arguments[index].result(),
            _ if function.takes_nodes() => Type::Nodes,
            _ => Type::String,
        };
        let typed = |(index, argument)| self.typed(argument, argument_type(index));
        let texts = arguments.iter().enumerate().map(typed).collect::<Result<Vec<_>>>()?.join(", ");
        Ok(match function {
            Function::Last | Function::Position | Function::Count | Function::StringLength => {
                format!("xs:double({name}({texts}))")
            }
            Function::Name | Function::LocalName | Function::NamespaceUri => format!("string({name}(({texts})[1]))"),
            Function::Sum => format!("sum(({texts}) ! local:number(string(.)), 0e0)"),
            _ => format!("{name}({texts})"),
        })
    }

    pub fn predicates(&mut self, predicates: &[Xpath]) -> Result<String> {
        let predicate = |predicate: &Xpath| match predicate.result() {
            Type::Number => Ok(format!("[position() = {}]", self.unconverted(predicate)?)),
            _ => Ok(format!("[{}]", self.unconverted(predicate)?)),
        };
        predicates.iter().map(predicate).collect()
    }

    pub fn steps(&mut self, steps: &[Step]) -> Result<String> {
        let mut text = String::new();
        for step in steps {
            text += &match &step.selector {
                Selector::Group(group) => format!("/({})", self.unconverted(group)?),
                // The ids in a view file are no attributes of the source.
                Selector::Axis(axis, test) if axis.written() == Axis::Attribute && !matches!(test, Test::Label(_)) => {
                    self.printer.selector(&step.selector) + "[not(self::attribute(xplait:id))]"
                }
                Selector::Axis(..) => self.printer.selector(&step.selector),
            };
            text += &self.predicates(&step.predicates)?;
        }
        Ok(text)
    }
}
