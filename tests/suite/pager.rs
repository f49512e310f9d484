//! Nothing scrolls away unread.

use crate::screen::{Screen, Wait};
use crate::support::{Folder, Session, items, strings};

/// The lines of `piped` that were on no screen, in their order, while the program waited.
fn lost<'t>(piped: &'t str, screens: &[String]) -> Vec<&'t str> {
    let shown: Vec<&str> = screens.iter().flat_map(|screen| screen.lines()).map(str::trim_end).collect();
    let (mut lost, mut start) = (Vec::new(), 0);
    for line in piped.lines().filter(|line| !line.is_empty()) {
        match shown[start..].iter().position(|&row| row == line) {
            Some(offset) => start += offset + 1,
            None => lost.push(line),
        }
    }
    lost
}

fn read_through(columns: u16, rows: u16, arguments: &[&str]) -> Vec<String> {
    let folder = Folder::new();
    let mut screen = Screen::open(&folder, columns, rows, arguments);
    let wait = screen.waits();
    screen.read_on(wait);
    screen.seen
}

#[track_caller]
fn assert_nothing_is_lost(columns: u16, rows: u16, arguments: &[&str]) {
    let piped = Folder::new().xplait(arguments).out;
    assert!(!piped.is_empty(), "{arguments:?}");
    assert_eq!(lost(&piped, &read_through(columns, rows, arguments)), [""; 0], "{arguments:?} on {rows} rows");
}

fn at_the_prompt(folder: &Folder, rows: u16) -> Screen {
    let mut screen = Screen::open(folder, 80, rows, &[]);
    assert_eq!(screen.waits(), Wait::Command);
    screen
}

#[test]
fn the_demo_help_topics_and_lessons_lose_no_line() {
    assert_nothing_is_lost(80, 24, &["--demo"]);
    let (folder, mut session) = (Folder::new(), Session::new());
    let mut commands = vec!["help".to_owned(), "explain".to_owned(), "tutorial".to_owned()];
    commands.extend(strings(&session.run("explain")["topics"]).iter().map(|topic| format!("explain {topic}")));
    commands.extend((1..=items(&session.run("tutorial")["lessons"]).len()).map(|number| format!("tutorial {number}")));
    let mut screen = at_the_prompt(&folder, 24);
    for command in commands {
        screen.seen.clear();
        let wait = screen.press(&format!("{command}\r"));
        screen.read_on(wait);
        assert_eq!(lost(&folder.xplait(&["-e", &command]).out, &screen.seen), [""; 0], "{command}");
    }
}

#[test]
fn lines_are_lost_with_the_pager_off_also_in_a_lesson() {
    for command in ["help", "tutorial 11"] {
        let arguments = ["-e", "set pager off", "-e", command];
        let screens = read_through(80, 12, &arguments);
        assert!(screens.iter().all(|screen| !screen.contains("-- More")), "{command}");
        assert!(lost(&Folder::new().xplait(&arguments).out, &screens).len() > 5, "{command}");
    }
}

#[test]
fn no_height_loses_a_line() {
    for rows in [2, 3, 5, 11, 50] {
        assert_nothing_is_lost(80, rows, &["--demo"]);
        assert_nothing_is_lost(80, rows, &["-e", "help", "-e", "tutorial 4"]);
    }
}

#[test]
fn folded_lines_and_long_prompts_count_by_their_rows() {
    for rows in 6..12 {
        assert_nothing_is_lost(30, rows, &["-e", "tutorial 3"]);
    }
}

#[test]
fn errors_are_paged_even_if_one_line_is_taller_than_the_screen() {
    let command = format!("explain {}", "z".repeat(400));
    let arguments = ["--keep-going", "-e", "set limit 7", "-e", &command, "-e", "set limit 8"];
    let outcome = Folder::new().xplait(&arguments);
    let screens = read_through(80, 3, &arguments);
    assert_eq!(lost(&outcome.out, &screens), [""; 0]);
    assert!(screens.concat().matches('z').count() >= outcome.err.matches('z').count(), "{screens:#?}");
}

#[test]
fn a_step_that_fits_is_not_split() {
    let commands = "dag /lib/paper/section//image & //paper[a]//section//image & //lib//image\nrun";
    let piped = Folder::new().xplait(&["-e", commands]).out;
    let starts = piped.match_indices("Step ").map(|(start, _)| &piped[start..]);
    let steps: Vec<&str> = starts.map(|rest| &rest[..rest.find("\nLeft").unwrap() + "\nLeft".len()]).collect();
    assert!(steps.len() > 1, "{piped}");
    let tallest = steps.iter().map(|step| step.lines().count()).max().unwrap() as u16;
    for rows in [tallest + 1, tallest + 9] {
        let screens = read_through(80, rows, &["-e", commands]);
        for step in &steps {
            let title = step.lines().next().unwrap();
            let first = screens.iter().find(|screen| screen.contains(title)).unwrap();
            assert!(first.contains(step), "{first}");
        }
    }
}

