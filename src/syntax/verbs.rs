//! The list of commands, behind `help`, completion and the usage hints.

/// A command is typed as its variant is named, in lower case: `WhyNot` is `why-not`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum Verb {
    Load,
    Attach,
    Store,
    Materialize,
    Advise,
    Unload,
    Use,
    Docs,
    Outline,
    Namespace,
    View,
    Let,
    Views,
    Drop,
    Eval,
    Rewrite,
    Answer,
    Rows,
    Tally,
    Why,
    Key,
    Show,
    Check,
    Interleavings,
    Union,
    Dag,
    Step,
    Run,
    Back,
    Options,
    Apply,
    Move,
    WhyNot,
    Trace,
    Explain,
    Export,
    Import,
    Save,
    Source,
    Replay,
    Try,
    Tutorial,
    Pause,
    Predict,
    Ask,
    Practice,
    Question,
    Mark,
    Assert,
    Generate,
    Bench,
    Set,
    Help,
    Quit,
}

/// What `help` says about a command.
pub struct Entry {
    pub verb: Verb,
    pub name: &'static str,
    pub usage: &'static str,
    pub summary: &'static str,
    pub details: &'static str,
    /// Commands that run in this order after the demo's document, views and `dag v1 & v2`.
    pub examples: &'static [&'static str],
}

impl Entry {
    const fn new(verb: Verb, usage: &'static str, summary: &'static str) -> Self {
        Self { verb, name: verb.into_str(), usage, summary, details: "", examples: &[] }
    }

    const fn details(self, details: &'static str) -> Self {
        Self { details, ..self }
    }

    const fn examples(self, examples: &'static [&'static str]) -> Self {
        Self { examples, ..self }
    }
}

impl Verb {
    /// Whether it came after the first release, so that a script may have a name of this spelling.
    pub fn yields_to_names(self) -> bool {
        use Verb::*;
        matches!(self, Try | Ask | Practice | Question | Mark | Assert | Attach | Store | Materialize | Why | Move)
            || matches!(self, Rows | Tally | Advise)
    }

    /// Whether its output is all that it is run for, so that skipping it loses nothing once no one reads.
    pub fn only_prints(self) -> bool {
        use Verb::*;
        matches!(self, Eval | Answer | Rewrite | Why | Explain | Check | Show | Interleavings | Union)
            || matches!(self, Docs | Outline | Views | Rows | Tally)
            || matches!(self, Dag | Step | Run | Back | Options | Apply | Move | WhyNot | Trace)
            || matches!(self, Tutorial | Pause | Predict | Ask | Practice | Help | Quit)
    }

    /// Whether the prompt says how long it took.
    pub fn is_timed(self) -> bool {
        use Verb::*;
        matches!(self, Load | Materialize | Advise | Eval | Answer | Rows | Tally | Rewrite | Check | Union)
    }

    pub fn entry(self) -> &'static Entry {
        entries().find(|entry| entry.verb == self).unwrap_or(&DOCUMENTS[0])
    }
}

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    GROUPS.iter().flat_map(|group| group.1)
}

pub fn find(name: &str) -> Option<&'static Entry> {
    entries().find(|entry| entry.name == name)
}

pub const GROUPS: &[(&str, &[Entry])] = &[
    ("Documents", DOCUMENTS),
    ("Views and queries", QUERIES),
    ("Patterns", PATTERNS),
    ("Stepping through the rules", STEPPING),
    ("Files", FILES),
    ("Learning and teaching", TEACHING),
    ("Experiments", EXPERIMENTS),
    ("The shell", SHELL),
];

const DOCUMENTS: &[Entry] = &[
    Entry::new(Verb::Load, "load NAME PATH", "Load an XML document and make it current")
        .details("Loading a name again refreshes its views. With PATH alone, the name is the file's stem. PATH may name many files, as for `attach`. `builtin:library` is the example document.")
        .examples(&["load L builtin:library"]),
    Entry::new(Verb::Attach, "attach NAME PATH", "Query a file of any size without loading it")
        .details("Each query reads through the file, and can look up and sideways, but not along `following::` or `preceding::`. Views are filled by `materialize`, and lie on disk. PATH may also be a folder, a pattern such as `data/**/*.xml.gz`, or a zip or tar archive, whose files are queried as one; `attach --skip-bad NAME PATH` leaves out those that are not well formed. `-` is standard input, for one pass.")
        .examples(&["generate document auctions.xml", "attach A auctions.xml", "count(//item)"]),
    Entry::new(Verb::Store, "store PATH", "Keep documents' views in a file, for later sessions")
        .details("It opens or creates a store. Its documents and views join the session, and new views and drops go into it.")
        .examples(&["store views.db"]),
    Entry::new(Verb::Unload, "unload NAME", "Free a document, and keep its views")
        .details("Only the parts that lie inside a view's results stay in memory. An attached file is no longer queried.")
        .examples(&["unload L"]),
    Entry::new(Verb::Use, "use NAME", "Make a document current")
        .details("Paths without `doc()` start at the current document.")
        .examples(&["use L"]),
    Entry::new(Verb::Docs, "docs", "List the documents")
        .examples(&["docs"]),
    Entry::new(Verb::Outline, "outline", "List the document's label paths, with counts and sample values")
        .examples(&["outline"]),
    Entry::new(Verb::Namespace, "namespace [PREFIX = URI]", "Bind a prefix, or list the prefixes")
        .details("The document's own prefixes work without it. An unprefixed element name means the default namespace of the root element; `Q{}name` means no namespace.")
        .examples(&["namespace m = http://www.w3.org/1998/Math/MathML"]),
];

