//! Random partial views hold what they promise: unloaded, stored in tiny pieces, after their neighbours are dropped,
//! and in a collection that changes. The loaded document gives the expected results and sizes.

use crate::oracle::downward;
use crate::oracle::generate::chance;
use crate::support::{Folder, Session, cases, items, scaled};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

const VIEWS: usize = 5;
const PIECE_BYTES: [usize; 3] = [40, 100_000, 1];

struct PartialView {
    /// It selects elements.
    query: String,
    /// The steps of each path, with their slashes.
    paths: Vec<Vec<String>>,
}

fn kept_path(rng: &mut Rng) -> Vec<String> {
    let mut tests = (0..rng.usize(..3)).map(|_| rng.choice(["a", "a", "b", "*", "p:a"]).unwrap()).collect_vec();
    if tests.is_empty() || chance(rng, 30) {
        tests.push(rng.choice(["@k", "@*", "text()", "c"]).unwrap());
    }
    tests.iter().map(|test| format!("{}{test}", if chance(rng, 20) { "//" } else { "/" })).collect()
}

impl PartialView {
    fn random(rng: &mut Rng) -> Self {
        let plain = rng.choice(["//a", "/a", "/a/*", "//*", "//b", "//a[b]"]).unwrap().to_owned();
        let query = if chance(rng, 70) { plain } else { format!("({})/self::*", downward::steps(rng, 1)) };
        Self { query, paths: (0..rng.usize(..4)).map(|_| kept_path(rng)).collect() }
    }

    fn definition(&self) -> String {
        let paths = self.paths.iter().map(|steps| format!(".{}", steps.concat())).join(", ");
        format!("{} keep {}", self.query, if paths.is_empty() { "()" } else { &paths })
    }

    /// Expressions that read all that it keeps, where `results` stands for its results.
    fn reads(&self, results: &str, is_one_file: bool) -> Vec<String> {
        let mut reads = vec![format!("count({results}[name() != 'b'])")];
        for steps in &self.paths {
            let (path, way) = (steps.concat(), steps[..steps.len() - 1].concat());
            reads.push(format!("{results}{path}"));
            reads.push(format!("{results}{path}[last()]"));
            reads.push(format!("count({results}{way}[not(.{})])", steps[steps.len() - 1]));
            reads.push(format!("count({results}[.{path} = '1'])"));
            if is_one_file {
                // For this, the pieces are joined into one document.
                reads.push(format!("string-join({results}{path}/concat(position(), ':', .), ' ')"));
            }
        }
        reads
    }

    fn size(&self, loaded: &mut Session) -> usize {
        let results = format!("({})", self.query);
        let mut kept = vec![results.clone()];
        for steps in &self.paths {
            kept.extend((1..steps.len()).map(|length| format!("{results}{}", steps[..length].concat())));
            let end = format!("{results}{}", steps.concat());
            let with_separators = format!("{results}{}", steps.concat().replace("text()", "node()"));
            kept.extend([with_separators, format!("{end}//node()"), format!("{end}//@*")]);
        }
        let kept = format!("({})", kept.join(" | "));
        let elements = format!("count({kept}/ancestor-or-self::* intersect {results}/descendant-or-self::*)");
        let elements = loaded.run(&elements)["value"].as_u64().unwrap() as usize;
        let [attributes, texts] = ["//@*", "//text()"].map(|all| loaded.texts(&format!("{kept} intersect {all}")));
        16 * (elements + attributes.len()) + attributes.concat().len() + texts.concat().len()
    }
}

fn definitions(views: &[PartialView]) -> String {
    (0..).zip(views).map(|(number, view)| format!("view v{number} = {}", view.definition())).join("\n")
}

