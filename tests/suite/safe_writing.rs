//! Descriptors, pipes and links are written through, and nothing else is harmed.

use crate::support::{BINARY, Folder, Outcome};

const SCRIPT: &str = "# xplait script 1\n";

/// Runs a line of `sh`, in which `$0` is the program.
fn shell(folder: &Folder, line: &str) -> Outcome {
    folder.program("sh", &["-c", line, BINARY], b"")
}

#[test]
fn a_descriptor_keeps_what_was_written_before_and_after() {
    for number in [1, 2, 7] {
        for (redirection, kept) in [(">>", "old\n"), (">", "")] {
            let folder = Folder::new();
            folder.write("log", "old\n");
            let commands = format!("echo before >&{number}; \"$0\" -e 'save out'; echo after >&{number}");
            shell(&folder, &format!("ln -s /proc/self/fd/{number} out; {{ {commands}; }} {number}{redirection} log"));
            let log = folder.read("log").replace("Wrote out.\n", "");
            assert_eq!(log, format!("{kept}before\n{SCRIPT}after\n"), "{number}{redirection}");
            assert!(folder.root().join("out").is_symlink());
        }
    }
}

#[test]
fn a_descriptor_that_was_not_given_for_writing_is_refused() {
    for (number, redirection) in [(0, "< input"), (3, "3>&-"), (4, "4>&-"), (9, "9>&-")] {
        let folder = Folder::new();
        folder.write("input", "old");
        let outcome = shell(&folder, &format!("ln -s /proc/self/fd/{number} out; \"$0\" -e 'save out' {redirection}"));
        assert!(outcome.status == 1 && outcome.err.contains("cannot write out"), "{number}: {}", outcome.err);
        assert_eq!(folder.read("input"), "old");
    }
}

#[test]
fn the_file_behind_standard_output_or_error_is_not_replaced() {
    for redirection in [">>", "2>>"] {
        let folder = Folder::new();
        folder.write("log", "old\n");
        shell(&folder, &format!("\"$0\" -e 'save log' {redirection} log"));
        assert!(folder.read("log").starts_with(&format!("old\n{SCRIPT}")), "{redirection}");
    }
}

#[test]
fn a_dangling_chain_of_links_gets_its_target() {
    let folder = Folder::new();
    let outcome = shell(&folder, "mkdir sub; ln -s sub/next first; ln -s target sub/next; \"$0\" -e 'save first'");
    assert_eq!((outcome.status, folder.read("sub/target").as_str()), (0, SCRIPT));
    assert!(folder.root().join("first").is_symlink() && folder.root().join("sub/next").is_symlink());
    assert_eq!(shell(&folder, "ln -s loop loop; \"$0\" -e 'save loop'").status, 1);
    assert!(folder.root().join("loop").is_symlink());
}

#[test]
fn a_file_keeps_its_hard_links() {
    for old in ["short".to_owned(), "long".repeat(5000)] {
        let folder = Folder::new();
        folder.write("one", &old);
        let failed =
            shell(&folder, "ln one two; trap '' XFSZ; ulimit -f 8; \"$0\" -e 'generate document one --size 1MB'");
        assert_eq!((failed.status, folder.read("two")), (1, old));
        folder.xplait(&["-e", "save one"]);
        assert_eq!([folder.read("one"), folder.read("two")], [SCRIPT; 2]);
        assert_eq!(folder.root().read_dir().unwrap().count(), 2);
    }
}

#[test]
fn a_fifo_carries_a_whole_document_whichever_end_opens_first() {
    for (writer_delay, reader_delay) in [("0.3", "0"), ("0", "0.3")] {
        let writer = format!("sleep {writer_delay}; timeout 60 \"$0\" -e 'generate document fifo --size 1MB'");
        let reader = format!("sleep {reader_delay}; timeout 60 \"$0\" -e 'load d fifo'");
        let outcome = shell(&Folder::new(), &format!("mkfifo fifo; ({writer}) & {reader}; wait"));
        assert!(outcome.out.contains("Wrote fifo.") && outcome.out.contains("Loaded d"), "{}", outcome.err);
    }
}
