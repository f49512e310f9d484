//! A question, and the right answer to it.

use crate::pattern::{Dag, Printer, Query, Tree, check_reasoning_limits};
use crate::proof::containment::normal_form;
use crate::proof::{Claim, InterleavingSearch, Verdict, Witness};
use crate::rewrite::{Goal, Options, Outcome, PatternFinding, PatternView, Plan, find_plans};
use crate::rules::{Application, Derivation};
use crate::support::{Control, Error, Result};
use crate::syntax::{Expression, Kind, Posed, Relation, compile_pattern};
use std::sync::Arc;

/// What a question asks. The `start` of a rule question is its expression, unless steps have been taken since.
#[derive(Clone)]
pub enum Task {
    Rule { derivation: Derivation, start: Option<Query> },
    Contained(Claim),
    Tree(Query),
    Witness(Claim),
    Plan { query: Query, views: Vec<Arc<PatternView>> },
}

/// The right answer. It is computed once, and serves the key, the hints and the feedback.
#[derive(Clone)]
pub enum Solution {
    /// Every rule application that is possible, with the next step first.
    Rule(Vec<Application>),
    Contained,
    NotContained(Witness),
    /// Up to two members of the normal form. There is exactly one if the intersection equals a path.
    Trees(Vec<Tree>),
    Rewriting(Box<PatternFinding>),
}

#[derive(Clone)]
pub struct Question {
    pub task: Task,
    pub solution: Solution,
    pub printer: Printer,
}

/// Gives an expression its meaning.
type Bind<'a> = &'a dyn Fn(&Expression) -> Result<Query>;

impl Task {
    pub fn of(posed: &Posed, printer: &Printer, bind: Bind, control: &Control) -> Result<Self> {
        let relation = Relation::Contained;
        let claim = |left, right| Ok::<_, Error>(Claim { left: bind(left)?, relation, right: bind(right)? });
        Ok(match posed {
            Posed::Rule(None) => return Err(Error::new("expected an intersection after `rule`")),
            Posed::Rule(Some(path)) => Self::rule(bind(path)?, printer, control)?,
            Posed::Contained(left, right) => Self::Contained(claim(left, right)?),
            Posed::Tree(path) => Self::Tree(bind(path)?),
            Posed::Witness(left, right) => Self::Witness(claim(left, right)?),
            Posed::Plan(problem) => {
                let mut views: Vec<Arc<PatternView>> = Vec::new();
                for (name, path) in &problem.views {
                    if views.iter().any(|view| *view.name == **name) {
                        return Err(Error::new(format!("two views are named `{name}`")));
                    }
                    views.push(Arc::new(PatternView { name: (*name).into(), query: bind(path)?, extent: None }));
                }
                Self::Plan { query: bind(&problem.query)?, views }
            }
        })
    }

    pub fn rule(query: Query, printer: &Printer, control: &Control) -> Result<Self> {
        let dag =
            Dag::of(&query).ok_or_else(|| Error::new("the operands end in different labels, so there is no DAG"))?;
        let is_satisfiable = InterleavingSearch::avoiding(&dag, &[]).solve(control)?.is_some();
        Ok(Self::Rule { derivation: Derivation::new(dag, printer.clone(), is_satisfiable), start: Some(query) })
    }

    fn solve(&self, printer: &Printer, control: &Control) -> Result<Solution> {
        let undecided = || Error::new("the answer to this question could not be worked out, so it cannot be asked");
        match self {
            Self::Rule { derivation, .. } => Ok(Solution::Rule(derivation.options(control)?)),
            Self::Contained(claim) | Self::Witness(claim) => match claim.decide(&printer.namespaces, control)? {
                Verdict::Holds { .. } => Ok(Solution::Contained),
                Verdict::Refuted { witness, .. } => Ok(Solution::NotContained(witness)),
                Verdict::Undecided(_) => Err(undecided()),
            },
            Self::Tree(query) => {
                let form = normal_form(Dag::of(query).as_ref(), 2, control)?;
                form.union_free().map(|_| Solution::Trees(form.members)).ok_or_else(undecided)
            }
            Self::Plan { views, .. } if views.is_empty() => {
                Err(Error::new("there are no views to ask about").hint("add them, as in `from v1 = //a, v2 = //b`"))
            }
            Self::Plan { query, views } => {
                let views = &Vec::from_iter(views);
                let mut rewriting = find_plans(query, views, Options::new(control))?;
                if rewriting.plans.is_empty() {
                    rewriting = find_plans(query, views, Options { goal: Goal::Nested, ..Options::new(control) })?;
                }
                let is_decided = rewriting.stop.outcome() != Outcome::Unknown;
                if is_decided { Ok(Solution::Rewriting(Box::new(rewriting))) } else { Err(undecided()) }
            }
        }
    }
}

