//! A query with a set of views that rewrites it, and a twin set that does not.
//!
//! Both properties hold by construction, so the rewriter has no say in which cases it meets.

use super::queries::{Sample, Sampler};
use crate::document::Document;
use crate::pattern::{Axis, Matcher, Printer, Step, Tree};
use crate::support::{Control, Error, Result};
use crate::syntax::{WorkloadCase, script};

pub struct Workload {
    pub query: Tree,
    /// A tenth of them map into the query. They give a rewriting, but none does alone.
    pub views: Vec<Tree>,
    /// The same views, without what implies one predicate of the query's first step.
    pub twins: Vec<Tree>,
}

/// A view, and the index of the query's step that each of its steps comes from.
struct Weakened {
    tree: Tree,
    origins: Vec<usize>,
}

const DRAWS: usize = 2_000;

impl Workload {
    /// One seed gives one query, whatever the number of views.
    pub fn generate(document: &Document, case: WorkloadCase, control: &Control) -> Result<Self> {
        let mut sampler = Sampler::new(document, case.seed, control)?;
        let mut best: Option<(usize, Sample, Vec<Weakened>)> = None;
        let mut candidates = 0;
        for _ in 0..DRAWS {
            control.check()?;
            let Some(sample) = sampler.query(case.steps, case.fragment)? else { continue };
            let Some(mut generator) = ViewGenerator::new(&sample, &mut sampler) else { continue };
            let Some(cover) = generator.cover() else { continue };
            let missing = sample.tree.steps.iter().map(|step| 3usize.saturating_sub(step.predicates.len())).sum();
            if best.as_ref().is_none_or(|best| missing < best.0) {
                best = Some((missing, sample, cover));
            }
            candidates += 1;
            if missing == 0 || candidates == 30 {
                break;
            }
        }
        let too_plain = || {
            Error::new("the document has too little structure for such a workload")
                .hint("try other options, or `generate document`")
        };
        let (_, sample, cover) = best.ok_or_else(too_plain)?;
        let set = ViewGenerator::new(&sample, &mut sampler).and_then(|mut generator| generator.set(cover, case.views));
        let (views, twins) = set.ok_or_else(too_plain)?.into_iter().unzip();
        Ok(Self { query: sample.tree, views, twins })
    }

    /// A script that defines the views on the current document, and answers the query.
    pub fn script(&self, has_rewriting: bool, printer: &Printer) -> String {
        let views = (1..).zip(if has_rewriting { &self.views } else { &self.twins });
        let views: String = views.map(|(number, view)| format!("view v{number} = {}\n", printer.tree(view))).collect();
        let (header, query) = (script::Format::Script.header(), printer.tree(&self.query));
        format!("{header}let q = {query}\n{views}rewrite q\nanswer q\n")
    }
}

struct ViewGenerator<'a, 'd> {
    sampler: &'a mut Sampler<'d>,
    sample: &'a Sample,
    query: Tree,
    /// The query without one predicate of its first step. Every plan over the twins contains it.
    wider: Tree,
}

impl<'a, 'd> ViewGenerator<'a, 'd> {
    fn new(sample: &'a Sample, sampler: &'a mut Sampler<'d>) -> Option<Self> {
        let query = sample.tree.minimized();
        let mut wider = query.clone();
        wider.steps[0].predicates.pop()?;
        Some(Self { sampler, sample, query, wider })
    }

    /// Two to four views that together give a rewriting. They have one main branch, a prefix of the query's, and split
    /// its predicates among them. Those between the first and the last `//` all go to the first view, so R1 can merge
    /// the rest.
    fn cover(&mut self) -> Option<Vec<Weakened>> {
        let length = self.query.steps.len();
        let prefix = self.query.steps[..length - self.sampler.below(3).min(length - 2)].to_vec();
        let first_gap = prefix.iter().position(|step| step.axis == Axis::Descendant).unwrap_or(prefix.len());
        let last_gap = prefix.iter().rposition(|step| step.axis == Axis::Descendant).unwrap_or(0);
        let count = 2 + self.sampler.below(3);
        let bare = prefix.iter().map(|step| Step { predicates: Vec::new(), ..*step });
        let mut views = vec![Tree { steps: bare.collect() }; count];
        for (index, step) in prefix.iter().enumerate() {
            for &predicate in &step.predicates {
                let owner = if (first_gap..last_gap).contains(&index) { 0 } else { self.sampler.below(count) };
                for number in (0..count).filter(|&number| number == owner || self.sampler.chance(20)) {
                    views[number].steps[index].predicates.push(predicate);
                }
            }
        }
        let cover: Vec<_> =
            views.into_iter().map(|tree| Weakened { tree, origins: (0..prefix.len()).collect() }).collect();
        cover.iter().all(|view| self.twin(view).is_some()).then_some(cover)
    }

