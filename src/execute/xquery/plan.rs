//! Writes a plan as a whole XQuery module: the prolog, a variable for each join, and the body.
//!
//! XQuery's own `intersect` compares node identity, which copies in two files never share. So the
//! query joins on the stored ids, or on key values.

use crate::pattern::{Kind, Namespaces, Printer, literal};
use crate::rewrite::{Identity, Key};
use crate::sources::view_file::NAMESPACE;
use crate::support::{Control, Error, Result};
use crate::xml::escape::is_xml_char;
use crate::xpath::{Form, Origin, Path, SetOperation, Test, Type, Xpath};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use std::fmt::Write;
use std::sync::Arc;

/// `doc` takes a URI, in which all but these characters of a file's name are escaped.
const ESCAPED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

/// `remark` goes into a comment at the top.
pub fn xquery(plan: &Xpath, identity: &Identity, remark: Option<&str>, control: &Control) -> Result<String> {
    if plan.starts_at_document() {
        return Err(Error::new("the plan reads the document, and not only views"));
    }
    let mut namespaces = Namespaces::default();
    let mut declare = |test: &Test| namespaces.ensure_prefix(test.namespace().unwrap_or_default());
    plan.visit_tests(&mut declare);
    if let Identity::Keys(keys) = identity {
        for key in keys {
            for field in &key.fields {
                Xpath::from(&key.target.clone().then(&[], field)).visit_tests(&mut declare);
            }
        }
    }
    let comment = |remark: &str| format!("(: {} :)\n", remark.replace("(:", "( :").replace(":)", ": )"));
    let comment = remark.map(comment).unwrap_or_default();
    let mut text = format!("xquery version \"3.1\";\n{comment}declare namespace xplait = \"{NAMESPACE}\";\n");
    text.push_str("declare namespace map = \"http://www.w3.org/2005/xpath-functions/map\";\n");
    for (prefix, uri) in &namespaces.prefixes {
        _ = writeln!(text, "declare namespace {prefix} = {};", literal(uri));
    }
    text.push_str("declare copy-namespaces preserve, inherit;\n\n");
    text.push_str(include_str!("library.xq"));
    let mut writer =
        QueryWriter { printer: Printer::new(Arc::new(namespaces), None), identity, control, text, variables: 0 };
    let body = if plan.result() == Type::Nodes {
        writer.ordered(plan)? + " ! local:output(.)"
    } else if plan.result() == Type::Values {
        writer.texts(plan)?
    } else {
        writer.typed(plan, Type::String)?
    };
    escape(&format!("{}\n{body}\n", writer.text))
}

/// In an XQuery string, `&` starts a reference and line ends are normalized. Only strings and a comment hold them here.
fn escape(query: &str) -> Result<String> {
    let escaped = |c: char| match c {
        '&' | '\r' | '\u{85}' | '\u{2028}' => Ok(format!("&#{};", c as u32)),
        _ if is_xml_char(c) => Ok(c.to_string()),
        _ => Err(Error::new(format!("the plan holds U+{:04X}, which XQuery cannot spell", c as u32))),
    };
    query.chars().map(escaped).collect()
}

pub(super) struct QueryWriter<'a> {
    pub printer: Printer,
    identity: &'a Identity,
    control: &'a Control,
    text: String,
    variables: usize,
}

impl QueryWriter<'_> {
    /// XQuery for the nodes of a plan, in document order and each once.
    pub fn ordered(&mut self, plan: &Xpath) -> Result<String> {
        let nodes = self.nodes(plan)?;
        Ok(match (self.identity, self.identity.audit(plan, self.control)?.ok().flatten()) {
            (Identity::Ids, _) => format!("local:ordered({nodes})"),
            (_, Some(key)) => self.first_of_each(&nodes, &self.key(Some(key)), ""),
            (_, None) => format!("({nodes})"),
        })
    }

    /// Declares what the plan needs, and gives an expression for its nodes. They may repeat.
    fn nodes(&mut self, plan: &Xpath) -> Result<String> {
        match plan.form() {
            Form::View(view) => {
                let children = format!("doc(\"{}.xml\")/*/*", utf8_percent_encode(&view.name, ESCAPED_IN_URI));
                let are_elements = view.definition.result_test().kind() == Some(Kind::Element);
                Ok(if are_elements { children } else { self.declare("results", &(children + " ! local:result(.)")) })
            }
            Form::Path(Path { origin: Origin::Filtered(head, filters), steps }) => {
                let head = if filters.iter().any(Xpath::is_positional) {
                    self.ordered(head)?
                } else {
                    format!("({})", self.nodes(head)?)
                };
                Ok(head + &self.predicates(filters)? + &self.steps(steps)?)
            }
            Form::Set(first, rest) => self.join(plan, first, rest),
            _ => Err(Error::new("the plan reads the document, and not only views")),
        }
    }

    fn join(&mut self, plan: &Xpath, first: &Xpath, rest: &[(SetOperation, Xpath)]) -> Result<String> {
        let key = self.identity.key_for_join(plan, self.control)?;
        let key = key.map_err(|refusal| Error::new(refusal.explain(&self.printer)))?;
        let (key, mut nodes, mut conditions) = (self.key(key.map(|key| &**key)), self.nodes(first)?, String::new());
        for (operation, operand) in rest {
            let others = self.nodes(operand)?;
            if *operation == SetOperation::Union {
                nodes = format!("({nodes}, {others})");
                continue;
            }
            let map = format!("map:merge(\n  for $node in {others}\n  return map:entry({key}, true()))");
            let test = format!("map:contains({}, $key)", self.declare("keys", &map));
            let test = if *operation == SetOperation::Except { format!("not({test})") } else { test };
            _ = writeln!(conditions, "  where {test}");
        }
        Ok(self.first_of_each(&nodes, &key, &conditions))
    }

    fn first_of_each(&mut self, nodes: &str, key: &str, conditions: &str) -> String {
        let all = format!("\n  for $node at $at in {nodes}\n  let $key := {key}\n{conditions}");
        self.declare("nodes", &(all + "  group by $key\n  order by $at[1]\n  return $node[1]"))
    }

    fn declare(&mut self, stem: &str, value: &str) -> String {
        self.variables += 1;
        let name = format!("${stem}{}", self.variables);
        _ = writeln!(self.text, "\ndeclare variable {name} := {value};");
        name
    }

    /// One atomic value that identifies `$node`. Lengths keep the fields of a composite key apart.
    fn key(&self, key: Option<&Key>) -> String {
        let Some(key) = key else { return "local:id($node)".to_owned() };
        let fields: Vec<String> =
            key.fields.iter().map(|field| format!("string($node{})", self.printer.steps(field))).collect();
        format!("string-join(({}) ! concat(string-length(.), \":\", .))", fields.join(", "))
    }
}