/// Runs `setup`, and compares what the views from the number `first` on give with what the `loaded` document does.
/// Gives the sizes of the views.
fn check(
    folder: &Folder,
    bytes: usize,
    setup: &str,
    views: &[PartialView],
    first: usize,
    loaded: &mut Session,
) -> Vec<Value> {
    let (mut reads, is_one_file) = (Vec::new(), !folder.root().join("files").exists());
    for (number, view) in views.iter().enumerate().skip(first) {
        let [from_view, direct] =
            [format!("v{number}"), format!("({})", view.query)].map(|results| view.reads(&results, is_one_file));
        reads.extend(from_view.into_iter().zip(direct));
    }
    let script =
        format!("set limit 0\n{setup}\n{}\nviews", reads.iter().map(|(read, _)| format!("eval {read}")).join("\n"));
    let mut replies = folder.in_pieces(bytes, &["--json"], &script).json();
    assert!(replies.iter().all(|reply| reply["ok"] == true), "{script}\n{replies:?}");
    let listed = replies.pop().unwrap();
    for (reply, (read, direct)) in replies[replies.len() - reads.len()..].iter().zip(&reads) {
        let expected = loaded.run(&format!("eval {direct}"));
        let case = format!(
            "{read}\n{setup}\n{}\n{bytes}: {}",
            definitions(views),
            &loaded.log[..loaded.log.find('\n').unwrap()]
        );
        assert_eq!((&reply["nodes"], &reply["value"]), (&expected["nodes"], &expected["value"]), "{case}");
    }
    items(&listed["definitions"]).iter().map(|view| view["bytes"].clone()).collect()
}

#[test]
fn partial_views_of_a_file_hold_what_they_keep() {
    for (mut rng, bytes) in cases(scaled(12)).zip(PIECE_BYTES.into_iter().cycle()) {
        let (folder, xml) = (Folder::new(), downward::document(&mut rng));
        let (mut loaded, views) =
            (folder.session(&xml), (0..VIEWS).map(|_| PartialView::random(&mut rng)).collect_vec());
        let (defined, sizes) = (definitions(&views), views.iter().map(|view| view.size(&mut loaded)).collect_vec());
        let mut check = |setup: &str, first| check(&folder, bytes, setup, &views, first, &mut loaded);
        assert_eq!(check(&format!("load d d.xml\n{defined}\nunload d"), 0), sizes, "{defined}\n{xml}");
        let fill = if rng.bool() { "attach" } else { "load" };
        let setup = format!("store s.db\n{fill} d d.xml\n{defined}\nmaterialize");
        assert_eq!(folder.in_pieces(bytes, &[], &setup).status, 0, "{setup}");
        std::fs::remove_file(folder.root().join("d.xml")).unwrap();
        let stored_sizes = check("store s.db", 0);
        assert!(bytes < xml.len() || stored_sizes == sizes, "{stored_sizes:?} {sizes:?}\n{defined}\n{xml}");
        check("store s.db\ndrop v0\ndrop v1\ndrop v2", 3);
        check("store s.db\ndrop v3", 4);
    }
}

#[test]
fn partial_views_of_a_collection_follow_its_files() {
    for (mut rng, bytes) in cases(scaled(4)).zip(PIECE_BYTES.into_iter().cycle()) {
        let folder = Folder::new();
        let views = (0..VIEWS).map(|_| PartialView::random(&mut rng)).collect_vec();
        let mut setup = format!("attach d {}\n{}", folder.path("files"), definitions(&views));
        for (first, files) in [(0, 0..3), (2, 2..4), (4, 0..1)] {
            for file in files {
                // The padding changes the size of the file, whatever its time says.
                folder.write(&format!("files/{file}.xml"), downward::document(&mut rng) + &" ".repeat(1000 * first));
            }
            let mut loaded = Session::new();
            loaded.run(&format!("set limit 0\nload d {}", folder.path("files")));
            check(&folder, bytes, &format!("store s.db\n{setup}\nmaterialize"), &views, first, &mut loaded);
            setup = format!("drop v{first}\ndrop v{}", first + 1);
        }
    }
}