impl Question {
    pub fn new(task: Task, printer: &Printer, control: &Control) -> Result<Self> {
        let printer = Printer { document: None, ..printer.clone() };
        let solution = task.solve(&printer, control)?;
        if matches!((&task, &solution), (Task::Witness(_), Solution::Contained)) {
            return Err(Error::new("A is contained in B, so there is no witness to ask for"));
        }
        Ok(Self { task, solution, printer })
    }

    /// A question that uses no names and no prefixes, as those of a sheet do.
    pub fn self_contained(posed: &Posed, control: &Control) -> Result<Self> {
        let printer = &Printer::new(Arc::default(), None);
        let bind = |path: &Expression| {
            let query = compile_pattern(path, &printer.namespaces)?;
            check_reasoning_limits(&query).map(|()| query)
        };
        Self::new(Task::of(posed, printer, &bind, control)?, printer, control)
    }

    pub fn kind(&self) -> Kind {
        match self.task {
            Task::Rule { .. } => Kind::Rule,
            Task::Contained(_) => Kind::Contained,
            Task::Tree(_) => Kind::Tree,
            Task::Witness(_) => Kind::Witness,
            Task::Plan { .. } => Kind::Plan,
        }
    }

    /// What the question is about. For a plan, that is the query.
    pub fn expression(&self, printer: &Printer) -> Option<String> {
        match &self.task {
            Task::Rule { start, .. } => start.as_ref().map(|query| printer.query(query)),
            Task::Contained(claim) | Task::Witness(claim) => {
                Some(format!("{} <= {}", printer.query(&claim.left), printer.query(&claim.right)))
            }
            Task::Tree(query) | Task::Plan { query, .. } => Some(printer.query(query)),
        }
    }

    pub fn views(&self) -> &[Arc<PatternView>] {
        if let Task::Plan { views, .. } = &self.task { views } else { &[] }
    }

    /// A printer whose output a student can type.
    pub fn typed(&self) -> Printer {
        Printer { intersect: "&", ..self.printer.clone() }
    }

    /// A plan with each view by its bare name.
    pub fn spell(&self, plan: &Plan) -> String {
        self.typed().expr(plan, &|view| view.name.to_string())
    }

    /// One right answer.
    pub fn key(&self) -> String {
        let none = || "none".to_owned();
        match &self.solution {
            Solution::Rule(options) => options.first().map_or_else(none, |next| format!("{:?}", next.name.rule)),
            Solution::Contained => "yes".to_owned(),
            Solution::NotContained(witness) if self.kind() == Kind::Witness => witness.xml.clone(),
            Solution::NotContained(_) => "no".to_owned(),
            Solution::Trees(members) if members.len() == 1 => self.printer.tree(&members[0]),
            Solution::Trees(_) => none(),
            Solution::Rewriting(rewriting) => rewriting.plans.first().map_or_else(none, |plan| self.spell(plan)),
        }
    }
}

impl Kind {
    pub fn wording(self) -> &'static str {
        match self {
            Self::Rule => "Which rule comes next?",
            Self::Contained => "Is A contained in B?",
            Self::Tree => "Write this intersection as one path.",
            Self::Witness => "Give a document on which A returns a node that B does not.",
            Self::Plan => "Answer this query from these views.",
        }
    }

    pub fn form_of_answer(self) -> &'static str {
        match self {
            Self::Rule => "R1 to R9, or none",
            Self::Contained => "yes or no",
            Self::Tree => "a path, or none",
            Self::Witness => "XML on one line",
            Self::Plan => "a plan, or none",
        }
    }

    /// What an answer must be.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Rule => "The first rule that applies, in the order R1, R2, R3, R4, R5, R7, R8, R9, R6; or `none`.",
            Self::Contained => "`yes` if, on every document, B returns each node that A does; or else `no`.",
            Self::Tree => "One path that equals the intersection, or `none`.",
            Self::Witness => "XML, on one line, on which A returns a node that B does not.",
            Self::Plan => "A plan over the views, written like `(v1[x] & v2)/y`, that equals the query; or `none`.",
        }
    }
}