const QUERIES: &[Entry] = &[
    Entry::new(Verb::View, "view NAME = EXPR [keep PATH, ...]", "Define a view")
        .details("It may be any expression that selects nodes. It is materialized if its document is loaded. A view that is defined with no document belongs to the next one loaded. With `keep`, it holds only these paths of each result, and with `keep ()` only which nodes they are.")
        .examples(&["view titles = //paper/title", "view slim = //paper keep title, @id", "view best = //paper[award] keep ()"]),
    Entry::new(Verb::Materialize, "materialize", "Fill all empty views of an attached document together")
        .details("`answer` does so by itself when it needs them. The views of a loaded document are always filled.")
        .examples(&["generate document auctions.xml", "attach A auctions.xml", "view items = //item", "materialize"]),
    Entry::new(Verb::Advise, "advise [FILE] [--budget SIZE] [--apply]", "Choose the views that serve the most queries")
        .details("FILE is a script, which is not run, or a list of queries. Without it, the advice is for the queries that the session and its store have seen. One pass measures the candidates, and the rewriter proves each plan. Views that exist take nothing of the budget. `--apply` defines and fills the new ones.")
        .examples(&["answer //paper[section/theorem]/title", "answer count(//paper[section/theorem][.//figure])", "advise --budget 1kB --apply"]),
    Entry::new(Verb::Let, "let NAME = EXPR, let $NAME = EXPR", "Name an expression")
        .details("EXPR is any XPath. NAME stands for nodes, and starts a path. `$NAME` stands for a number, a string or a boolean, and can be used in predicates. Neither is a view, so rewritings do not use them.")
        .examples(&["let q = //section[theorem]//image", "let $least = 2", "eval //paper[count(section) >= $least]"]),
    Entry::new(Verb::Views, "views", "List the views, named expressions and keys")
        .examples(&["views"]),
    Entry::new(Verb::Drop, "drop NAME", "Forget a view, a named expression or a key")
        .examples(&["drop v2"]),
    Entry::new(Verb::Eval, "eval EXPR", "Evaluate a query or a plan")
        .details("A bare expression does the same. It takes all of XPath 1.0 and a little of 2.0; see `help syntax`. The result is a number, a string, a boolean, a list of those, as from `//a/name()`, or nodes, which are unique and in document order.")
        .examples(&[
            "eval //paper[award]/title",
            "eval count(//paper[not(award)])",
            r#"(doc("v1")/v1/image & doc("v2")/v2/image)/file"#,
        ]),
    Entry::new(
        Verb::Rewrite,
        "rewrite [--efficient|--nested|--all] [--outline] [--raw] [--step] [--trace] [--without NAMES] [--using NAMES] EXPR",
        "Find a plan over the views that equals the query",
    )
    .details("`--efficient` takes polynomial time, and may answer unknown. `--nested` allows intersections inside intersections. `--all` lists the plans from which no operand can be dropped, smallest first. `--outline` needs a plan to be right only for documents with the label paths of the current one. `--raw` keeps redundant operands and predicates. `--step` opens the plan's DAG as the derivation. `--trace` shows the search, a step at a time. `--without v1,v2` does as if those views were gone, and `--using v1,v2` as if they were the only ones; there, a `let` stands for a view that you might define, and `*` for all the views that there are.")
    .examples(&[
        "rewrite /lib/paper//section[theorem]//figure[caption//label]/image/file",
        "rewrite --all --step //paper//section[theorem]//image[ps]",
        "rewrite --trace /lib/paper//section[theorem]//figure[caption//label]/image",
        "let awarded = //paper[award]//image",
        "rewrite --using v1,awarded //paper[award]//section[theorem]//image",
    ]),
    Entry::new(Verb::Answer, "answer EXPR", "Rewrite a query, and run the plan on the views alone")
        .details("It uses a nested plan if no flat one exists, and the document's outline if no plan serves all documents. With no rewriting it says so, and uses the document if that is loaded or attached.")
        .examples(&["answer /lib/paper//section[theorem]//figure[caption//label]/image/file"]),
    Entry::new(Verb::Rows, "rows EXPR with COLUMN, ...", "Make a table with a row for each result")
        .details("A COLUMN is `name = EXPR` or just EXPR, read from each result as a predicate is. With no node the cell is empty. Several are joined by \"; \", and `name[] = EXPR` gives an array instead. It uses views as `answer` does. `set format csv` or `jsonl` writes all rows for another program.")
        .examples(&["rows //paper with title, figures = count(.//figure)", "rows //figure with id = @id, files[] = image/file"]),
    Entry::new(Verb::Tally, "tally EXPR [by EXPR]", "Count the results by their value, the most frequent first")
        .details("With `by`, a result counts once under each value that the second expression has for it. The counts are exact, however many values there are. It uses views as `answer` does.")
        .examples(&["tally //* by name()", "tally //paper by count(section)"]),
    Entry::new(Verb::Why, "why [VIEW]", "Tell what became of each view in the last `rewrite` or `answer`")
        .details("A view is used, spare (it matches, but is not in the plan) or unusable. With no plan, it also names the conditions and steps of the query that nothing enforces. For one VIEW it shows the mapping, or else the first demand that fails, and a witness.")
        .examples(&["rewrite //paper//section[theorem]//image", "why", "why v2"]),
    Entry::new(Verb::Key, "key NAME = EXPR by PATH[, PATH...]", "Declare a key, after checking it on the document")
        .details("Each node of the target EXPR must have exactly one node on each PATH, and no two may agree on all values. With `set ids off`, views intersect by keys.")
        .examples(&["key paper-id = //paper by @id"]),
];

