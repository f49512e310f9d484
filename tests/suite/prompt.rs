//! The real prompt, through a pseudo-terminal.

use crate::support::{BINARY, Folder};
use rexpect::session::{PtySession, spawn_command};
use std::process::Command;

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, history: &str) -> Self {
        let mut command = Command::new(BINARY);
        command
            .current_dir(folder.root())
            .env("XPLAIT_HISTORY", history)
            .env("TERM", "xterm")
            .env("NO_COLOR", "1")
            .args(["--ascii", "--width", "100"]);
        let mut terminal = Self(spawn_command(command, Some(60_000)).unwrap());
        terminal.sees("xplait> ");
        terminal
    }

    /// Runs a line of `sh`, in which `$0` is the program, on a terminal that has colours.
    fn shell(folder: &Folder, line: &str) -> Self {
        let mut command = Command::new("sh");
        command.current_dir(folder.root()).args(["-c", line, BINARY]);
        command.env("XPLAIT_HISTORY", "").env("TERM", "xterm").env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        Self(spawn_command(command, Some(60_000)).unwrap())
    }

    fn output(mut self) -> String {
        self.0.exp_eof().unwrap()
    }

    #[track_caller]
    fn sees(&mut self, text: &str) {
        self.0.exp_string(text).unwrap();
    }

    fn types(&mut self, keys: &str) {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
    }

    /// Types the keys, and waits for the output and then for the next prompt.
    #[track_caller]
    fn enters(&mut self, keys: &str, output: &str) {
        self.types(keys);
        self.sees(output);
        self.sees("xplait> ");
    }

    fn leaves(mut self) {
        self.types("\x04");
        self.0.exp_eof().unwrap();
        assert!(format!("{:?}", self.0.process().wait().unwrap()).ends_with(", 0)"));
    }
}

#[test]
fn tab_completes_commands_files_names_labels_and_rules() {
    let folder = Folder::new();
    folder.write("my shop.xml", "<shop><item><price/></item><printer/></shop>");
    let mut terminal = Terminal::open(&folder, "");
    terminal.enters("loa\t d my\t\r", "Loaded d: 4 elements");
    // `printer` starts the same way, but cannot follow `item`.
    terminal.enters("view priced = /s\t//it\t[pr\t]\r", "holds 1 node");
    terminal.enters("dag pri\t & //item\r", "item[price]");
    terminal.enters("why-not r9\t\r", "R9 does not apply");
    terminal.leaves();
}

#[test]
fn history_lasts_and_can_be_searched() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "state/history");
    terminal.types("check //first \\\r");
    terminal.sees("...> ");
    terminal.enters("<= //first\r", "Contained");
    terminal.enters("set limit 7\r", "7 rows");
    terminal.leaves();
    let mut terminal = Terminal::open(&folder, "state/history");
    terminal.enters("\x1b[A\r", "7 rows");
    terminal.enters("\x12first\r", "Contained");
    terminal.leaves();
}

#[test]
fn enter_repeats_step() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "");
    terminal.enters("dag /lib//image & //paper//image\r", "interleaving");
    terminal.enters("step\r", "Step 1: R2.i");
    terminal.enters("\r", "Step 2: R7");
    terminal.leaves();
}

#[test]
fn ctrl_c_stops_a_search_and_keeps_the_session() {
    let folder = Folder::new();
    // Thirteen operands, which cannot share a node, must fit on twelve: hard for any SAT solver.
    let pigeons: String = (0..13).map(|pigeon| format!(" & //a[@k='{pigeon}']//o")).collect();
    let mut terminal = Terminal::open(&folder, "");
    terminal.enters(&format!("let pigeons = {}/o{pigeons}\r", "/a".repeat(12)), "names the expression");
    terminal.enters("set timeout 0\r", "until Ctrl-C");
    terminal.types("check pigeons <= /b\r");
    terminal.sees("exact search");
    terminal.enters("\x03", "interrupted");
    terminal.enters("half a line\x03", "\n");
    terminal.enters("views\r", "let pigeons");
    terminal.leaves();
}

