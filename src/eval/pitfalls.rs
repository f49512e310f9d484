//! Warns of expressions that XPath 1.0 allows, but that hardly mean what their author did, whatever the document.

use super::number::{parse_double, parse_number};
use super::unread_numbers::UnreadNumbers;
use crate::pattern::Printer;
use crate::support::excerpt;
use crate::xpath::{Axis, Comparison, Form, Function, Operator, Origin, Pairing, Path, Step, Type, Xpath, number_text};
use itertools::Itertools;

const MOST_WARNINGS: usize = 3;

enum Pitfall {
    /// `@day < "2024-03-01"`
    OrderOfStrings { typed: Xpath, meant: Xpath },
    /// `@size < "1e3"`
    UnreadConstant { typed: Xpath, number: f64 },
    /// `paid = false()`
    NodesAsBoolean { typed: Xpath, meant: Xpath },
    /// `@id`, outside a predicate.
    AttributeOfDocument { typed: Xpath, meant: Xpath },
    /// `author[$n]`, with `--var n=2`.
    StringAsPredicate { typed: Xpath, is_number: bool },
    /// `//id[. = max(//id)]`, on a collection.
    TotalOfOneFile { typed: Xpath },
}

/// Sentences that give the right spelling. `unread_numbers` is what `watching_numbers` said as the expressions ran.
pub fn warnings<'x>(
    expressions: impl IntoIterator<Item = &'x Xpath>,
    unread_numbers: Option<UnreadNumbers>,
    printer: &Printer,
) -> Vec<String> {
    let mut pitfalls = Vec::new();
    expressions.into_iter().for_each(|whole| whole.visit(&mut |part| pitfalls.extend(Pitfall::of(part))));
    // Of course the dates that are compared with a string are no numbers either.
    let is_explained = pitfalls.iter().any(|pitfall| matches!(pitfall, Pitfall::OrderOfStrings { .. }));
    let sentences = pitfalls.iter().map(|pitfall| pitfall.sentence(printer)).unique().take(MOST_WARNINGS);
    let unread = unread_numbers.map(|unread| if is_explained { unread.without_dates() } else { unread });
    sentences.chain(unread.and_then(UnreadNumbers::warning)).collect()
}

/// For a total that is computed for each file, although the same expression alone spans all of them.
pub fn warning_on_collection(query: &Xpath, columns: &[Xpath], printer: &Printer) -> Option<String> {
    let mut first = None;
    for inner in query.parts_with_own_context().into_iter().chain(columns) {
        inner.visit(&mut |part| {
            let is_total = matches!(part.form(), Form::Call(function, _) if function.is_reduction());
            if is_total && part.is_constant() && part.traits().reads_document {
                first.get_or_insert_with(|| Pitfall::TotalOfOneFile { typed: part.clone() });
            }
        });
    }
    first.map(|pitfall| pitfall.sentence(printer))
}

impl Pitfall {
    fn of(part: &Xpath) -> Option<Self> {
        match part.form() {
            Form::Compare(left, comparison, right) => Self::of_comparison(part, left, *comparison, right)
                .or_else(|| Self::of_comparison(part, right, comparison.flipped(), left)),
            Form::Path(Path { origin: Origin::Root, steps })
                if steps.first().and_then(Step::axis) == Some(Axis::Attribute) =>
            {
                let mut meant = Path { origin: Origin::Root, steps: Vec::new() };
                meant.push(steps[0].clone(), true);
                meant.steps.extend(steps[1..].iter().map(Step::clone));
                Some(Self::AttributeOfDocument { typed: part.clone(), meant: Form::Path(meant).into() })
            }
            Form::Path(path) => path.inner_parts().find_map(|predicate| match predicate.form() {
                Form::String(text) if !text.is_empty() => {
                    Some(Self::StringAsPredicate { typed: predicate.clone(), is_number: !parse_number(text).is_nan() })
                }
                _ => None,
            }),
            _ => None,
        }
    }

    fn of_comparison(whole: &Xpath, subject: &Xpath, comparison: Comparison, constant: &Xpath) -> Option<Self> {
        let typed = whole.clone();
        match constant.form() {
            Form::String(text) if comparison.is_order() && parse_number(text).is_nan() => {
                if let Some(number) = parse_double(text).filter(|number| number.is_finite()) {
                    return Some(Self::UnreadConstant { typed, number });
                }
                let by_order = |subject| Form::CompareValues(subject, Pairing::OnlyPair, comparison, constant.clone());
                let is_one = |steps: &[Step]| steps.iter().all(|step| step.axis() == Some(Axis::Attribute));
                let meant = match subject.result() {
                    // `lt` refuses several nodes, so each is tested by itself.
                    Type::Nodes if !subject.relative_steps().is_some_and(is_one) => {
                        subject.clone().then(vec![by_order(Xpath::context()).into()], &[])
                    }
                    Type::Nodes | Type::String => by_order(subject.clone()).into(),
                    _ => by_order(Form::Call(Function::String, vec![subject.clone()]).into()).into(),
                };
                Some(Self::OrderOfStrings { typed, meant })
            }
            Form::Call(truth @ (Function::True | Function::False), _)
                if subject.result() == Type::Nodes && !comparison.is_order() =>
            {
                let meant = Form::Compare(subject.clone(), comparison, Form::String(truth.name().into()).into()).into();
                Some(Self::NodesAsBoolean { typed, meant })
            }
            _ => None,
        }
    }

    fn sentence(&self, printer: &Printer) -> String {
        let shown = |expression| excerpt(&printer.xpath(expression), 120);
        let symbol = |typed: &Xpath| match typed.form() {
            Form::Compare(_, comparison, _) => Operator::Compare(*comparison).symbol(),
            _ => "",
        };
        match self {
            Self::OrderOfStrings { typed, meant } => format!(
                "`{}` is never true, as `{}` compares only numbers. To compare strings or dates, write `{}`.",
                shown(typed),
                symbol(typed),
                shown(meant)
            ),
            Self::UnreadConstant { typed, number } => format!(
                "`{}` is never true, as that string is not read as a number. Write `{}` in its place.",
                shown(typed),
                number_text(*number)
            ),
            Self::NodesAsBoolean { typed, meant } => format!(
                "`{}` tests only whether there is such a node. To test its text, write `{}`.",
                shown(typed),
                shown(meant)
            ),
            Self::StringAsPredicate { typed, is_number: true } => format!(
                "`[{}]` is always true, as a string is no position. If it comes from `--var n=…`, write `[number($n)]`.",
                shown(typed)
            ),
            Self::StringAsPredicate { typed, is_number: false } => format!(
                "`[{0}]` is always true, as it is a string. To test a node's text, write `[. = {0}]`.",
                shown(typed)
            ),
            Self::TotalOfOneFile { typed } => format!(
                "`{}` is computed for each file by itself, as it stands in a predicate or column. For all files together, run it alone first, and put its value in its place.",
                shown(typed)
            ),
            Self::AttributeOfDocument { typed, meant } => format!(
                "`{}` matches nothing, as it starts at the document node, which has no attributes. To look everywhere, as an XSLT pattern does, write `{}`.",
                shown(typed),
                shown(meant)
            ),
        }
    }
}
