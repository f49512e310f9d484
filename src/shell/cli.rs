//! The command line: flags, what to run, and the exit status.

use super::console::{Console, Format};
use super::jobs::{Job, is_script, warning_on_many_documents};
use super::prompt::Editor;
use super::transcripts::Mode;
use super::variables::Variable;
use super::{Ending, Shell, monitor};
use crate::catalog::Allowed;
use crate::render::Style;
use crate::support::with_deep_stack;
use crate::syntax::ResultFormat;
use clap::{ColorChoice, Parser};
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

/// Answers XPath queries from intersections of materialized views, and shows how.
#[derive(Parser)]
#[command(name = "xplait", version)]
#[command(after_help = "At the prompt, `help` lists the commands and `tutorial` the lessons.")]
struct Arguments {
    /// Documents to load (`-` for standard input; a folder, archive or quoted pattern is one), and scripts (FILE.xp) to run
    files: Vec<PathBuf>,
    /// Run a command; may be repeated
    #[arg(short = 'e', value_name = "COMMAND", allow_hyphen_values = true)]
    commands: Vec<String>,
    /// Let $NAME be the string TEXT, which is never read as XPath; may be repeated
    #[arg(long = "var", value_name = "NAME=TEXT", value_parser = Variable::parse, conflicts_with_all = ["check", "bless"])]
    variables: Vec<Variable>,
    /// Give the prompt after scripts and commands
    #[arg(short = 'i')]
    interactive: bool,
    /// Let DTDs and external entities be read from FOLDER and below; may be repeated
    #[arg(long, value_name = "FOLDER")]
    allow: Vec<PathBuf>,
    /// Open or create a store, which keeps documents' views from one session to the next
    #[arg(long, value_name = "PATH", conflicts_with_all = ["check", "bless"])]
    store: Option<PathBuf>,
    /// Run the built-in library example
    #[arg(long)]
    demo: bool,
    /// Print one JSON object on one line for each command
    #[arg(long)]
    json: bool,
    /// With any but `table`, print only the results of queries, and all else to standard error
    #[arg(long, default_value = "table", conflicts_with_all = ["json", "check", "bless"])]
    format: ResultFormat,
    /// Print only results, warnings and errors
    #[arg(short, long, conflicts_with_all = ["check", "bless"])]
    quiet: bool,
    /// Go on after a failed command
    #[arg(long)]
    keep_going: bool,
    /// Compare each script's transcript with FILE.out
    #[arg(long, requires = "files", conflicts_with_all = ["bless", "commands", "interactive", "demo"])]
    check: bool,
    /// Write each script's transcript to FILE.out
    #[arg(long, requires = "files", conflicts_with_all = ["commands", "interactive", "demo"])]
    bless: bool,
    /// When to use colour; `auto` honours NO_COLOR and CLICOLOR_FORCE
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    /// Draw with ASCII characters only
    #[arg(long)]
    ascii: bool,
    /// Fit the output to N columns, in place of the terminal's width
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(20..))]
    width: Option<u16>,
}

impl Arguments {
    fn style(&self) -> Style {
        let (width, out) = (self.width.map_or(Style::FIXED.width, usize::from), &io::stdout());
        Style { width, colour: self.has_colour(out), ascii: self.ascii, moves_cursor: obeys_escapes(out) }
    }

    fn has_colour(&self, stream: &impl IsTerminal) -> bool {
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        match self.color {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto if variable("NO_COLOR").is_some() => false,
            ColorChoice::Auto => variable("CLICOLOR_FORCE").is_some_and(|value| value != "0") || obeys_escapes(stream),
        }
    }
}

fn obeys_escapes(stream: &impl IsTerminal) -> bool {
    let is_capable = stream.is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    #[cfg(windows)]
    let is_capable = is_capable && nu_ansi_term::enable_ansi_support().is_ok();
    is_capable
}

