//! Long commands look out for Ctrl-C all along their work, and change nothing when it comes.

use super::{Environment, Session};
use crate::support::{Control, Monitor, Result};
use crate::syntax::command::{Input, parse};
use std::cell::Cell;
use std::path::Path;
use std::rc::Rc;

/// A user who presses Ctrl-C once the command has asked so many times.
struct Impatient(Cell<usize>);

impl Monitor for Impatient {
    fn interrupted(&self) -> bool {
        self.0.replace(self.0.get().saturating_sub(1)) == 0
    }

    fn progress(&self, _: &dyn Fn() -> String) {}
}

fn run(session: &mut Session, line: &str, folder: &Path, patience: usize) -> Result<()> {
    let Input::Session(command) = parse(line)? else { panic!("{line} is the shell's") };
    let control = &Control::watched_by(Rc::new(Impatient(Cell::new(patience))));
    session.execute(&command, Environment { folder, control }, &mut crate::execute::FirstText::default()).map(drop)
}

#[test]
fn ctrl_c_is_noticed_deep_inside_one_large_result() {
    let folder = tempfile::tempdir().unwrap();
    let records: String = (0..50_000).map(|number| format!("<a n='{number}'/>")).collect();
    std::fs::write(folder.path().join("d.xml"), format!("<r>{records}</r>")).unwrap();
    let mut session = Session::default();
    for line in ["load d d.xml", "view v = /r"] {
        run(&mut session, line, folder.path(), usize::MAX).unwrap();
    }
    let state = |session: &Session| {
        let catalog = session.catalog();
        (catalog.key_names().count(), catalog.loaded(None).is_some(), folder.path().read_dir().unwrap().count())
    };
    for line in ["key k = //a by @n", "export view v v.xml", "unload d", "import view v.xml"] {
        let before = state(&session);
        let error = run(&mut session, line, folder.path(), 1_000).expect_err(line);
        assert!(error.message.contains("interrupted") && state(&session) == before, "{line}: {error}");
        run(&mut session, line, folder.path(), usize::MAX).unwrap();
    }
}