#[test]
fn an_echoed_command_stays_in_sight_with_its_output() {
    let folder = Folder::new();
    folder.write("s.xp", "set limit 7\nset limit 8\ndag /a/b/c/d\n");
    let mut screen = Screen::open(&folder, 80, 14, &["s.xp"]);
    let wait = screen.waits();
    screen.read_on(wait);
    assert!(screen.seen.iter().any(|text| text.contains("xplait> dag") && text.contains("4 d")), "{:#?}", screen.seen);
}

#[test]
fn the_demo_goes_a_command_and_a_step_at_a_time() {
    let screens = read_through(80, 500, &["--demo"]);
    let count = |text: &str| text.lines().filter(|line| line.starts_with("Step ")).count();
    let commands = |text: &str| text.lines().filter(|line| line.trim_end().starts_with("xplait> ")).count();
    assert!(count(screens.last().unwrap()) > 2 && commands(&screens[0]) == 1);
    for pair in screens.windows(2) {
        assert!(count(&pair[1]) <= count(&pair[0]) + 1 && commands(&pair[1]) <= commands(&pair[0]) + 1, "{}", pair[1]);
    }
}

#[test]
fn space_goes_on_and_q_and_ctrl_c_return_to_the_prompt() {
    let folder = Folder::new();
    let mut screen = at_the_prompt(&folder, 6);
    for command in ["help\r", "tutorial 1\r"] {
        for key in ["q", "\x03"] {
            assert_eq!(screen.press(command), Wait::Pager);
            assert_eq!(screen.press(" "), Wait::Pager);
            assert_eq!(screen.press(key), Wait::Command);
            assert!(!screen.text().contains("More") && !screen.text().contains("error"), "{}", screen.text());
        }
    }
}

#[test]
fn a_script_runs_on_after_q_but_not_after_ctrl_c() {
    for (key, is_saved) in [("q", true), ("\x03", false)] {
        let folder = Folder::new();
        folder.write("s.xp", "help\nhelp\nsave saved.xp\n");
        let mut screen = Screen::open(&folder, 80, 10, &["s.xp"]);
        assert_eq!(screen.waits(), Wait::Pager);
        assert_eq!(screen.press(key), Wait::Ended);
        assert!(screen.is_in_usual_mode());
        assert_eq!(folder.root().join("saved.xp").exists(), is_saved);
    }
}

#[test]
fn q_leaves_the_demo_with_its_views_defined() {
    let folder = Folder::new();
    let mut screen = Screen::open(&folder, 80, 24, &["--demo"]);
    assert_eq!(screen.waits(), Wait::Pager);
    assert_eq!(screen.press("q"), Wait::Command);
    screen.press("views\r");
    assert!(screen.text().contains("v2"), "{}", screen.text());
}

#[test]
fn a_signal_leaves_the_terminal_in_its_usual_mode() {
    let folder = Folder::new();
    let mut screen = Screen::open(&folder, 80, 10, &["-e", "help"]);
    assert_eq!(screen.waits(), Wait::Pager);
    assert!(!screen.is_in_usual_mode());
    assert_eq!(screen.terminate(), Wait::Ended);
    assert!(screen.is_in_usual_mode());
}

#[test]
fn the_next_screen_has_the_new_size() {
    let folder = Folder::new();
    let mut screen = Screen::open(&folder, 80, 5, &["-e", "help"]);
    assert_eq!(screen.waits(), Wait::Pager);
    screen.resize(80, 200);
    assert_eq!(screen.press(" "), Wait::Ended);
}

#[test]
fn json_never_stops() {
    assert_eq!(Screen::open(&Folder::new(), 80, 3, &["--json", "-e", "help", "-e", "explain"]).waits(), Wait::Ended);
}

#[test]
fn no_screen_of_help_ends_in_a_title() {
    let help = Folder::new().xplait(&["-e", "help"]).out;
    let titles: Vec<&str> = help.lines().filter(|line| line.starts_with(char::is_uppercase)).collect();
    assert!(titles.len() > 2, "{help}");
    for rows in 5..12 {
        for screen in read_through(80, rows, &["-e", "help"]) {
            assert!(titles.iter().all(|title| !screen.contains(&format!("{title}\n-- More"))), "{screen}");
        }
    }
}

#[test]
fn q_at_any_stop_ends_a_lesson_and_asks_nothing() {
    let folder = Folder::new();
    let mut screen = at_the_prompt(&folder, 3);
    for stops in 0.. {
        let mut wait = screen.press("tutorial 3\r");
        for _ in 0..stops {
            wait = screen.press("\r");
        }
        match wait {
            Wait::Pager => assert_eq!(screen.press("q"), Wait::Command, "{}", screen.text()),
            Wait::Question => assert_eq!(screen.press("q\r"), Wait::Command, "{}", screen.text()),
            Wait::Command | Wait::Ended => return assert!(wait == Wait::Command && stops > 10),
        }
    }
}
