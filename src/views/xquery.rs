//! A plan as XQuery 3.1 over view files.
//!
//! XQuery's own `intersect` compares node identity, which copies in two files never share. So the
//! query joins on the stored ids, or on key values.

use super::view_file::NAMESPACE;
use crate::control::Control;
use crate::error::{Error, Result};
use crate::pattern::print::literal;
use crate::pattern::{Head, Namespaces, Printer};
use crate::rewrite::{Identity, Input, Key, Plan};
use crate::xml::escape::is_xml_char;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use std::fmt::Write;
use std::rc::Rc;

const COPY: &str = "\
(: A value such as that of xsi:type may use a prefix that no name does. :)
declare function local:prefixes($element as element()) as namespace-node()* {
  for $prefix in in-scope-prefixes($element)[not(. = ('', 'xml', 'xplait'))]
  return namespace { $prefix } { namespace-uri-for-prefix($prefix, $element) }
};

(: A node as it is in its source document, without the ids. :)
declare function local:copy($node as node()) as node() {
  if ($node instance of element())
  then element { node-name($node) } {
    local:prefixes($node), $node/@* except $node/@xplait:id, $node/node() ! local:copy(.)
  }
  else $node
};
";

/// `doc` takes a URI, in which all but these characters of a file's name are escaped.
const ESCAPED_IN_URI: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');

pub fn xquery(plan: &Plan, identity: &Identity, control: &Control) -> Result<String> {
    let mut namespaces = Namespaces::default();
    let mut declare = |label: crate::pattern::Label| namespaces.ensure_prefix(label.namespace());
    plan.unfold().visit_labels(&mut declare);
    if let Identity::Keys(keys) = identity {
        let fields = keys.iter().flat_map(|key| &key.fields);
        fields.for_each(|field| Plan::source(Input::Document).then(&[], field).visit_labels(&mut declare));
    }
    let mut text = format!("xquery version \"3.1\";\ndeclare namespace xplait = \"{NAMESPACE}\";\n");
    text.push_str("declare namespace map = \"http://www.w3.org/2005/xpath-functions/map\";\n");
    namespaces
        .prefixes
        .iter()
        .for_each(|(prefix, uri)| _ = writeln!(text, "declare namespace {prefix} = {};", literal(uri)));
    text.push_str("declare copy-namespaces preserve, inherit;\n\n");
    text.push_str(COPY);
    let mut writer = Writer { printer: Printer::new(Rc::new(namespaces), None), identity, control, text, variables: 0 };
    let results = writer.expr(plan)?;
    let distinct_by = identity.audit(plan, control)?.ok().flatten();
    let order = match (identity, distinct_by) {
        (Identity::Ids, _) => format!("group by $key := {}\norder by $key\n", writer.key(None)),
        (_, Some(key)) => format!("group by $key := {}\norder by $at[1]\n", writer.key(Some(key))),
        (_, None) => String::new(),
    };
    let copy = if plan.unfold().output_label().is_attribute() {
        "element holder { local:prefixes($node[1]/..), $node[1] }"
    } else {
        "local:copy($node[1])"
    };
    escape(&format!("{}\nfor $node at $at in {results}\n{order}return {copy}\n", writer.text))
}

/// In an XQuery string, `&` starts a reference and line ends are normalized. Only strings hold them here.
fn escape(query: &str) -> Result<String> {
    let escaped = |c: char| match c {
        '&' | '\r' | '\u{85}' | '\u{2028}' => Ok(format!("&#{};", c as u32)),
        _ if is_xml_char(c) => Ok(c.to_string()),
        _ => Err(Error::new(format!("the plan holds U+{:04X}, which XQuery cannot spell", c as u32))),
    };
    query.chars().map(escaped).collect()
}

struct Writer<'a> {
    printer: Printer,
    identity: &'a Identity,
    control: &'a Control,
    text: String,
    variables: usize,
}

impl Writer<'_> {
    /// Declares what the plan needs, and gives an expression for its results.
    fn expr(&mut self, plan: &Plan) -> Result<String> {
        let head = match &plan.head {
            Head::Source(Input::View(view)) => {
                let stem = utf8_percent_encode(&view.name, ESCAPED_IN_URI);
                format!("doc(\"{stem}.xml\")/*{}", view.results_step(&self.printer))
            }
            Head::Source(Input::Document) => return Err(Error::new("the plan reads the document, and not only views")),
            Head::Intersection(operands) => {
                let key = self
                    .identity
                    .key_for_join(plan, self.control)?
                    .map_err(|refusal| Error::new(refusal.explain(&self.printer)))?;
                let key = self.key(key.map(|key| &**key));
                let operands = operands.iter().map(|operand| self.expr(operand)).collect::<Result<Vec<_>>>()?;
                let mut join = format!("\n  for $node at $at in {}\n  let $key := {key}\n", operands[0]);
                for other in &operands[1..] {
                    let keys = self.declare(
                        "keys",
                        &format!("map:merge(\n  for $node in {other}\n  return map:entry({key}, true()))"),
                    );
                    _ = writeln!(join, "  where map:contains({keys}, $key)");
                }
                self.declare("common", &(join + "  group by $key\n  order by $at[1]\n  return $node[1]"))
            }
        };
        Ok(head + &self.printer.predicates(&plan.filters) + &self.printer.steps(&plan.steps))
    }

    fn declare(&mut self, stem: &str, value: &str) -> String {
        self.variables += 1;
        let name = format!("${stem}{}", self.variables);
        _ = writeln!(self.text, "\ndeclare variable {name} := {value};");
        name
    }

    /// One atomic value that identifies `$node`. Lengths keep the fields of a composite key apart.
    fn key(&self, key: Option<&Key>) -> String {
        let Some(key) = key else { return "xs:integer($node/ancestor-or-self::*[1]/@xplait:id)".to_owned() };
        let fields: Vec<String> =
            key.fields.iter().map(|field| format!("string($node{})", self.printer.steps(field))).collect();
        format!("string-join(({}) ! concat(string-length(.), \":\", .))", fields.join(", "))
    }
}