/// Runs the `xplait` program on the arguments of this process.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut console = Console::standard(if arguments.json { Format::Json } else { Format::Text }, arguments.style());
    console.follows_terminal = arguments.width.is_none();
    console.colours_errors = arguments.has_colour(&io::stderr());
    console.follow(arguments.format);
    let mut shell = Shell { keep_going: arguments.keep_going, ..Shell::new(console) };
    shell.session.settings.format = arguments.format;
    shell.session.settings.is_quiet = arguments.quiet;
    let ending = monitor::with_signals_handled(|| with_deep_stack(|| shell.run(&arguments)));
    match &shell.console.failure {
        // A closed pipe is no failure in itself: the reader has all that it wanted.
        Some(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            _ = writeln!(io::stderr(), "error: cannot write the output: {cause}");
            ExitCode::FAILURE
        }
        _ if ending >= Ending::Failed => ExitCode::FAILURE,
        _ => ExitCode::SUCCESS,
    }
}

impl Shell {
    fn run(&mut self, arguments: &Arguments) -> Ending {
        match arguments.allow.iter().map(|folder| Allowed::new(folder, &folder.display().to_string())).collect() {
            Ok(allowed) => self.session.engine.catalog.allowed = allowed,
            Err(error) => return self.fail(&error),
        }
        if arguments.check || arguments.bless {
            let mode = if arguments.check { Mode::Check } else { Mode::Bless };
            return arguments.files.iter().map(|path| self.compare(path, mode)).max().unwrap_or(Ending::Done);
        }
        if let Err(error) = arguments.variables.iter().try_for_each(|variable| self.bind_variable(variable)) {
            return self.fail(&error);
        }
        self.console.start_pager();
        let has_terminal = io::stdin().is_terminal();
        let has_work = !arguments.commands.is_empty() || arguments.files.iter().any(|path| is_script(path));
        let reads_input = arguments.interactive || (!has_work && (has_terminal || !arguments.demo));
        let asks =
            arguments.commands.iter().any(|command| command.starts_with("tutorial") || command.starts_with("replay"));
        if has_terminal && (reads_input || asks) {
            monitor::catch_interrupts();
            // The prompt shows on the terminal that is typed at, wherever the output goes.
            match Editor::new(arguments.has_colour(&io::stdin())) {
                Ok(editor) => self.console.editor = Some(editor),
                Err(error) => return self.fail(&error),
            }
        }
        let (scripts, documents): (Vec<&PathBuf>, Vec<&PathBuf>) =
            arguments.files.iter().partition(|path| is_script(path));
        let mut warning = warning_on_many_documents(&documents, &arguments.commands).filter(|_| scripts.is_empty());
        let files = documents.into_iter().chain(scripts).map(|path| Job::File(path));
        let mut worst = Ending::Done;
        let first = arguments.store.as_deref().map(Job::Store).into_iter().chain(arguments.demo.then_some(Job::Demo));
        for job in first.chain(files).chain(arguments.commands.iter().map(|command| Job::Command(command))) {
            if let Some(warning) = warning.take_if(|_| matches!(job, Job::Command(_))) {
                self.session.engine.catalog.add_notice(warning);
            }
            let ending = self.job(&job);
            let ending = self.start_postponed(ending);
            worst = worst.max(ending);
            let is_fatal = ending == Ending::Failed && (!self.keep_going || matches!(job, Job::Store(_)));
            if ending == Ending::Quit {
                return worst;
            } else if ending == Ending::Aborted || is_fatal {
                break;
            }
        }
        match (reads_input, has_terminal) {
            (true, true) => {
                let advice = "`tutorial` teaches the rules, `help` lists the commands, Ctrl-D leaves.";
                self.console.show(|page| page.note(&format!("xplait {}. {advice}", env!("CARGO_PKG_VERSION"))));
                worst.max(self.prompt())
            }
            (true, false) if worst <= Ending::Stopped || self.keep_going => {
                worst.max(self.play_piped(io::stdin().lock()))
            }
            _ => worst,
        }
    }
}
