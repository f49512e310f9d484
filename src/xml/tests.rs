//! The reader gives one outcome, however the file is cut.

use super::{Access, Growth, Name, Request, Sink, read};
use crate::files::Location;
use crate::support::{Control, ErrorKind, Result};
use std::time::Duration;

const PLAIN: &str = "<!-- a --><?p q?>\n<r xmlns='u' xmlns:p='v'>é]]<x p:k='>' j=\"'&lt;\">b<!-- <c> --><![CDATA[</x>]]]><p:y/>c</x>\
    <?pi <z>?>\r\n<x><x xmlns=''>d&amp;&#x1F331;\r</x></x>]>日</r>\n<!-- end -->";
const LEAVES: &str = "<!--c--><r><a>1</a><b></b> <c.d-2>é\n</c.d-2>x&lt;<a>y</a><a>z</a>&gt;<e xmlns='u'><a>2</a><p:f xmlns:p='v' xmlns=''>\
    <xml--0a>3</xml--0a></p:f><a>]</a><a>4</a ><a>5</a></e><![CDATA[t]]><a>6</a><?p?><ab>7</ab></r>";
const WITH_DTD: &str = "<?xml version='1.0'?><!DOCTYPE r [<!-->']--><!ENTITY % p '<!ATTLIST t s CDATA \"x\" n NMTOKENS #IMPLIED>'>%p;\
    <!ENTITY e '>'><!ENTITY t '<t n=\" &e;  b\">&#13;<![CDATA[&#13;]]></t>]'><!ATTLIST r xmlns CDATA 'u'>]>\n\
    <r xmlns:p='v' p:xmlns='&e;'>]]&e;&t;]>\n<xml:a><t s='y'/></xml:a>&t;</r>";

#[derive(Default)]
struct Log(String);

impl Sink for Log {
    fn reserve(&mut self, _: Growth) -> Result<()> {
        Ok(())
    }

    fn open(&mut self, Name { namespace, prefix, local }: Name) {
        self.0 += &format!("<{namespace}|{prefix}|{local}>");
    }

    fn declare(&mut self, prefix: &str, uri: &str) {
        self.0 += &format!("xmlns:{prefix}={uri};");
    }

    fn attribute(&mut self, Name { namespace, prefix, local }: Name, value: &str) {
        self.0 += &format!("@{namespace}|{prefix}|{local}={value};");
    }

    fn comment(&mut self, text: &str) {
        self.0 += &format!("<!--{text}-->");
    }

    fn instruction(&mut self, target: &str, text: &str) {
        self.0 += &format!("<?{target} {text}?>");
    }

    fn text(&mut self, text: &str) {
        self.0 += text;
    }

    fn close(&mut self) {
        self.0 += "</>";
    }
}

fn outcome(bytes: &[u8], read_bytes: usize, chunk_bytes: usize) -> Result<String> {
    let request = Request { read_bytes, chunk_bytes, ..Request::new(Location::Memory(bytes), "f", Access::default()) };
    let mut log = Log::default();
    let parsed = read(&request, &mut log, &Control::default())?;
    Ok(format!("{} {:?} {:?}", log.0, parsed.namespaces.default, parsed.notes))
}

fn whole(bytes: &[u8]) -> Result<String> {
    outcome(bytes, 1 << 16, 1 << 16)
}

/// Changes a few places, mostly for the worse.
fn mutated(sample: &str, random: &mut fastrand::Rng) -> Vec<u8> {
    const PARTS: [&str; 20] = [
        "<", ">", "&", "]", "]]>", "'", "\"", "/", "\n", "\r", "\u{1}", "<a>", "</x>", "<a/>", "&e;", "&#0;", ":",
        "--", " ", "é",
    ];
    let mut bytes = sample.as_bytes().to_vec();
    for _ in 0..random.usize(1..=3) {
        let at = random.usize(..=bytes.len());
        match random.u8(..10) {
            0 => bytes.truncate(at),
            1..4 => drop(bytes.drain(at..bytes.len().min(at + random.usize(1..4)))),
            _ => drop(bytes.splice(at..at, PARTS[random.usize(..PARTS.len())].bytes())),
        }
    }
    bytes
}

