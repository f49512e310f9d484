use super::assert_separates;
use crate::oracle::generate::Dice;
use crate::oracle::{Graph, Path, contains, fragment, images, predicates, print};
use crate::support::{Session, cases, items, scaled, strings, text};
use serde_json::Value;

pub(super) struct Problem {
    query: Path,
    pub(super) views: Vec<String>,
    /// Each view with each position that it maps to.
    placements: Vec<(usize, usize)>,
    pub(super) session: Session,
}

impl Problem {
    /// `None` if the query is empty.
    pub(super) fn new((query, views): (Path, Vec<Path>)) -> Option<Self> {
        Graph::parse(&print(&query)).interleavings().first()?;
        let placements = views
            .iter()
            .enumerate()
            .flat_map(|(index, view)| images(view, &query).into_iter().map(move |at| (index, at)))
            .collect();
        let views: Vec<String> = views.iter().map(|view| print(view)).collect();
        Some(Self { query, session: Session::with_views(&views), views, placements })
    }

    fn rewrite(&mut self, flags: &str) -> Value {
        self.session.run(&format!("set limit 0\nrewrite {flags} {}", print(&self.query)))
    }

    /// `None` if the plan is too large to tell.
    fn is_rewriting(&self, plan: &str) -> Option<bool> {
        Graph::parse(plan).all_interleavings(|path| contains(&self.query, path))
    }

    fn flat_plan(&self, end: usize, placements: &[(usize, usize)]) -> String {
        let operand = |&(view, at): &(usize, usize)| {
            format!("({}){}{}", self.views[view], predicates(&self.query[at - 1].kids), print(&self.query[at..end]))
        };
        format!("({}){}", placements.iter().map(operand).collect::<Vec<_>>().join(" & "), print(&self.query[end..]))
    }

    fn landing_by(&self, end: usize) -> Vec<(usize, usize)> {
        self.placements.iter().copied().filter(|placement| placement.1 <= end).collect()
    }

    fn has_flat_rewriting(&self) -> Option<bool> {
        let ends = (1..=self.query.len()).filter(|&end| !self.landing_by(end).is_empty());
        let verdicts: Vec<Option<bool>> =
            ends.map(|end| self.is_rewriting(&self.flat_plan(end, &self.landing_by(end)))).collect();
        if verdicts.contains(&Some(true)) { Some(true) } else { (!verdicts.contains(&None)).then_some(false) }
    }

    fn nested_candidate(&self) -> Option<String> {
        (1..).zip(&self.query).fold(None, |above: Option<String>, (at, step)| {
            let carried = above.map(|above| above + if step.descendant { "//" } else { "/" } + &step.label);
            let operands: Vec<String> = carried
                .into_iter()
                .chain(self.placements.iter().filter(|p| p.1 == at).map(|p| self.views[p.0].clone()))
                .collect();
            (!operands.is_empty()).then(|| format!("({}){}", operands.join(" & "), predicates(&step.kids)))
        })
    }

    /// Whether any plan is a rewriting: the nested candidate is the tightest of all.
    pub(super) fn has_rewriting(&self) -> bool {
        self.nested_candidate()
            .is_some_and(|candidate| !Graph::parse(&candidate).has_interleaving(|path| !contains(&self.query, path)))
    }

    /// Checks the plans of a reply, or its witness that the closest plan returns too much.
    fn verify(&self, reply: &Value) {
        for plan in strings(&reply["plans"]).iter().map(|plan| Graph::of_plan(plan, &self.views)) {
            let is_inside = plan.all_interleavings(|path| contains(&self.query, path));
            let misses_answers = plan.all_interleavings(|path| !contains(path, &self.query));
            assert!(is_inside != Some(false) && misses_answers != Some(true), "{reply}\n{}", self.session.log);
        }
        if reply["outcome"] == "none" && !self.placements.is_empty() {
            let closest = Graph::of_plan(text(&reply["closest"]), &self.views);
            assert_separates(&reply["witness"], &closest, &Graph::parse(&print(&self.query)), &self.session.log);
        }
    }
}

fn outcome(exists: bool) -> &'static str {
    if exists { "found" } else { "none" }
}