const PATTERNS: &[Entry] = &[
    Entry::new(Verb::Show, "show EXPR", "Draw an expression, and say whether it can match")
        .details("It gives an example document, or the part to blame. `show A & B` tells whether the two overlap. A pattern also gets its tokens, minimal form and fragment.")
        .examples(&["show //paper[section//theorem]/section//image", "show //paper[not(award)]/* & //section"]),
    Entry::new(
        Verb::Check,
        "check [--outline] EXPR <= EXPR, check [--outline] EXPR == EXPR",
        "Test containment or equivalence",
    )
    .details("Shows the mapping, or a witness document. If no one mapping shows a yes, the left side is split into cases, each with its mapping. Each side is any expression that selects nodes. The verdict is exact for paths that look downwards and test values against constants; upward axes, positions and other functions are mostly decided, but may leave it undecided. `--outline` counts only the documents that have no other label paths than the current one.")
    .examples(&[
        "check //paper/section//image <= //section//image",
        "check //a//c & //b//c == //a//b//c",
        "check /a/*//b == /a//*/b",
        "check --outline //paper == /lib/paper",
    ]),
    Entry::new(Verb::Interleavings, "interleavings EXPR", "List the ways to lay an intersection on one path")
        .details("Shows which nodes were merged, and which listed interleaving contains which. It also takes `*`, any condition, and `|`, branch by branch.")
        .examples(&["interleavings v1 & v2"]),
    Entry::new(Verb::Union, "union EXPR", "Give the normal form: the interleavings that no other contains")
        .details("The expression is union-free if there is just one. It also takes `*`, any condition, and `|`.")
        .examples(&["union //a//c & //b//c"]),
];

