//! Compressed documents, standard input, and input without end.

use crate::support::{BINARY, Folder, Session, utf16};
use std::io::Write;

struct Packer {
    name: &'static str,
    pack: fn(&[u8]) -> Vec<u8>,
}

const PACKERS: [Packer; 4] = [
    Packer { name: "gzip", pack: gzip },
    Packer { name: "bzip2", pack: bzip2 },
    Packer { name: "xz", pack: xz },
    Packer { name: "zstd", pack: zstd },
];

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packer = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut packer = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

fn numbers(count: usize) -> Vec<String> {
    (0..count).map(|number| format!("é{}", number * 7919)).collect()
}

fn document(count: usize) -> String {
    format!("<r>\n<n>{}</n>\n</r>", numbers(count).join("</n>\n<n>"))
}

#[test]
fn an_archive_is_known_by_its_content_in_one_or_several_streams() {
    let (folder, xml) = (Folder::new(), document(20_000));
    for Packer { name, pack } in PACKERS {
        let several = [&[][..]].into_iter().chain(xml.as_bytes().chunks(70_001)).flat_map(pack).collect();
        for bytes in [pack(xml.as_bytes()), several, pack(&utf16(&xml, u16::to_le_bytes))] {
            assert!(folder.session(bytes).texts("set limit 0\n//n") == numbers(20_000), "{name}");
        }
    }
    let skipped = [&b"\x50\x2a\x4d\x18\x02\0\0\0ab"[..], &zstd(b"<r>1</r>")].concat();
    assert_eq!(folder.session(skipped).texts("/r"), ["1"]);
}

#[test]
#[ignore = "needs the four packers"]
fn the_archives_of_the_usual_programs_are_read() {
    let folder = Folder::new();
    folder.write("d.xml", document(50_000));
    for command in ["gzip -9", "bzip2", "xz -9", "xz -T2 --block-size=99999 --check=sha256", "zstd -19", "pzstd -p2"] {
        let outcome =
            folder.program("sh", &["-c", &format!("{command} -c d.xml | \"$0\" - -e 'count(//n)'"), BINARY], b"");
        assert!(outcome.status == 0 && outcome.out.ends_with("50000\n"), "{command}: {}", outcome.err);
    }
}

#[test]
fn a_cut_or_damaged_archive_is_never_read_as_another_document() {
    let (folder, mut session) = (Folder::new(), Session::new());
    for Packer { name, pack } in PACKERS {
        let whole = pack(document(30).as_bytes());
        for length in 6..whole.len() {
            session.refuses(&format!("load d {}", folder.write("cut", &whole[..length])), &[name, "archive"]);
            let mut damaged = whole.clone();
            damaged[length] ^= 4;
            let reply = session.try_run(&format!("load d {}", folder.write("damaged", damaged)));
            // Some bytes, such as a date, are under no checksum and mean nothing for the text.
            match reply["error"].as_str() {
                Some(error) => assert!(error.contains(name), "{error}"),
                None => assert_eq!(session.texts("set limit 0\n//n"), numbers(30), "{name}, byte {length}"),
            }
        }
        session.refuses(
            &format!("load d {}", folder.write("more", [&whole[..], b"and then some other text"].concat())),
            &[name],
        );
    }
}

#[test]
fn padding_is_read_where_the_packer_itself_reads_it() {
    let (folder, mut session) = (Folder::new(), Session::new());
    for Packer { name, pack } in PACKERS {
        for zeros in [1, 3, 4, 512, 200_000] {
            let padded = [pack(b"<r>1"), pack(b"2</r>"), vec![0; zeros]].concat();
            let load = format!("load d {}", folder.write("padded", &padded));
            if name == "zstd" || (name == "xz" && zeros % 4 != 0) {
                session.refuses(&load, &[name]);
            } else {
                assert_eq!(session.texts(&format!("{load}\n/r")), ["12"], "{name}, {zeros}");
            }
            session.refuses(&format!("load d {}", folder.write("more", [&padded[..], b"text"].concat())), &[name]);
        }
    }
}

#[test]
fn a_fault_in_an_archive_keeps_its_line_and_column() {
    let (folder, xml) = (Folder::new(), document(100_000).replace("</r>", "  é</x>"));
    let load = format!("load d {}", folder.write("d.xml.gz", gzip(xml.as_bytes())));
    Session::new().refuses(&load, &["d.xml.gz, line 100002, column 4", "</x>"]);
}

#[test]
fn an_archive_is_named_without_both_endings() {
    let folder = Folder::new();
    assert_eq!(Session::new().run(&format!("load {}", folder.write("shop.xml.gz", gzip(b"<r/>"))))["name"], "shop");
}

#[test]
fn standard_input_holds_a_document_or_a_view_file() {
    let folder = Folder::new();
    for input in [b"<r><a>1</a></r>".to_vec(), xz(b"<r><a>1</a></r>")] {
        for arguments in [&["-"][..], &["-e", "load d -"]] {
            let outcome = folder.program(BINARY, &[arguments, &["--format", "text", "-e", "//a"]].concat(), &input);
            assert_eq!((outcome.status, outcome.out.as_str()), (0, "1\n"), "{}", outcome.err);
        }
    }
    folder.session("<r><a>1</a></r>").run(&format!("view v = //a\nexport view v {}", folder.path("v.xml")));
    let arguments = ["--format", "text", "-e", "import view -", "-e", "answer //a"];
    assert_eq!(folder.program(BINARY, &arguments, &gzip(folder.read("v.xml").as_bytes())).out, "1\n");
    let broken = folder.program(BINARY, &["-"], b"<r>\n<a></r>");
    assert!(broken.status == 1 && broken.err.contains("standard input, line 2, column 4"), "{}", broken.err);
    let as_script = folder.program(BINARY, &[], b"load d -\n<r/>");
    assert!(as_script.status == 1 && as_script.err.contains("holds the commands"), "{}", as_script.err);
}

#[test]
#[cfg(target_os = "linux")]
fn what_does_not_fit_in_memory_is_an_error() {
    let folder = Folder::new();
    let endless = [
        "echo '<r>'; yes 'some text'",
        "echo '<r>'; yes '<a b=\"\"/>'",
        "echo '<r>'; yes '<!---->'",
        "echo '<r><![CDATA['; yes",
        "echo '<r><!--'; yes",
        "echo '<r a=\"'; yes",
        "echo '<!DOCTYPE r ['; yes '<!ENTITY e \"\">'",
        "echo '<r>'; seq -f '<a%.0f/>' 99999999",
        "echo '<r>'; seq -f '<a xmlns:p=\"u%.0f\"/>' 99999999",
    ];
    for source in endless {
        let script = format!("({source}) | (ulimit -v 550000; exec \"$0\" - -e docs)");
        let outcome = folder.program("sh", &["-c", &script, BINARY], b"");
        assert!(outcome.status == 1 && outcome.err.contains("out of memory"), "{source}: {}", outcome.err);
    }
}

#[test]
#[ignore = "unpacks 4 GB"]
fn the_size_limit_counts_unpacked_bytes() {
    let bomb = [gzip(b"<r/>"), gzip(&vec![b' '; 10_000_000]).repeat(401)].concat();
    let folder = Folder::new();
    Session::new().refuses(&format!("load d {}", folder.write("d.gz", bomb)), &["unpacked size", "4,000,000,000"]);
}