#[test]
fn rewrite_finds_a_plan_exactly_when_one_exists() {
    let (mut joins, mut nones) = (0, 0);
    for mut rng in cases(scaled(2000)) {
        let Some(mut problem) = Problem::new(Dice::roll(&mut rng).problem(&mut rng, 5)) else { continue };
        let [reply, raw, efficient] = ["", "--raw", "--efficient"].map(|flags| problem.rewrite(flags));
        [&reply, &raw, &efficient].into_iter().for_each(|reply| problem.verify(reply));
        let Some(exists) = problem.has_flat_rewriting() else { continue };
        assert!(
            reply["outcome"] == outcome(exists) && raw["outcome"] == outcome(exists),
            "{reply}\n{}",
            problem.session.log
        );
        assert_ne!(efficient["outcome"], outcome(!exists), "{}", problem.session.log);
        joins += usize::from(exists && text(&reply["plans"][0]).contains("intersect"));
        nones += usize::from(!exists);
    }
    assert!(joins as u64 > scaled(100) && nones as u64 > scaled(500), "{joins} {nones}");
}

#[test]
fn efficient_decides_every_extended_skeleton_query_with_any_views() {
    let mut beyond_skeletons = 0;
    for mut rng in cases(2000) {
        let draw = |_| Dice::roll(&mut rng).problem(&mut rng, 7);
        let (query, views) = (0..).map(draw).find(|(query, _)| fragment(query) == "es").unwrap();
        let is_wild = views.iter().any(|view| fragment(view) != "es");
        let Some(mut problem) = Problem::new((query, views)) else { continue };
        let (exact, efficient) = (problem.rewrite(""), problem.rewrite("--efficient"));
        assert_eq!(efficient["outcome"], exact["outcome"], "{}", problem.session.log);
        problem.verify(&efficient);
        beyond_skeletons +=
            usize::from(is_wild && exact["plans"][0].as_str().is_some_and(|plan| plan.contains("intersect")));
    }
    assert!(beyond_skeletons > 20, "{beyond_skeletons}");
}

#[test]
fn nested_rewrite_succeeds_exactly_when_the_candidate_is_equivalent() {
    let mut only_nested = 0;
    for mut rng in cases(2000) {
        let Some(mut problem) = Problem::new(Dice::roll(&mut rng).problem(&mut rng, 5)) else { continue };
        let reply = problem.rewrite("--nested");
        problem.verify(&reply);
        let Some(exists) = problem.nested_candidate().map_or(Some(false), |candidate| problem.is_rewriting(&candidate))
        else {
            continue;
        };
        assert_eq!(reply["outcome"], outcome(exists), "{}", problem.session.log);
        let is_flat = problem.rewrite("")["outcome"] == "found";
        assert!(exists || !is_flat, "{}", problem.session.log);
        only_nested += usize::from(exists && !is_flat);
    }
    assert!(only_nested > 10, "{only_nested}");
}

#[test]
fn all_rewrites_lists_exactly_the_minimal_sets_smallest_first() {
    let mut with_several = 0;
    'cases: for mut rng in cases(1000) {
        let Some(mut problem) = Problem::new(Dice::roll(&mut rng).problem(&mut rng, 4)) else { continue };
        let mut expected = Vec::new();
        for end in 1..=problem.query.len() {
            let pool = problem.landing_by(end);
            let mut minimal: Vec<usize> = Vec::new();
            for subset in 1..1usize << pool.len() {
                let chosen: Vec<_> =
                    (0..pool.len()).filter(|bit| subset >> bit & 1 == 1).map(|bit| pool[bit]).collect();
                if minimal.iter().all(|smaller| smaller & subset != *smaller) {
                    let Some(works) = problem.is_rewriting(&problem.flat_plan(end, &chosen)) else { continue 'cases };
                    minimal.extend(works.then_some(subset));
                    // A single operand gives one plan, whatever the prefix.
                    expected.extend((works && (chosen.len() > 1 || chosen[0].1 == end)).then_some(chosen.len()));
                }
            }
        }
        expected.sort_unstable();
        let reply = problem.rewrite("--all");
        problem.verify(&reply);
        let sizes: Vec<usize> = items(&reply["plans"]).iter().map(|plan| text(plan).matches("doc(").count()).collect();
        assert!(sizes == expected && reply["complete"] == true, "{expected:?} {reply}\n{}", problem.session.log);
        with_several += usize::from(sizes.len() > 1);
    }
    assert!(with_several > 50, "{with_several}");
}