#[test]
fn a_lesson_checks_a_prediction_with_the_engine() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "");
    for (guess, response) in [("r1.ii\r", "Right."), ("R2\r", "R2 does not apply.")] {
        terminal.types("tutorial 3\r");
        for keys in ["run\r", "\r", "\r", "\r", "\r"] {
            terminal.sees("[Enter goes on");
            terminal.types(keys);
            terminal.sees(if keys == "run\r" { "A tree." } else { "xplait> " });
        }
        terminal.sees("Enter tells");
        terminal.types("none\r");
        terminal.sees("Right.");
        terminal.sees("[Enter goes on");
        terminal.types("\r");
        terminal.sees("Enter tells");
        terminal.types(guess);
        terminal.sees(response);
        terminal.enters("", "Next: `tutorial 4`");
    }
    terminal.leaves();
}

#[test]
fn an_unwritable_history_file_is_no_obstacle() {
    let folder = Folder::new();
    folder.write("file", "");
    let mut terminal = Terminal::open(&folder, "file/history");
    terminal.enters("set\r", "History is not saved");
    terminal.enters("views\r", "There are no views");
    terminal.leaves();
}

#[test]
fn ctrl_c_stops_the_wait_for_a_fifo() {
    let folder = Folder::new();
    assert_eq!(folder.program("mkfifo", &["lonely", "stalled"], b"").status, 0);
    let _peer = std::fs::File::options().read(true).write(true).open(folder.root().join("stalled")).unwrap();
    let mut terminal = Terminal::open(&folder, "");
    for command in ["load d lonely", "save lonely", "load d stalled", "generate document stalled --size 1MB"] {
        // The reply to the first line shows that the editor has handed the keyboard back.
        terminal.types(&format!("\x1b[200~set limit 7\n{command}\x1b[201~\r"));
        terminal.sees("7 rows");
        std::thread::sleep(std::time::Duration::from_millis(200));
        terminal.enters("\x03", "interrupted");
    }
    terminal.leaves();
}

#[test]
fn the_prompt_stays_out_of_redirected_output() {
    for term in ["xterm", "dumb"] {
        let folder = Folder::new();
        let mut terminal = Terminal::shell(&folder, &format!("TERM={term} exec \"$0\" --json > out.json"));
        terminal.sees("xplait> ");
        terminal.types("views\rquit\r");
        terminal.output();
        let replies = folder.read("out.json");
        let command = |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["command"].clone();
        assert_eq!(replies.lines().map(command).collect::<Vec<_>>(), ["views", "quit"]);
    }
}

#[test]
fn pasted_lines_go_on_as_typed_ones_do() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "");
    terminal.enters("\x1b[200~check //a[b] &\n# why\n//a[c] <=\n//a[b][c]\x1b[201~\r", "Contained");
    terminal.types("\x1b[200~set limit 3\ncheck //a[b] &\n\x1b[201~\r");
    terminal.sees("...> ");
    terminal.enters("//a[c] <= //a[b][c]\r", "Contained");
    terminal.leaves();
}

#[test]
fn a_comment_swallows_no_line() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "");
    for line in ["# cats &", "# cats \\", "views # cats &", "views # cats \\", "save it's.xp # cats &"] {
        terminal.enters(&format!("{line}\rset limit 7\r"), "7 rows");
    }
    terminal.enters("check //a[b=\"x\\\r #y\"] <=\r//a[b]\r", "Contained");
    terminal.leaves();
}

#[test]
fn colour_is_decided_for_each_stream() {
    let folder = Folder::new();
    let run = |redirection: &str| {
        Terminal::shell(&folder, &format!("\"$0\" -e help -e nonsense {redirection} file")).output()
    };
    for redirection in [">", "2>"] {
        assert!(run(redirection).contains('\x1b'), "{redirection}");
        let file = folder.read("file");
        assert!(!file.is_empty() && !file.contains('\x1b'), "{file}");
    }
}

#[test]
fn tab_completes_inside_a_folder_with_a_space() {
    let folder = Folder::new();
    folder.write("my dir/list one.xml", "<r><a/></r>");
    let mut terminal = Terminal::open(&folder, "");
    terminal.enters("load a my dir/\t\r", "Loaded a: 2 elements");
    terminal.enters("load b my\tli\t\r", "Loaded b: 2 elements");
    terminal.enters("load c \"my dir/list o\t\r", "Loaded c: 2 elements");
    terminal.enters("load d 'my dir/'\x02\t\r", "Loaded d: 2 elements");
    terminal.enters("load my\t\t\r", "2 elements");
    terminal.leaves();
}

