//! One line of input as a command.

use super::ast::{Assertion, Key, Related, View};
use super::cursor::{Cursor, Word};
use super::experiment::{ExperimentCommand, bench, generate, read_size, size};
use super::stepping::{TypedMove, hand_move, rule_order};
use super::table::{Heading, Table};
use super::{Dialogue, Expression, MarkOptions, Posed, SheetOptions, Source, Verb, teaching_commands, verbs};
use crate::rules::{RuleName, RuleOrder};
use crate::support::{Error, ErrorKind, Result, limits};
use std::time::Duration;

#[derive(Debug)]
pub enum Input<'t> {
    Session(Command<'t>),
    Shell(ShellCommand),
    Dialogue(Dialogue<'t>),
}

/// A command that needs the terminal, the renderer or the script runner.
#[derive(Debug)]
pub enum ShellCommand {
    ExportFigure { format: FigureFormat, every_step: bool, path: Word },
    ExportSlides { format: SlideFormat, path: Word },
    Save(Word),
    Source(Word),
    Replay(Word),
    Tutorial(Option<Lesson>),
    Mark(MarkOptions),
    Pause,
    Explain(Option<Word>),
    Help(Option<Word>),
    Quit,
}

#[derive(Debug)]
pub enum Command<'t> {
    Load {
        name: Option<Word>,
        path: Word,
        skips_bad: bool,
    },
    Attach {
        name: Option<Word>,
        path: Word,
        skips_bad: bool,
    },
    Materialize,
    Advise(AdviseOptions),
    Store(Word),
    Unload(Word),
    Use(Word),
    Docs,
    Outline,
    Namespace(Option<(Word, Word)>),
    View(Word, View<'t>),
    Let(Word, Expression<'t>),
    Views,
    Drop(Word),
    /// An expression without a command.
    Bare(Expression<'t>),
    Eval(Expression<'t>),
    Show(Expression<'t>),
    Check(Documents, Related<'t>),
    Interleavings(Expression<'t>),
    Union(Expression<'t>),
    Dag(Option<Expression<'t>>),
    Step(usize),
    Run,
    Back(usize),
    Apply(Option<RuleName>, usize),
    Move(TypedMove),
    Options,
    WhyNot(RuleName),
    Trace,
    Rewrite(RewriteOptions, Expression<'t>),
    Why(Option<Word>),
    Answer(Expression<'t>),
    Rows(Table<'t>),
    Tally(Table<'t>),
    Key(Word, Key<'t>),
    ExportView(Word, Word),
    ExportXQuery(Word),
    ImportView(Word),
    Experiment(ExperimentCommand<'t>),
    Assert(Assertion<'t>),
    GenerateSheet(SheetOptions),
    Set(Option<Setting>),
}

#[derive(Debug)]
pub enum Lesson {
    BuiltIn(usize),
    File(Word),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Algorithm {
    #[default]
    Rewrite,
    Efficient,
    Nested,
    All,
}

/// The documents that a verdict speaks of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Documents {
    #[default]
    Any,
    /// Those that have only the label paths of the current one.
    WithOutline,
}

#[derive(Debug, Default)]
pub struct AdviseOptions {
    /// Without one, the workload is the queries that have been seen.
    pub path: Option<Word>,
    pub budget: Option<u64>,
    pub applies: bool,
}

#[derive(Debug, Default)]
pub struct RewriteOptions {
    pub algorithm: Algorithm,
    pub documents: Documents,
    pub raw: bool,
    pub step: bool,
    pub trace: bool,
    /// The views to do without.
    pub without: Vec<Word>,
    /// The only views, and `let`s, to use.
    pub using: Option<Vec<Word>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FigureFormat {
    Dot,
    Svg,
    Tikz,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlideFormat {
    Html,
    Beamer,
}

#[derive(Clone, Debug)]
pub enum Setting {
    Limit(usize),
    Timeout(Option<Duration>),
    Ids(bool),
    Pager(bool),
    Format(ResultFormat),
    /// In bytes, or off.
    Cache(Option<usize>),
    /// The same with `--remember`.
    RememberedCache(Option<usize>),
    /// A folder, or none.
    Allow(Option<Word>),
    Rules(RuleOrder),
}

/// How queries give their results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum ResultFormat {
    Table,
    Text,
    Xml,
    Csv,
    CsvRaw,
    Jsonl,
}

impl ResultFormat {
    pub const ALL: [Self; 6] = [Self::Table, Self::Text, Self::Xml, Self::Csv, Self::CsvRaw, Self::Jsonl];
}

/// The command that a line starts with. A bare expression is `eval`.
pub fn verb(line: &str) -> Verb {
    split_verb(line).0
}

/// `try` is not found here, as it may be a name. `without_try` takes it off first.
fn split_verb(line: &str) -> (Verb, Cursor<'_>) {
    let mut cursor = Cursor::new(line);
    let word = cursor.peek();
    let verb = verb_named(word).filter(|&verb| verb != Verb::Try);
    if verb.is_some() {
        cursor.eat(word);
    }
    (verb.unwrap_or(Verb::Eval), cursor)
}

fn verb_named(word: &str) -> Option<Verb> {
    if word == "exit" { Some(Verb::Quit) } else { verbs::find(word).map(|entry| entry.verb) }
}

/// Scripts that are older than a command may use its word as a name, and start a line with it.
pub fn is_expression_on_name(line: &str, is_name: &dyn Fn(&str) -> bool) -> bool {
    let word = Cursor::new(line).peek();
    let Some(verb) = verb_named(word).filter(|verb| verb.yields_to_names() && is_name(word)) else { return false };
    // These came after all of XPath. With older verbs, a line such as `assert -1` reads as XPath, but is the command.
    if matches!(verb, Verb::Move | Verb::Why | Verb::Rows | Verb::Tally | Verb::Advise) {
        Source::whole(line).xpath().is_ok()
    } else {
        Source::whole(line).pattern().is_ok()
    }
}

/// The command after `try`, or else the whole line.
pub fn without_try<'t>(line: &'t str, is_name: &dyn Fn(&str) -> bool) -> &'t str {
    let (mut cursor, mut command) = (Cursor::new(line), line);
    while !is_expression_on_name(command, is_name) && cursor.eat("try") && !cursor.is_done() {
        command = cursor.rest();
    }
    command
}

/// `line` under `try`. A bare expression gets its `eval`, in case `try` is a name.
pub fn with_try(line: &str) -> String {
    let is_bare = split_verb(line).1.rest() == Cursor::new(line).rest();
    if is_bare { format!("try eval {line}") } else { format!("try {line}") }
}

/// The first word of a line that starts with no command, and so should be a name.
pub fn unknown_first_word(line: &str) -> Option<Word> {
    let mut cursor = Cursor::new(line);
    let word = cursor.peek();
    let is_candidate = super::grammar::is_name(word)
        && matches!(verb_named(word), None | Some(Verb::Try))
        && !cursor.rest()[word.len()..].trim_start().starts_with(['(', ':']);
    cursor.word("a command").ok().filter(|_| is_candidate)
}

/// After an expression, an option reads as two minus signs and a name, which makes for a puzzling error.
pub fn with_hint_on_options(error: Error, line: &str) -> Error {
    let usage = verb(line).entry().usage;
    let is_option = |word: &&str| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic));
    let words: Vec<&str> = line.split_whitespace().skip(1).collect();
    let is_at_the_end = words.len() > 1 && words.last().is_some_and(is_option) && error.kind() == ErrorKind::NotFound;
    match words.first() {
        _ if !usage.contains("EXPR") => error,
        Some(first) if is_option(first) && !usage.contains("--") => {
            error.hint(format!("it takes no options; usage: {usage}"))
        }
        _ if is_at_the_end => error.hint(format!("options go before the expression; usage: {usage}")),
        _ => error,
    }
}

pub fn parse(line: &str) -> Result<Input<'_>> {
    if line.len() > limits::COMMAND_BYTES {
        return Err(Error::over_limit("the length of the command", limits::COMMAND_BYTES, "bytes"));
    }
    let (verb, mut cursor) = split_verb(line);
    let (was_bare, has_verb) = (cursor.is_done(), cursor.rest() != Cursor::new(line).rest());
    let input = match arguments(verb, &mut cursor) {
        Ok(Input::Session(Command::Eval(expression))) if !has_verb => Ok(Input::Session(Command::Bare(expression))),
        input => input,
    };
    input.and_then(|command| cursor.finish().map(|()| command)).map_err(|error| {
        let in_expression = cursor.rest().is_empty() && !was_bare && verb.entry().usage.contains("EXPR");
        if error.hint.is_some() || in_expression { error } else { error.hint(format!("usage: {}", verb.entry().usage)) }
    })
}

fn arguments<'t>(verb: Verb, cursor: &mut Cursor<'t>) -> Result<Input<'t>> {
    let shell = |command| Ok(Input::Shell(command));
    let topic = |cursor: &mut Cursor| if cursor.is_done() { Ok(None) } else { cursor.path().map(Some) };
    let rule = |cursor: &mut Cursor| cursor.value("a rule, from R1 to R9 or such as R2.ii", RuleName::parse);
    Ok(Input::Session(match verb {
        Verb::Load | Verb::Attach => {
            let skips_bad = cursor.eat("--skip-bad");
            let first = cursor.word("a name for the document")?;
            let has_one_word = cursor.is_done() || cursor.peek() == "--skip-bad";
            let (name, path) = if has_one_word { (None, first) } else { (Some(first), cursor.path()?) };
            let skips_bad = skips_bad || cursor.eat("--skip-bad");
            if verb == Verb::Load {
                Command::Load { name, path, skips_bad }
            } else {
                Command::Attach { name, path, skips_bad }
            }
        }
        Verb::Materialize => Command::Materialize,
        Verb::Advise => Command::Advise(advise_options(cursor)?),
        Verb::Store => Command::Store(cursor.path()?),
        Verb::Unload => Command::Unload(cursor.word("the name of a document")?),
        Verb::Use => Command::Use(cursor.word("the name of a document")?),
        Verb::Docs => Command::Docs,
        Verb::Outline => Command::Outline,
        Verb::Namespace if cursor.is_done() => Command::Namespace(None),
        Verb::Namespace => Command::Namespace(Some((cursor.binding("a prefix")?, cursor.word("a URI")?))),
        Verb::View => Command::View(cursor.binding("a name")?, cursor.source().view()?),
        Verb::Let => Command::Let(cursor.name_or_variable()?, cursor.source().xpath()?),
        Verb::Views => Command::Views,
        Verb::Drop => Command::Drop(cursor.word("a name")?),
        Verb::Eval | Verb::Try => Command::Eval(cursor.source().xpath()?),
        Verb::Show => Command::Show(cursor.source().selection()?),
        Verb::Check => {
            let documents = cursor.option(&["--outline"])?.map_or(Documents::Any, |_| Documents::WithOutline);
            Command::Check(documents, cursor.source().comparison()?)
        }
        Verb::Interleavings => Command::Interleavings(cursor.source().selection()?),
        Verb::Union => Command::Union(cursor.source().selection()?),
        Verb::Dag if cursor.is_done() => Command::Dag(None),
        Verb::Dag => Command::Dag(Some(cursor.source().query()?)),
        Verb::Step => Command::Step(cursor.optional_count()?.unwrap_or(1)),
        Verb::Run => Command::Run,
        Verb::Back => Command::Back(cursor.optional_count()?.unwrap_or(1)),
        Verb::Apply => {
            let name = if cursor.peek().starts_with(|c: char| c.is_ascii_digit()) { None } else { Some(rule(cursor)?) };
            Command::Apply(name, cursor.optional_count()?.unwrap_or(1))
        }
        Verb::Move => Command::Move(hand_move(cursor)?),
        Verb::Options => Command::Options,
        Verb::WhyNot if RuleName::parse(cursor.peek()).is_some() => Command::WhyNot(rule(cursor)?),
        Verb::WhyNot => Command::Why(Some(cursor.word("a rule, from R1 to R9 or such as R2.ii, or a view")?)),
        Verb::Why if cursor.is_done() => Command::Why(None),
        Verb::Why => Command::Why(Some(cursor.word("the name of a view")?)),
        Verb::Trace => Command::Trace,
        Verb::Explain => return shell(ShellCommand::Explain(topic(cursor)?)),
        Verb::Rewrite => Command::Rewrite(rewrite_options(cursor)?, cursor.source().query()?),
        Verb::Answer => Command::Answer(cursor.source().xpath()?),
        Verb::Rows => Command::Rows(cursor.source().rows()?),
        Verb::Tally => Command::Tally(cursor.source().tally()?),
        Verb::Key => Command::Key(cursor.binding("a name")?, cursor.source().key()?),
        Verb::Export => return export(cursor),
        Verb::Import => cursor.keyword(&["view"]).and_then(|_| cursor.path()).map(Command::ImportView)?,
        Verb::Save => return shell(ShellCommand::Save(cursor.path()?)),
        Verb::Source => return shell(ShellCommand::Source(cursor.path()?)),
        Verb::Replay => return shell(ShellCommand::Replay(cursor.path()?)),
        Verb::Tutorial => return shell(ShellCommand::Tutorial(lesson(cursor)?)),
        Verb::Pause => return shell(ShellCommand::Pause),
        Verb::Predict => return Ok(Input::Dialogue(Dialogue::Ask(Posed::Rule(None)))),
        Verb::Ask => return Ok(Input::Dialogue(Dialogue::Ask(teaching_commands::posed(cursor)?))),
        Verb::Question => return teaching_commands::question(cursor).map(Input::Dialogue),
        Verb::Practice => return Ok(Input::Dialogue(Dialogue::Practice(teaching_commands::practice(cursor)?))),
        Verb::Mark => return shell(ShellCommand::Mark(teaching_commands::mark(cursor)?)),
        Verb::Assert => Command::Assert(cursor.source().assertion()?),
        Verb::Generate if cursor.eat("sheet") => Command::GenerateSheet(teaching_commands::sheet(cursor)?),
        Verb::Generate => Command::Experiment(generate(cursor)?),
        Verb::Bench => Command::Experiment(bench(cursor)?),
        Verb::Set => Command::Set(if cursor.is_done() { None } else { Some(setting(cursor)?) }),
        Verb::Help => return shell(ShellCommand::Help(topic(cursor)?)),
        Verb::Quit => return shell(ShellCommand::Quit),
    }))
}

fn lesson(cursor: &mut Cursor) -> Result<Option<Lesson>> {
    if cursor.is_done() || cursor.peek().parse::<f64>().is_ok() {
        return Ok(cursor.optional_count()?.map(Lesson::BuiltIn));
    }
    Ok(Some(Lesson::File(cursor.path()?)))
}

impl AdviseOptions {
    /// A path may hold spaces, so a budget without `--budget` ends up in it.
    pub fn size_after_path(&self) -> Option<&str> {
        let text = &self.path.as_ref()?.text;
        text.match_indices(' ').map(|(at, _)| text[at..].trim()).find(|end| size(&end.replace(' ', "")).is_some())
    }
}

fn advise_options(cursor: &mut Cursor) -> Result<AdviseOptions> {
    let mut options = AdviseOptions::default();
    loop {
        match cursor.option(&["--budget", "--apply"])? {
            Some("--budget") if cursor.eat("0") => options.budget = Some(0),
            Some("--budget") => options.budget = Some(read_size(cursor, "a size such as 500MB")?),
            Some(_) => options.applies = true,
            None if cursor.is_done() || options.path.is_some() => return Ok(options),
            None => options.path = Some(cursor.path()?),
        }
    }
}

fn rewrite_options(cursor: &mut Cursor) -> Result<RewriteOptions> {
    let mut options = RewriteOptions::default();
    let known = ["--efficient", "--nested", "--all", "--outline", "--raw", "--step", "--trace", "--without", "--using"];
    while let Some(option) = cursor.option(&known)? {
        match (option, options.algorithm) {
            ("--outline", _) => options.documents = Documents::WithOutline,
            ("--raw", _) => options.raw = true,
            ("--step", _) => options.step = true,
            ("--trace", _) => options.trace = true,
            ("--without", _) => options.without.extend(cursor.names("the name of a view")?),
            ("--using", _) => {
                options.using.get_or_insert_default().extend(cursor.names("the name of a view or a `let`")?)
            }
            ("--efficient", Algorithm::Rewrite) => options.algorithm = Algorithm::Efficient,
            ("--nested", Algorithm::Rewrite) => options.algorithm = Algorithm::Nested,
            ("--all", Algorithm::Rewrite) => options.algorithm = Algorithm::All,
            _ => return Err(Error::new("choose one of --efficient, --nested and --all")),
        }
    }
    Ok(options)
}

fn export<'t>(cursor: &mut Cursor) -> Result<Input<'t>> {
    let all = |cursor: &mut Cursor| cursor.option(&["--all"]).map(|found| found.is_some());
    let early = all(cursor)?;
    let format = match cursor.keyword(&["view", "xquery", "slides", "dot", "svg", "tikz"])? {
        "dot" => FigureFormat::Dot,
        "svg" => FigureFormat::Svg,
        "tikz" => FigureFormat::Tikz,
        _ if early => return Err(Error::new("--all goes with dot, svg and tikz only")),
        "view" => return Ok(Input::Session(Command::ExportView(cursor.word("the name of a view")?, cursor.path()?))),
        "xquery" => return Ok(Input::Session(Command::ExportXQuery(cursor.path()?))),
        _ => return export_slides(cursor.path()?).map(Input::Shell),
    };
    let (before, path, after) = (all(cursor)?, cursor.path()?, all(cursor)?);
    Ok(Input::Shell(ShellCommand::ExportFigure { format, every_step: early || before || after, path }))
}

fn export_slides(path: Word) -> Result<ShellCommand> {
    let extension = path.text.rsplit_once('.').map(|(_, extension)| extension.to_ascii_lowercase());
    match extension.as_deref() {
        Some("html" | "htm") => Ok(ShellCommand::ExportSlides { format: SlideFormat::Html, path }),
        Some("tex") => Ok(ShellCommand::ExportSlides { format: SlideFormat::Beamer, path }),
        _ => Err(Error::new("the name of a file of slides must end in .html, .htm or .tex")
            .at(path.span)
            .hint("`export slides talk.html` is for a browser, and `export slides talk.tex` for Beamer")),
    }
}

fn setting(cursor: &mut Cursor) -> Result<Setting> {
    type Reader = fn(&mut Cursor) -> Result<Setting>;
    let readers: [(&str, Reader); 8] = [
        ("limit", |cursor| cursor.number().map(Setting::Limit)),
        ("timeout", |cursor| {
            let seconds = |word: &str| Duration::try_from_secs_f64(word.parse().ok()?).ok();
            Ok(Setting::Timeout(Some(cursor.value("a number of seconds", seconds)?).filter(|time| !time.is_zero())))
        }),
        ("ids", |cursor| cursor.choice(&[("on", true), ("off", false)]).map(Setting::Ids)),
        ("pager", |cursor| cursor.choice(&[("on", true), ("off", false)]).map(Setting::Pager)),
        ("format", |cursor| cursor.choice(&ResultFormat::ALL.map(|it| (it.into_str(), it))).map(Setting::Format)),
        ("cache", |cursor| {
            let bytes =
                if cursor.eat("off") { None } else { Some(read_size(cursor, "a size such as 500MB, or `off`")?) };
            let budget = bytes.map(|bytes| usize::try_from(bytes).unwrap_or(usize::MAX));
            Ok(if cursor.eat("--remember") { Setting::RememberedCache(budget) } else { Setting::Cache(budget) })
        }),
        ("allow", |cursor| Ok(Setting::Allow(if cursor.eat("off") { None } else { Some(cursor.path()?) }))),
        ("rules", |cursor| rule_order(cursor).map(Setting::Rules)),
    ];
    cursor.choice(&readers)?(cursor)
}

impl Command<'_> {
    /// Whether `--format` applies to it.
    pub fn gives_results(&self) -> bool {
        matches!(self, Self::Bare(_) | Self::Eval(_) | Self::Answer(_) | Self::Rows(_) | Self::Tally(_))
    }

    /// Empty unless its results are rows.
    pub fn headings(&self) -> &[Heading] {
        if let Self::Rows(table) | Self::Tally(table) = self { &table.headings } else { &[] }
    }
}

impl Input<'_> {
    /// The file that the command reads or writes, or the folder that it allows.
    pub fn path(&self) -> Option<&Word> {
        use ExperimentCommand::{BenchLoad, GenerateDocument, GenerateGadget, GenerateWorkload};
        match self {
            Self::Session(
                Command::Load { path, .. }
                | Command::Attach { path, .. }
                | Command::Store(path)
                | Command::Advise(AdviseOptions { path: Some(path), .. })
                | Command::ExportView(_, path)
                | Command::ExportXQuery(path)
                | Command::GenerateSheet(SheetOptions { path, .. })
                | Command::ImportView(path)
                | Command::Set(Some(Setting::Allow(Some(path))))
                | Command::Experiment(
                    GenerateDocument { path, .. }
                    | GenerateWorkload { path, .. }
                    | GenerateGadget { path, .. }
                    | BenchLoad(path),
                ),
            )
            | Self::Shell(ShellCommand::ExportFigure { path, .. } | ShellCommand::ExportSlides { path, .. }) => {
                Some(path)
            }
            _ => None,
        }
    }
}
