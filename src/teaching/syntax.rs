//! The expression language, as `help syntax` shows it.

pub const NAME: &str = "syntax";
pub const SUMMARY: &str = "Expressions, by example";

pub struct Form {
    /// Returns nodes of `builtin:library`, given the demo's views.
    pub example: &'static str,
    pub meaning: &'static str,
}

const fn form(example: &'static str, meaning: &'static str) -> Form {
    Form { example, meaning }
}

pub const FORMS: &[Form] = &[
    form("/lib/paper", "children, from the root down"),
    form("//section//image", "descendants, at any depth"),
    form("//paper/@id", "an attribute"),
    form("//paper[award]", "papers with an award child"),
    form("//paper[.//theorem]", "with a theorem at any depth"),
    form("//paper[section/figure[caption]]", "a predicate is a path, and can nest"),
    form("//paper[award][code]", "both; also [award and code]"),
    form("//figure[@id=\"f1\"]", "exactly this text, in either quotes"),
    form("//paper//image & //figure/image", "nodes in both; also `intersect`"),
    form("(//paper[award] & //paper[code])/title", "steps after an intersection"),
    form("doc(\"L\")//paper", "in the document loaded as L"),
    form("v1/file", "a name from `view` or `let`"),
    form("doc(\"v1\")/v1/image", "the stored results of the view v1"),
];

/// Remarks below the forms, each with its label.
pub const NOTES: &[(&str, &str)] = &[
    ("Also", "./, child::, descendant::, attribute::, Q{uri}name, and prefix:name after `namespace`."),
    ("Not", "Wildcards (*), |, or, .., positions, functions, < and bare numbers."),
    (
        "Try",
        "`load L builtin:library`, and then type an expression. For the last two, first `view v1 = //figure/image`.",
    ),
];