#[test]
fn the_dtd_shapes_the_nodes() {
    let t = "<u||t>@||n=> b;@||s=x;\r\r</>]";
    let xml = "<http://www.w3.org/XML/1998/namespace|xml|a><u||t>@||s=y;</></>";
    let expected = format!("<u||r>xmlns:p=v;xmlns:=u;@v|p|xmlns=>;]]>{t}]>\n{xml}{t}</> \"u\" []");
    assert_eq!(whole(WITH_DTD.as_bytes()), Ok(expected));
}

#[test]
fn text_that_bypasses_the_parser_keeps_its_order() {
    let xml = "<!DOCTYPE r [<!ENTITY e '[x]]'><!ENTITY n ''>]>\
        <r>[[a]]&lt;b&#13;&#x1F331;]]&n;>&e;><a>[1]</a>&amp;<![CDATA[c]]>d&gt;]<a>2</a>&e;&e;z</r>";
    let expected = "<||r>[[a]]<b\r🌱]]>[x]]><||a>[1]</>&cd>]<||a>2</>[x]][x]]z</> \"\" []";
    for size in 1..xml.len() {
        for (read_bytes, chunk_bytes) in [(size, 999), (999, size)] {
            assert_eq!(outcome(xml.as_bytes(), read_bytes, chunk_bytes).as_deref(), Ok(expected));
        }
    }
}

#[test]
fn an_error_has_the_kind_of_its_cause_on_one_thread_and_on_two() {
    for padding in [String::new(), "<a/>".repeat(100_000)] {
        let kind = |end: &str| whole(format!("<r>{padding}{end}").as_bytes()).unwrap_err().kind();
        assert_eq!(["</x>", "&e;</r>", "", "<a b/></r>"].map(kind), [ErrorKind::Xml; 4]);
        assert_eq!(kind(&"<a>".repeat(100_001)), ErrorKind::Limit);
        let late = Control::default().within(Some(Duration::ZERO));
        let stopped = read(&Request::of_text(&format!("<r>{padding}</r>"), "f"), &mut Log::default(), &late);
        assert_eq!(stopped.err().map(|error| error.kind()), Some(ErrorKind::Timeout));
    }
    assert_eq!(whole(b"\x1F\x8Bno gzip stream").unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn every_size_of_read_and_chunk_gives_the_same_document() {
    let utf16: Vec<u8> = format!("\u{FEFF}{PLAIN}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let legacy = encoding_rs::SHIFT_JIS.encode("<?xml version='1.0' encoding='Shift_JIS'?><r>日本\r\n語</r>").0;
    let doubtful = "<?xml version='1.0' encoding='windows-1251'?><r>ͳͳ</r>";
    for bytes in [PLAIN.as_bytes(), LEAVES.as_bytes(), WITH_DTD.as_bytes(), &utf16, &legacy, doubtful.as_bytes()] {
        let expected = whole(bytes).unwrap();
        for (read_bytes, chunk_bytes) in
            (1..bytes.len()).flat_map(|size| [(size, 1), (1, size), (size, 999), (999, size)])
        {
            assert_eq!(outcome(bytes, read_bytes, chunk_bytes).as_ref(), Ok(&expected), "{read_bytes}, {chunk_bytes}");
        }
    }
}

#[test]
fn every_size_of_read_and_chunk_gives_the_same_error() {
    let (mut random, mut refused) = (fastrand::Rng::with_seed(13), 0);
    for sample in [PLAIN, LEAVES, WITH_DTD].repeat(3000) {
        let bytes = mutated(sample, &mut random);
        let expected = whole(&bytes);
        refused += usize::from(expected.is_err());
        for (read_bytes, chunk_bytes) in [(1, 1), (random.usize(1..50), random.usize(1..200))] {
            let shown = String::from_utf8_lossy(&bytes);
            assert_eq!(outcome(&bytes, read_bytes, chunk_bytes), expected, "{read_bytes}, {chunk_bytes}: {shown:?}");
        }
    }
    assert!((4500..8850).contains(&refused), "{refused}");
}

#[test]
fn what_the_parser_refuses_whole_is_refused_in_chunks() {
    let mut random = fastrand::Rng::with_seed(14);
    let samples = [[PLAIN; 6000], [LEAVES; 6000]].concat();
    for text in samples.into_iter().filter_map(|sample| String::from_utf8(mutated(sample, &mut random)).ok()) {
        // A plain element is seen as one only if a read holds all of it.
        let is_read = [7, 70].into_iter().any(|read_bytes| outcome(text.as_bytes(), read_bytes, 20).is_ok());
        assert!(!is_read || roxmltree::Document::parse(&text).is_ok(), "{text:?}");
    }
}
