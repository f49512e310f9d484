//! The terms that `explain` knows.

pub struct Term {
    /// The first name is the one listed.
    pub names: &'static [&'static str],
    pub meaning: &'static str,
    pub example: &'static str,
}

const fn term(names: &'static [&'static str], meaning: &'static str, example: &'static str) -> Term {
    Term { names, meaning, example }
}

pub const TERMS: &[Term] = &[
    term(
        &["pattern", "tree pattern", "tree"],
        "A query as a tree. A single line is a child edge (/), a double line a descendant edge (//), and the marked node is the output.",
        "show /lib//section[theorem]/figure",
    ),
    term(
        &["main branch", "output", "root"],
        "The nodes on the paths from the root, which is the document node, to the output. Only these are drawn and numbered. Predicates hang on them.",
        "show //paper[award]/section",
    ),
    term(
        &["predicate"],
        "A side branch in brackets, such as [theorem] or [@id=\"f1\"]. It tests a node without selecting anything.",
        "show //figure[caption//label][@id=\"f1\"]",
    ),
    term(
        &["dag", "dag pattern", "intersection"],
        "The pattern of an intersection. The operands share their root and their output, and run side by side in between.",
        "dag //paper//image & //figure/image",
    ),
    term(
        &["run"],
        "The longest path of / edges that starts at a node. For a .ii rule, the longest that ends at it.",
        "dag /lib/paper//image & //figure/image",
    ),
    term(
        &["chain"],
        "A longest path between two nodes whose own nodes each have one incoming and one outgoing edge. A single edge is an empty chain.",
        "dag //paper/figure/image & //figure//image",
    ),
    term(
        &["token"],
        "A piece of the main branch between // edges. The first is the root token, and the last the result token.",
        "show /lib/paper//section//figure/image",
    ),
    term(
        &["holds", "holds at"],
        "A predicate holds at a node if it maps below that node: into its predicates, or into the main branch under it and the predicates there.",
        "check //paper/section[theorem] <= //paper[.//theorem]/section",
    ),
    term(
        &["mapping", "containment mapping", "root-mapping"],
        "It sends each node of one pattern to a node of another with the same label, a / edge to a / edge, and a // edge to any path. A root-mapping sends the root to the root; a containment mapping also the output to the output.",
        "check /lib/paper[award]//image <= //paper//image",
    ),
    term(
        &["image"],
        "The node on which a mapping or a placement puts a node. The example library also has elements named image, which have nothing to do with it.",
        "check /lib/paper//figure <= //figure",
    ),
    term(
        &["containment", "equivalence"],
        "A is contained in B if, on every document, B returns each node that A does. For tree patterns that is so exactly when B maps into A. Two patterns that contain each other are equivalent.",
        "check //paper/section <= //section",
    ),
    term(
        &["witness"],
        "A small document on which one side returns a node that the other does not. xplait evaluates both sides on it before it shows it.",
        "check //paper//image <= //paper/image",
    ),
    term(
        &["minimal", "minimization"],
        "A pattern is minimal if no predicate, and no part of one, can be dropped without changing its results.",
        "show //paper[section][.//section]/section",
    ),
    term(
        &["interleaving"],
        "One way to lay all main-branch nodes of a DAG on a single path, keeping every edge. Nodes with one label may be merged. A DAG equals the union of its interleavings.",
        "interleavings //paper//image & //section//image",
    ),
    term(
        &["union-free"],
        "A DAG is union-free if it equals one tree pattern. That is so when one interleaving contains all the others.",
        "union /lib//image & //paper//image",
    ),
    term(
        &["normal form"],
        "The interleavings that no other interleaving contains. Their union equals the DAG.",
        "union //a//c & //b//c",
    ),
    term(
        &["satisfiable", "unsatisfiable"],
        "A pattern is satisfiable if it matches in some document, which means that it has an interleaving.",
        "show //paper//section & /book/section",
    ),
    term(
        &["immediately unsatisfiable"],
        "Applying R1 wherever it can gives a node two / children or two / parents that cannot be one node, or gives a cycle.",
        "show /book//image & /paper//image",
    ),
    term(
        &["collapsible"],
        "Two nodes are collapsible if they have one label, and merging them is not immediately unsatisfiable. Nodes that ask for different values of one attribute are not.",
        "dag /a/b//o & //a/c//o",
    ),
    term(
        &["placement"],
        "A way to lay a chain on a /-path beside it, keeping the chain's edges and labels. Predicates are ignored. Merging each node with its image must not be immediately unsatisfiable.",
        "interleavings /a/a/a/o & //a[x]//o",
    ),
    term(
        &["similar"],
        "Two runs with the same labels are similar if, however one is slid below the other, the lower one's predicates hold on the upper one. R6 merges them.",
        "dag //a[.//x]//o & //a[.//y]//o",
    ),
    term(
        &["apply-rules", "derivation", "order"],
        "Take the first rule that applies, in the order R1, R2, R3, R4, R5, R7, R8, R9, R6, and start again. Every step keeps equivalence. The steps taken are the derivation.",
        "dag /a/a/a/o & //a[x]//a[x]/a[x]//o & //a[x]//a/o",
    ),
    term(
        &["stall", "stalled"],
        "The rules stall when none applies and the DAG is not a tree. That alone proves nothing, so the exact test takes over.",
        "dag //paper//figure & //section//figure",
    ),
    term(
        &["view", "materialized view"],
        "A named query whose results are stored. Its document has a root named after the view, with a copy of each result below it.",
        "view images = //figure/image",
    ),
    term(
        &["plan", "rewriting", "unfolding"],
        "A plan is a query over views. Its unfolding has each view replaced by its definition. A plan is a rewriting of a query if its unfolding is equivalent to the query.",
        "rewrite //figure/image/file",
    ),
    term(
        &["compensation"],
        "The part of the query that is added to a view: the predicates and steps below the node that the view's output maps to.",
        "rewrite //figure/image[ps]/file",
    ),
    term(
        &["lossless prefix", "prefix"],
        "The query with its output moved up the main branch. The steps below become a predicate, so nothing is lost. Rewrite tries one intersection for each prefix.",
        "rewrite //figure[caption]/image/file",
    ),
    term(
        &["nested plan", "nested"],
        "A plan that intersects, navigates, and intersects again. Some queries have no other rewriting.",
        "rewrite --nested //figure/image/file",
    ),
    term(
        &["extended skeleton", "skeleton", "es"],
        "A pattern in which the main branch can never satisfy a // edge of a predicate. For each such edge, the /-path to it and the run below its node are not prefixes of one another. The output's predicates are free.",
        "show /a[b//c]/d//e",
    ),
    term(
        &["fragment", "// fragment", "desc", "xp"],
        "The rules end in a tree for every union-free intersection of extended skeletons (es). The // fragment (desc) also allows predicates like [.//a], and there the operands must be akin. For general patterns (xp) the problem is coNP-hard.",
        "show //a[.//b]//c",
    ),
    term(
        &["akin"],
        "Patterns are akin if their root tokens have the same labels.",
        "show /lib//a[.//b]//c & /lib//a//c",
    ),
    term(
        &["exact test", "exact search"],
        "The search for one interleaving into which a pattern does not map. It decides whatever the rules leave open. The problem is coNP-complete, so `set timeout` bounds it.",
        "check /a/a/o & //a[x]//o <= //a[x]//o",
    ),
    term(
        &["key"],
        "Paths whose values tell the nodes of a target apart. Without node ids, views can intersect by a key, if every operand lies inside its target.",
        "key paper-id = //paper by @id",
    ),
    term(
        &["demand", "uncovered"],
        "One thing that a path asks for: a step, a single / where // would allow more, or a condition. A demand of the query is uncovered if no plan enforces it.",
        "rewrite //paper[award]//section[theorem]//image",
    ),
    term(
        &["tightest plan", "closest plan", "missing view"],
        "With no rewriting, the intersection of all views that match. It holds the answer, and more. The missing view is one with which there would be a rewriting.",
        "rewrite /lib/paper//section[theorem]//image",
    ),
    term(
        &["unusable", "spare", "used"],
        "The roles that `why` gives. A view is used if the plan reads it, spare if it matches but is not in the plan, and unusable if it demands more than the query and so may miss answers.",
        "rewrite //paper//section[theorem]//image[ps]",
    ),
];

pub fn find(name: &str) -> Option<&'static Term> {
    let plain = |name: &str| name.to_lowercase().replace(['-', '_'], " ").trim_end_matches('s').to_owned();
    TERMS.iter().find(|term| term.names.iter().any(|known| plain(known) == plain(name)))
}