    /// A random prefix, with steps and predicates left out and edges loosened.
    fn weakened(&mut self) -> Weakened {
        let end = 1 + self.sampler.below(self.query.steps.len() - 1);
        let origins: Vec<usize> = (0..=end).filter(|&index| index == end || self.sampler.chance(75)).collect();
        let mut next = 0;
        let step = |&index: &usize| {
            let own = &self.query.steps[index];
            let keeps_axis = std::mem::replace(&mut next, index + 1) == index && self.sampler.chance(80);
            let predicates = own.predicates.iter().copied().filter(|_| self.sampler.chance(50)).collect();
            Step { axis: if keeps_axis { own.axis } else { Axis::Descendant }, label: own.label, predicates }
        };
        Weakened { tree: Tree { steps: origins.iter().map(step).collect() }, origins }
    }

    /// The view's counterpart in the set with no rewriting. `None` if the view answers alone, or the twin might still
    /// help to.
    fn twin(&self, view: &Weakened) -> Option<Tree> {
        let (mut into_query, mut into_wider) = (Matcher::new(&self.query), Matcher::new(&self.wider));
        let answers_alone = into_query.path_images(&view.tree.steps).iter().any(|position| {
            let mut steps = [&view.tree.steps, &self.query.steps[position..]].concat();
            steps[view.tree.steps.len() - 1].predicates.extend(&self.query.steps[position - 1].predicates);
            self.query.contains(&Tree { steps })
        });
        let mut twin = view.tree.clone();
        for (step, origin) in twin.steps.iter_mut().zip(&view.origins) {
            step.predicates.retain(|&predicate| into_wider.holds(predicate, origin + 1));
        }
        // At the first step, compensation would bring the missing predicate back.
        let images = into_query.path_images(&twin.steps);
        (!answers_alone && !images.contains(1) && images == into_wider.path_images(&twin.steps)).then_some(twin)
    }

    /// A view with a result that does not map into the query. One in three is a near miss.
    fn useless(&mut self) -> Option<Tree> {
        let Sample { mut tree, anchors } = if self.sampler.chance(33) {
            let view = self.weakened();
            Sample { tree: view.tree, anchors: view.origins.iter().map(|&index| self.sample.anchors[index]).collect() }
        } else {
            let steps = 2 + self.sampler.below(self.query.steps.len() - 1);
            self.sampler.branch(steps).ok()?
        };
        let is_bare = tree.steps.iter().all(|step| step.predicates.is_empty());
        for _ in 0..if is_bare { 2 * anchors.len() } else { 1 } {
            let index = self.sampler.below(anchors.len());
            let known = &mut tree.steps[index].predicates;
            known.extend(self.sampler.predicate(anchors[index]).filter(|predicate| !known.contains(predicate)));
        }
        Matcher::new(&self.query).path_images(&tree.steps).is_empty().then_some(tree)
    }

    /// Each view with its twin, in random order.
    fn set(&mut self, cover: Vec<Weakened>, size: usize) -> Option<Vec<(Tree, Tree)>> {
        let mut views: Vec<(Tree, Tree)> =
            cover.into_iter().map(|view| self.twin(&view).map(|twin| (view.tree, twin))).collect::<Option<_>>()?;
        while views.len() < size {
            let is_useful = views.len() < size / 10;
            let mut draw = || {
                let view =
                    if is_useful { self.weakened() } else { return self.useless().map(|view| (view.clone(), view)) };
                self.twin(&view).map(|twin| (view.tree, twin))
            };
            views.push((0..DRAWS).find_map(|_| draw())?);
        }
        self.sampler.shuffle(&mut views);
        Some(views)
    }
}