#[test]
fn a_terminal_is_told_the_column_after_an_emoji_sequence() {
    let folder = Folder::new();
    folder.write("d.xml", "<r><a>👍🏽</a><a>four</a></r>");
    let output = Terminal::shell(&folder, "\"$0\" --ascii --color never d.xml -e //a").output();
    let plain_row = output.lines().find(|line| line.contains("four")).unwrap();
    let column_after_text = plain_row.find("four").unwrap() + "four".len() + 1;
    assert!(output.contains(&format!("\x1b[{column_after_text}G |")), "{output}");
}

impl Terminal {
    /// Waits for a prompt that ends in these words, and answers it.
    #[track_caller]
    fn answers(&mut self, prompt: &str, line: &str) {
        self.sees(prompt);
        self.types(&format!("{line}\r"));
    }
}

#[test]
fn q_leaves_a_question_and_not_the_program() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "");
    terminal.types("dag //a//c & //b//c\r");
    assert!(!terminal.0.exp_string("why-not RULE").unwrap().contains("No rule"));
    terminal.answers("xplait> ", "predict");
    terminal.answers("; q] ", "q");
    terminal.answers("xplait> ", "predict");
    terminal.answers("; q] ", "none");
    terminal.enters("", "Right.");
    terminal.leaves();
}

#[test]
fn a_lesson_that_is_started_at_a_question_takes_the_place_of_the_running_one() {
    let folder = Folder::new();
    folder.write("first.xp", "ask contained //a <= //b\n# Never shown.");
    folder.write("second.xp", "# The other one.");
    let mut terminal = Terminal::open(&folder, "");
    terminal.types("tutorial first.xp\r");
    terminal.answers("; q] ", "tutorial 99");
    terminal.sees("no lesson 99");
    terminal.sees("Is A contained in B?");
    terminal.answers("; q] ", "tutorial second.xp");
    assert!(!terminal.0.exp_string("end of second.xp").unwrap().contains("Never shown"));
    terminal.sees("xplait> ");
    terminal.leaves();
}

#[test]
fn practice_hints_marks_and_brings_a_missed_rule_back() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, "");
    terminal.types("practice rule --seed 1\r");
    terminal.sees("The first rule that applies");
    terminal.answers("; q] ", "hint");
    terminal.sees("Hint");
    terminal.answers("; q] ", "R10");
    terminal.sees("expected R1 to R9");
    let mut told = Vec::new();
    for _ in 0..12 {
        terminal.answers("; q] ", "");
        told.push(terminal.0.exp_regex("R[1-9](\\.i+)? comes next|No rule applies").unwrap().1[..2].to_owned());
    }
    // An even deck holds each answer only twice.
    assert!(told.iter().filter(|&rule| *rule == told[0]).count() > 2, "{told:?}");
    terminal.answers("; q] ", "q");
    terminal.enters("", "You had 0 of 12 right");
    terminal.leaves();
}

#[test]
fn a_sheet_that_is_taken_at_the_prompt_writes_its_answer_file() {
    let folder = Folder::new();
    folder.write("sheets/7.xp", "question 1 contained //a/b <= //b\nquestion 2 tree /a//c & //b//c");
    let mut terminal = Terminal::open(&folder, "");
    terminal.types("source sheets/7.xp\r");
    terminal.answers("skips; q] ", "hint");
    terminal.sees("A sheet gives no hints.");
    terminal.answers("skips; q] ", "no");
    terminal.answers("skips; q] ", "q");
    terminal.answers("xplait> ", "tutorial sheets/7.xp");
    terminal.answers("keeps it; q] ", "yes");
    terminal.answers("skips; q] ", "/a//b[");
    terminal.answers("skips; q] ", "/a//b//c");
    terminal.answers("xplait> ", "mark sheets/7.xp 7-answers.txt");
    terminal.enters("", "2/2");
    terminal.leaves();
    assert_eq!(folder.read("7-answers.txt"), "1: yes\n2: /a//b//c\n");
}
