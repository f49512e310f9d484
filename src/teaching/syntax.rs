//! The expression language, as `help syntax` shows it.

use crate::xpath::Function;

pub const NAME: &str = "syntax";
pub const SUMMARY: &str = "Expressions, by example";

pub struct Example {
    /// Returns nodes of `builtin:library`, given the demo's views.
    pub example: &'static str,
    pub meaning: &'static str,
}

const fn form(example: &'static str, meaning: &'static str) -> Example {
    Example { example, meaning }
}

/// The forms that some commands take.
pub struct ExampleGroup {
    pub title: &'static str,
    pub forms: &'static [Example],
}

pub const PARTS: &[ExampleGroup] = &[
    ExampleGroup {
        title: "The paper's fragment: the rules, keys, show, union and interleavings need it",
        forms: &[
            form("/lib/paper//figure/@id", "child (/), descendant (//), attribute"),
            form("//paper[award][.//theorem]", "a predicate is a path, and can nest"),
            form("//figure[@id=\"f1\" and image]", "exactly this text, in either quotes"),
            form("(//paper[award] & //paper[code])/title", "nodes in both; also `intersect`"),
            form("doc(\"L\")//paper", "in the document loaded as L"),
            form("v1/file", "a name from `view` or `let`"),
            form("doc(\"v1\")/v1/image", "the stored results of the view v1"),
        ],
    },
    ExampleGroup {
        title: "eval, answer, view, check, rewrite, let and assert take all of XPath 1.0",
        forms: &[
            form("//paper[1]/* | //award/..", "positions, any name, union, parent"),
            form("//image/ancestor::paper/title/text()", "every axis but namespace::"),
            form("//paper[not(code) or count(*) > 2]", "also != < <= >= + - * div mod"),
            form("//*[@id = (\"f1\", \"f2\")][@id ge \"f2\"]", "a list; eq ne lt le gt ge for strings"),
        ],
    },
];

pub fn forms() -> impl Iterator<Item = &'static Example> {
    PARTS.iter().flat_map(|part| part.forms)
}

/// A remark below the forms.
pub struct Note {
    pub label: &'static str,
    pub text: String,
}

pub fn notes() -> [Note; 3] {
    let mut functions: Vec<&str> = Function::all().map(Function::name).collect();
    functions.sort_unstable();
    let also = "node(), comment(), processing-instruction(), except, *:name, a/(b|c), a/name(), $x after `let`, Q{uri}name, and p:name after `namespace`.";
    [
        Note { label: "Functions", text: functions.join(" ") },
        Note { label: "Also", text: also.to_owned() },
        Note { label: "Try", text: "`load L builtin:library` and `view v1 = //figure/image` first.".to_owned() },
    ]
}
