//! What `Catalog::fill` keeps within a budget.

use super::changes::Durability;
use super::{Catalog, Residence, XmlInput};
use crate::execute::ViewRequest;
use crate::sources::BadFiles;
use crate::support::Control;
use crate::syntax::Source;
use std::path::Path;

const PAGES: usize = 10;
/// The sizes of all pages with `keep ()`, with `keep title`, and whole.
const IDS: usize = PAGES * 16;
const TITLES: usize = IDS + PAGES * (16 + 1);
const WHOLE: usize = TITLES + PAGES * (16 + 100);

/// The size that each request gets. A request is a list of alternatives.
fn sizes(path: &Path, residence: Residence, requests: &[&[&str]], budget: usize) -> Vec<Option<usize>> {
    let (mut catalog, control, name) = (Catalog::default(), Control::default(), "d".into());
    let input = XmlInput::File { typed: path.to_str().unwrap(), path };
    catalog.open(&name, input, residence, BadFiles::Fail, &control).unwrap();
    let bind = |text: &&str| catalog.bind_view(&Source::whole(text).view().unwrap()).unwrap().0;
    let request = |texts: &&[&str]| ViewRequest {
        query: bind(&texts[0]).query,
        keeps: texts.iter().map(|text| bind(text).keep).collect(),
    };
    let requests: Vec<_> = requests.iter().map(request).collect();
    let filled =
        catalog.change(Durability::Required, &control, |draft| draft.fill(&name, &requests, Some(budget), &control));
    filled.unwrap().into_iter().map(|data| data.map(|data| data.bytes(&control).unwrap())).collect()
}

#[test]
fn each_request_gets_its_best_alternative_that_the_earlier_ones_leave_room_for() {
    let folder = tempfile::tempdir().unwrap();
    let (file, files) = (folder.path().join("d.xml"), folder.path().join("files"));
    let page = format!("<page><title>t</title><text>{}</text></page>", "x".repeat(100));
    std::fs::write(&file, format!("<w>{}</w>", page.repeat(PAGES))).unwrap();
    std::fs::create_dir(&files).unwrap();
    (0..PAGES).for_each(|number| std::fs::write(files.join(format!("{number}.xml")), &page).unwrap());
    let requests: [&[&str]; 3] = [&["//page"], &["//page", "//page keep title", "//page keep ()"], &["//page keep ()"]];
    for (path, residence) in [(&file, Residence::Memory), (&file, Residence::Disk), (&files, Residence::Disk)] {
        // Only a view of several pieces has an index, which adds up to a sixth.
        let most_with_index = |nodes: usize| if *path == files { nodes + nodes / 6 } else { nodes };
        let without_index = |size: usize| {
            [IDS, TITLES, WHOLE].into_iter().find(|&nodes| (nodes..=most_with_index(nodes)).contains(&size)).unwrap()
        };
        let whole = sizes(path, residence, &[&["//page"]], 10 * WHOLE)[0].unwrap();
        for (budget, expected) in [
            (2 * whole + IDS, [Some(WHOLE), Some(WHOLE), Some(IDS)]),
            (2 * whole - 1, [Some(WHOLE), Some(TITLES), Some(IDS)]),
            (whole, [Some(WHOLE), None, None]),
            (whole - 1, [None, Some(TITLES), Some(IDS)]),
            (TITLES - 1, [None, Some(IDS), Some(IDS)]),
            (IDS - 1, [None, None, None]),
        ] {
            let found = sizes(path, residence, &requests, budget);
            assert!(found.iter().flatten().sum::<usize>() <= budget, "{found:?} {budget} {path:?}");
            let nodes: Vec<_> = found.into_iter().map(|size| size.map(without_index)).collect();
            assert_eq!(nodes, expected, "{budget} {path:?}");
        }
    }
}