const STEPPING: &[Entry] = &[
    Entry::new(Verb::Dag, "dag [EXPR]", "Start a derivation, or draw the current DAG")
        .details("The main branch must be in the paper's fragment. Any other condition becomes a leaf, which the rules only move and compare.")
        .examples(&["dag v1 & v2"]),
    Entry::new(Verb::Step, "step [N]", "Apply the next rule, or the next N")
        .details("At the prompt, Enter repeats it.")
        .examples(&["step", "step 2"]),
    Entry::new(Verb::Run, "run", "Apply rules until none applies")
        .examples(&["run"]),
    Entry::new(Verb::Back, "back [N]", "Undo the last step, or the last N")
        .examples(&["step", "back"]),
    Entry::new(Verb::Options, "options", "List every rule application that is possible now")
        .examples(&["options"]),
    Entry::new(Verb::Apply, "apply K, apply RULE [K]", "Apply option K, or the K-th application of a rule")
        .details("Any order keeps equivalence, but only the order of `step` is sure to get as far as the rules can.")
        .examples(&["apply R2.ii", "apply 1"]),
    Entry::new(
        Verb::Move,
        "move merge N M, move link N M, move unlink N M, move remove N, move add N [PREDICATE]",
        "Change the DAG by hand, if that keeps its meaning",
    )
    .details("Name a node as drawings and sentences do: `4`, `lib#4` or `root`. `merge` makes one node of two, with the number of N. `link` adds a `//` edge from N down to M, and `unlink` takes an edge away. `remove` takes a node away, and keeps its neighbours in order by `//` edges. `add` gives a node a predicate, written in brackets. A sound move is a step like any other, and is named as a rule if one makes it. An unsound one is not taken, and gets a witness.")
    .examples(&["dag /a/b//c & //b[x]//c", "move merge 2 4", "move add a#1 [.//x]", "move link 1 4", "move unlink root 4", "trace"]),
    Entry::new(Verb::WhyNot, "why-not RULE, why-not VIEW", "Show where a rule nearly applies, and the condition that fails")
        .details("For a VIEW, it is the same as `why VIEW`.")
        .examples(&["why-not R3"]),
    Entry::new(Verb::Trace, "trace", "List the steps so far")
        .examples(&["run", "trace"]),
    Entry::new(Verb::Explain, "explain [RULE|TERM]", "Describe a rule or a term")
        .examples(&["explain R4", "explain interleaving"]),
];

const FILES: &[Entry] = &[
    Entry::new(
        Verb::Export,
        "export view NAME PATH, export xquery PATH, export dot|svg|tikz [--all] PATH, export slides PATH",
        "Write a view file, the last plan as XQuery, a figure, or slides",
    )
    .details("The XQuery reads view files `NAME.xml` beside it. `--all` draws every step so far in one file. Slides show a step each: those taken so far, or the whole run if none has been taken. Their PATH ends in `.html` for a browser, or in `.tex` for Beamer.")
    .examples(&[
        "export view v1 v1.xml",
        "rewrite //paper//section[theorem]//image[ps]",
        "export xquery plan.xq",
        "export svg --all steps.svg",
        "export slides steps.html",
    ]),
    Entry::new(Verb::Import, "import view PATH", "Read a view file")
        .details("It needs no document.")
        .examples(&["export view v1 v1.xml", "import view v1.xml"]),
    Entry::new(Verb::Save, "save PATH", "Write the successful commands as a script")
        .details("Running the script overwrites no file: exports are saved as comments. If a file has changed since it was read, the commands that may now fail start with `try`.")
        .examples(&["save session.xp"]),
    Entry::new(Verb::Source, "source PATH", "Run a script")
        .details("If it fails, the session is left as it was before.")
        .examples(&["save session.xp", "source session.xp"]),
    Entry::new(Verb::Replay, "replay PATH", "Play a script one command at a time")
        .details("Its comments are shown as text. Enter goes on, and `q` stops.")
        .examples(&["save session.xp", "replay session.xp"]),
    Entry::new(Verb::Try, "try COMMAND", "Run a command, and go on if it fails")
        .details("A failure is reported, but it stops no script and does not set the exit status.")
        .examples(&["try key k = //section by title"]),
];

