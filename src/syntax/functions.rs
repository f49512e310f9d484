//! Finds a function by its name, or says what else the name is.

use super::diagnose::later_version;
use super::tokens::NODE_TESTS;
use crate::support::{Error, Result, excerpt};
use crate::xpath::{Axis, Function};

/// Some well-known functions of later versions, of XSLT and of XQuery.
const ELSEWHERE: &str = "abs codepoints-to-string collection compare contains-token current current-date \
    current-dateTime current-group current-grouping-key current-time data day-from-date deep-equal \
    doc-available document document-uri element-available encode-for-uri exactly-one filter fold-left for-each \
    format-date format-dateTime format-number format-time function-available generate-id has-children head index-of \
    insert-before key month-from-date node-name normalize-unicode one-or-more parse-xml path remove replace \
    resolve-uri reverse root round-half-to-even serialize sort string-to-codepoints subsequence \
    system-property tail tokenize unparsed-entity-uri unparsed-text year-from-date zero-or-one";

/// How to say here what other languages say with these functions.
fn replacement(name: &str) -> Option<&'static str> {
    Some(match name {
        "data" => "a node stands for its text wherever a value is needed; `PATH/string()` lists the texts",
        "document-uri" => "write `base-uri()`",
        "xs:date" | "xs:dateTime" => "dates such as \"2024-03-01\" compare as strings with `lt`, `le`, `gt` and `ge`",
        "xs:integer" | "xs:decimal" | "xs:float" => "write `number()` or `xs:double()`",
        "xs:string" => "write `string()`",
        "distinct" | "unique" => "write `distinct-values()`",
        "average" | "mean" => "write `avg()`",
        "join" => "write `string-join(PATH, \", \")`",
        "document" => "`load NAME PATH` loads a document, and `doc(\"NAME\")` starts at it",
        "current" => {
            "`.` is the node that the predicate tests; to join row by row, pipe two `rows` to DuckDB or pandas"
        }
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
