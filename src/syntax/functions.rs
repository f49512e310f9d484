//! Finds a function by its name, or says what else the name is.

use super::diagnose::later_version;
use super::tokens::NODE_TESTS;
use crate::support::{Error, Result, excerpt};
use crate::xpath::{Axis, Function};

/// Some well-known functions of later versions, of XSLT and of XQuery.
const ELSEWHERE: &str = "abs avg base-uri codepoints-to-string collection compare contains-token current current-date \
    current-dateTime current-group current-grouping-key current-time data day-from-date deep-equal distinct-values \
    doc-available document document-uri element-available encode-for-uri exactly-one filter fold-left for-each \
    format-date format-dateTime format-number format-time function-available generate-id has-children head index-of \
    insert-before key max min month-from-date node-name normalize-unicode one-or-more parse-xml path remove replace \
    resolve-uri reverse root round-half-to-even serialize sort string-join string-to-codepoints subsequence \
    system-property tail tokenize unparsed-entity-uri unparsed-text year-from-date zero-or-one";

/// How to say here what other languages say with these functions.
fn replacement(name: &str) -> Option<&'static str> {
    Some(match name {
        "max" => "the greatest `a` is `//a[not(. < //a)]`",
        "min" => "the least `a` is `//a[not(. > //a)]`",
        "avg" => "write `sum(a) div count(a)`",
        "distinct-values" => "the first `a` of each value is `//a[not(. = preceding::a)]`",
        "string-join" | "data" => "`--format text` gives the text of each node",
        "document" => "`load NAME PATH` loads a document, and `doc(\"NAME\")` starts at it",
        "current" => "`.` is the node that the predicate tests, and `let $x = EXPR` names a value",
        "root" | "document-node" => "write `/`",
        "element" => "write the element's name, or `*`",
        "attribute" => "write `@name`, or `@*`",
        "first" | "head" => "write `[1]`",
        "trim" | "strip" => "write `normalize-space()`",
        "length" | "len" | "size" => "write `string-length()` or `count()`",
        _ => return None,
    })
}

pub fn function_named(name: &str) -> Result<Function> {
    Function::all().find(|function| function.name() == name).ok_or_else(|| unknown(name))
}

fn unknown(name: &str) -> Error {
    let shown = excerpt(name, 60);
    let hint = replacement(name).unwrap_or("`help syntax` lists the functions");
    if matches!(name, "element" | "attribute" | "document-node" | "namespace-node" | "schema-element") {
        later_version(&format!("the node test `{name}()`")).hint(hint)
    } else if ELSEWHERE.split(' ').any(|other| other == name) || name.contains(':') {
        later_version(&format!("`{shown}()`")).hint(hint)
    } else if Axis::NAMED.iter().any(|(axis, _)| *axis == name) {
        Error::new(format!("`{name}` is an axis, not a function")).hint(format!("write `{name}::*`"))
    } else {
        let known = Function::all().map(Function::name).chain(NODE_TESTS);
        Error::new(format!("no function is named `{shown}`")).hint(hint).did_you_mean(name, known)
    }
}

/// For `a/name(...)`.
pub fn called_as_step(name: &str) -> Error {
    let hint = match function_named(name) {
        Err(error) if name != "doc" => return error,
        Ok(Function::String | Function::NormalizeSpace) => {
            format!("write `{name}(PATH)` for the first node, or `--format text` for the text of each")
        }
        Ok(Function::Position | Function::Last) => format!("use it in a predicate, as in `a[{name}() > 1]`"),
        Ok(Function::Id) | Err(_) => format!("start the path with `{name}(...)`"),
        Ok(_) => format!("put the path inside, as in `{name}(PATH)`, or the call in a predicate"),
    };
    later_version(&format!("calling `{name}()` as a step")).hint(hint)
}