const TEACHING: &[Entry] = &[
    Entry::new(Verb::Tutorial, "tutorial [N|PATH]", "List the lessons, or take lesson N, or a teacher's own")
        .details("A lesson has a session of its own, so yours stays as it is.")
        .examples(&["tutorial", "tutorial 1"]),
    Entry::new(
        Verb::Practice,
        "practice [KIND] [--level 1-3] [--seed TEXT]",
        "Answer fresh questions, with feedback and a score",
    )
    .details("KIND is rule, contained, tree, witness or plan; without it they are mixed. At a question, `hint` helps, Enter tells, and `q` stops. A rule that you miss comes back. A seed gives the same questions again.")
    .examples(&["practice rule --level 2"]),
    Entry::new(Verb::Mark, "mark SHEET ANSWERS... [--feedback] [--csv PATH]", "Mark answer files against a sheet")
        .details("`generate sheet` writes a sheet. ANSWERS are files, folders or patterns such as `in/*.txt`; quote a path that holds spaces. If SHEET is a folder, each file is marked against the sheet whose name occurs in its own.")
        .examples(&["generate sheet week1.xp --key key.txt", "mark week1.xp key.txt --csv marks.csv"]),
    Entry::new(
        Verb::Ask,
        "ask rule [EXPR], ask contained|witness EXPR <= EXPR, ask tree EXPR, ask plan EXPR [from NAME = EXPR, ...]",
        "In a lesson, ask a question and check the answer",
    )
    .details("Without a terminal, it gives the answer. `ask rule EXPR` also starts the derivation. Without `from`, a plan is over the session's views.")
    .examples(&["ask tree /lib//image & //paper//image", "ask plan //a[x][y]/b from v1 = //a[x]/b, v2 = //a[y]/b"]),
    Entry::new(Verb::Question, "question N KIND EXPR...", "In a sheet, ask a question and record the answer")
        .details("It is written as `ask` is, but uses no names, and gives no feedback. On a terminal, the answer goes into `SHEET-answers.txt`.")
        .examples(&["question 1 contained //paper/section <= //section"]),
    Entry::new(
        Verb::Assert,
        "assert EXPR <= EXPR, assert EXPR == EXPR, assert EXPR",
        "Fail unless a relation holds, or an expression is true",
    )
    .details("A lone EXPR is any XPath, and is true as for `boolean()`: a path is true if it selects a node. Between two paths, `<=` and `==` are containment and equivalence, and take only the paper's fragment.")
    .examples(&["assert v1 & v2 <= //image", "assert //paper[award]", "assert count(//paper) > 1"]),
    Entry::new(Verb::Pause, "pause", "In a lesson or replay, wait for Enter")
        .examples(&["pause"]),
    Entry::new(Verb::Predict, "predict", "Ask which rule comes next, and check the answer")
        .details("Without a terminal, it gives the answer.")
        .examples(&["predict"]),
];

const EXPERIMENTS: &[Entry] = &[
    Entry::new(
        Verb::Generate,
        "generate document PATH [--size SIZE] [--seed N] [--keep], generate workload PATH [--steps N] [--fragment es|desc|xp] [--views N] [--no-rewriting] [--seed N], generate sheet PATH [--kind KIND] [--level 1-3] [--questions N] [--seed TEXT] [--key PATH], generate gadget PATH FORMULA",
        "Write an auction document, a workload, a sheet, or a gadget",
    )
    .details("With `--keep`, a file that exists is left as it is. A workload is a script with one query and a set of views. A tenth of them map into the query, and none answers it alone. A sheet has ten mixed questions of level 2, the same for one seed on every machine; `--key` also writes their answers. A gadget is a script that turns the question whether a formula is a tautology into a `check`; the formula has clauses of `&` and `!`, joined by `|`.")
    .examples(&[
        "generate document auction.xml --size 200KB --seed 7",
        "load auction auction.xml",
        "generate workload work.xp --steps 7 --fragment desc --views 80",
        "generate sheet 20417.xp --seed 20417",
        "generate gadget gadget.xp a & !b | !a | b",
    ]),
    Entry::new(
        Verb::Bench,
        "bench [rewrite|plans|cache|scale|gadget] [--queries N] [--seed N], bench load PATH, bench eval EXPR",
        "Run the paper's experiments, or time a load or a query",
    )
    .details("The experiments use the current document, or a generated one if none is loaded. `cache` measures how much of a stream of queries earlier answers serve. `--queries` is the number of queries for each size and fragment, or of families for `cache` (10). `bench eval` takes any XPath.")
    .examples(&["bench eval //section[theorem]//image"]),
];

const SHELL: &[Entry] = &[
    Entry::new(
        Verb::Set,
        "set limit N, set timeout SECONDS, set ids on|off, set pager on|off, set format table|text|xml|csv|csv-raw|jsonl, set allow FOLDER|off, set cache SIZE|off [--remember], set rules RULE,RULE...|all",
        "Change a setting, or list them",
    )
    .details("`limit` is the number of rows listed (20; 0 for all). `timeout` bounds an exact search (10; 0 for none). With `ids off`, views intersect by keys. With `pager off`, tall output does not stop when the screen is full. With any `format` but `table`, standard output holds only the results of queries: as string-values, markup, CSV or JSON Lines. `csv` keeps a spreadsheet from running text as a formula, and `csv-raw` is exact. `allow` names a folder from which DTDs and external entities may be read. With `cache`, a query that had to read the document leaves views of its answer and of the records around it, up to that size in all. With `--remember`, the store keeps that size and the prefixes, until `set cache off --remember`. `rules` says which rules the stepper tries, and in which order, as in `set rules R2,R1,R4.ii`; no verdict depends on it.")
    .examples(&["set limit 50"]),
    Entry::new(Verb::Help, "help [COMMAND]", "List the commands, or describe one")
        .examples(&["help rewrite"]),
    Entry::new(Verb::Quit, "quit", "Leave the shell, or end a script")
        .examples(&["quit"]),
];
