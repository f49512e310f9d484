//! The tableau's language. A formula is true or false at a node, like the predicate `[a and not(b)]`. A route leads
//! down from a node to others, like the path `a//b`. Both are interned, so equal ones have the same number.

use crate::pattern::Kind;
use crate::proof::values::ValueTest;
use crate::xpath::{Test, Xpath};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::ops::Not;
use std::rc::Rc;
use std::sync::Arc;

/// The number of a statement. The lowest bit says whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Formula(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Route(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    /// With no parts it is true.
    All(Rc<[Formula]>),
    Is(Test),
    Value(Subject, ValueTest),
    /// A property that the subtree of a node does not settle, such as a position, by its index in `Terms::unknowns`.
    Unknown(usize),
    /// Attributes count as children.
    SomeChild(Formula),
    Reaches(Route),
}

/// The search takes each for true or false as it likes, unless axioms tie it to other formulas.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    /// A condition, as its text.
    Opaque(String),
    /// The formula holds at such a relative.
    Has(Relative, Formula),
    /// A step such as `ancestor::a[2]`, as its text, leads to a node from which the route goes on.
    Picks(String, Route),
    Passes(Quantity, ValueTest),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relative {
    Parent,
    Ancestor,
    EarlierSibling,
    LaterSibling,
}

/// A string or number that depends on the node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// Of the expression with this text.
    Result(String),
    /// The number of such siblings at which the formula holds.
    Siblings(Relative, Formula),
    Prefix,
}

/// How much is made of what lies outside the second circle.
pub enum Reading {
    /// Each such part is opaque. A model then serves formulas that are translated after it was found.
    Plain,
    /// It is taken apart into properties with axioms. Functions of a text are evaluated on the `constants`.
    Close { constants: Vec<Arc<str>> },
}

/// Whose string-value is tested.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Own,
    /// That of the first node in document order, or "" if there is none.
    First(Route),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum RouteForm {
    Never,
    Here,
    If(Formula, Route),
    /// Goes to a child or attribute, and continues from there.
    Down(Route),
    /// Goes to this node or any below it, and continues from there.
    Below(Route),
    Either(Route, Route),
    Intersection(Rc<Intersection>),
}

/// The nodes that `all` the routes lead to and `none` of the others does. From them it continues by `then`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Intersection {
    pub all: Vec<Route>,
    pub none: Vec<Route>,
    pub then: Route,
}

/// A Bloom filter of names that must occur at a node or below it.
pub type LabelFilter = u64;

/// How many levels below its start a route can end.
#[derive(Clone, Copy)]
struct Depth {
    least: u32,
    most: u32,
}

pub struct Terms {
    statements: IndexSet<Statement, FxBuildHasher>,
    route_forms: IndexSet<RouteForm, FxBuildHasher>,
    /// The labels without which each formula cannot hold, and each route leads nowhere.
    needs: Vec<LabelFilter>,
    route_needs: Vec<LabelFilter>,
    depths: Vec<Depth>,
    pub(super) reading: Reading,
    pub(super) unknowns: IndexSet<Property>,
    /// The conditions that were translated, by their ids. Each is held, so that no other gets its id.
    pub(super) conditions: FxHashMap<usize, (Xpath, Formula)>,
    /// The latest unknown property that a translation met.
    pub met_unknown: Option<Xpath>,
}

impl Formula {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// Itself if `truth`, or else its negation.
    pub fn is(self, truth: bool) -> Self {
        if truth { self } else { !self }
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Route {
    pub const NEVER: Self = Self(0);
    pub const HERE: Self = Self(1);
}

impl Default for Terms {
    fn default() -> Self {
        Self {
            statements: [Statement::All([].into())].into_iter().collect(),
            needs: vec![0, LabelFilter::MAX],
            route_needs: vec![LabelFilter::MAX, 0],
            depths: vec![Depth { least: 0, most: 0 }; 2],
            route_forms: [RouteForm::Never, RouteForm::Here].into_iter().collect(),
            reading: Reading::Plain,
            unknowns: IndexSet::new(),
            conditions: FxHashMap::default(),
            met_unknown: None,
        }
    }
}

impl Terms {
    /// What the formula says, or denies.
    pub fn statement(&self, formula: Formula) -> &Statement {
        &self.statements[formula.0 as usize / 2]
    }

    pub fn route_form(&self, route: Route) -> &RouteForm {
        &self.route_forms[route.0 as usize]
    }

    pub fn needs(&self, formula: Formula) -> LabelFilter {
        self.needs[formula.0 as usize]
    }

    pub fn route_needs(&self, route: Route) -> LabelFilter {
        self.route_needs[route.0 as usize]
    }

    fn formula(&mut self, statement: Statement, needs: [LabelFilter; 2]) -> Formula {
        let (index, is_new) = self.statements.insert_full(statement);
        if is_new {
            self.needs.extend(needs);
        }
        Formula(2 * index as u32)
    }

    fn route(&mut self, form: RouteForm, needs: LabelFilter) -> Route {
        let (index, is_new) = self.route_forms.insert_full(form);
        if is_new {
            self.route_needs.push(needs);
            self.depths.push(self.depth_of(&self.route_forms[index]));
        }
        Route(index as u32)
    }

    fn depth_of(&self, form: &RouteForm) -> Depth {
        let depth = |route: &Route| self.depths[route.0 as usize];
        let (start, rest) = match form {
            RouteForm::Never | RouteForm::Here => return depth(&Route::HERE),
            RouteForm::If(_, rest) => return depth(rest),
            RouteForm::Either(first, second) => {
                let (first, second) = (depth(first), depth(second));
                return Depth { least: first.least.min(second.least), most: first.most.max(second.most) };
            }
            RouteForm::Down(rest) => (Depth { least: 1, most: 1 }, depth(rest)),
            RouteForm::Below(rest) => (Depth { least: 0, most: u32::MAX }, depth(rest)),
            RouteForm::Intersection(inner) => (self.common_depth(&inner.all), depth(&inner.then)),
        };
        Depth { least: start.least.saturating_add(rest.least), most: start.most.saturating_add(rest.most) }
    }

    fn common_depth(&self, routes: &[Route]) -> Depth {
        let narrow =
            |common: Depth, own: Depth| Depth { least: common.least.max(own.least), most: common.most.min(own.most) };
        routes.iter().map(|route| self.depths[route.0 as usize]).fold(Depth { least: 0, most: u32::MAX }, narrow)
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let mut flat = IndexSet::<Formula, FxBuildHasher>::default();
        for part in parts {
            match self.statement(part) {
                Statement::All(inner) if part.is_positive() => flat.extend(inner.iter()),
                _ => _ = flat.insert(part),
            }
        }
        if flat.iter().any(|&part| part == Formula::FALSE || flat.contains(&!part)) {
            return Formula::FALSE;
        } else if flat.len() <= 1 {
            return flat.pop().unwrap_or(Formula::TRUE);
        }
        let to_hold = flat.iter().fold(0, |needs, &part| needs | self.needs(part));
        let to_fail = flat.iter().fold(LabelFilter::MAX, |needs, &part| needs & self.needs(!part));
        self.formula(Statement::All(flat.into_iter().collect()), [to_hold, to_fail])
    }

    /// The search tries the options in their order.
    pub fn any(&mut self, options: impl IntoIterator<Item = Formula>) -> Formula {
        !self.all(options.into_iter().map(Not::not))
    }

    pub fn is(&mut self, test: Test) -> Formula {
        match test {
            Test::Node => Formula::TRUE,
            Test::Label(label) if matches!(label.kind(), Kind::Element | Kind::Attribute) => {
                self.formula(Statement::Is(test), [label.bit(), 0])
            }
            // These kinds have one label each.
            Test::Label(label) if label.kind() != Kind::Instruction => self.is_a(label.kind()),
            _ => self.formula(Statement::Is(test), [0, 0]),
        }
    }

    pub fn is_a(&mut self, kind: Kind) -> Formula {
        self.is(Test::Kind(kind))
    }

    pub fn is_one_of(&mut self, kinds: &[Kind]) -> Formula {
        let options: SmallVec<[Formula; 5]> = kinds.iter().map(|&kind| self.is_a(kind)).collect();
        self.any(options)
    }

    pub fn value(&mut self, subject: Subject, test: ValueTest) -> Formula {
        self.formula(Statement::Value(subject, test), [0, 0])
    }

    pub(super) fn reads_closely(&self) -> bool {
        matches!(self.reading, Reading::Close { .. })
    }

    pub(super) fn property(&mut self, property: Property) -> Formula {
        let (index, _) = self.unknowns.insert_full(property);
        self.formula(Statement::Unknown(index), [0, 0])
    }

    /// A property that is to blame if no verdict is reached.
    pub(super) fn unknown(&mut self, property: Property, shown: &Xpath) -> Formula {
        self.met_unknown = Some(shown.clone());
        self.property(property)
    }

    pub fn some_child(&mut self, inner: Formula) -> Formula {
        if inner == Formula::FALSE { inner } else { self.formula(Statement::SomeChild(inner), [self.needs(inner), 0]) }
    }

    /// Every child that is a `kind` of node meets `formula`.
    pub fn each_child(&mut self, kind: Formula, formula: Formula) -> Formula {
        let exception = self.all([kind, !formula]);
        !self.some_child(exception)
    }

    /// The formula which says that the route leads to some node.
    pub fn reaches(&mut self, route: Route) -> Formula {
        match *self.route_form(route) {
            RouteForm::Never => Formula::FALSE,
            RouteForm::Here => Formula::TRUE,
            _ => self.formula(Statement::Reaches(route), [self.route_needs(route), 0]),
        }
    }

    pub fn only_if(&mut self, condition: Formula, route: Route) -> Route {
        match condition {
            Formula::TRUE => route,
            _ if condition == Formula::FALSE || route == Route::NEVER => Route::NEVER,
            _ => self.route(RouteForm::If(condition, route), self.needs(condition) | self.route_needs(route)),
        }
    }

    pub fn down(&mut self, route: Route) -> Route {
        if route == Route::NEVER { route } else { self.route(RouteForm::Down(route), self.route_needs(route)) }
    }

    pub fn below(&mut self, route: Route) -> Route {
        if route == Route::NEVER { route } else { self.route(RouteForm::Below(route), self.route_needs(route)) }
    }

    pub fn either(&mut self, first: Route, second: Route) -> Route {
        match (first, second) {
            (Route::NEVER, other) | (other, Route::NEVER) => other,
            _ if first == second => first,
            _ => self.route(RouteForm::Either(first, second), self.route_needs(first) & self.route_needs(second)),
        }
    }

    /// One set of routes always gives one route. So the search meets only finitely many, and ends.
    pub fn union(&mut self, mut routes: Vec<Route>) -> Route {
        routes.sort_unstable();
        routes.dedup();
        routes.into_iter().fold(Route::NEVER, |union, route| self.either(union, route))
    }

    /// `all` is not empty.
    pub fn intersection(&mut self, mut intersection: Intersection) -> Route {
        let can_be_inlined =
            |form: &RouteForm| matches!(form, RouteForm::Intersection(inner) if inner.then == Route::HERE);
        while let Some(at) = intersection.all.iter().position(|&route| can_be_inlined(self.route_form(route))) {
            if let RouteForm::Intersection(inner) = self.route_form(intersection.all.swap_remove(at)) {
                intersection.all.extend(&inner.all);
                intersection.none.extend(&inner.none);
            }
        }
        intersection.none.retain(|&route| route != Route::NEVER);
        for routes in [&mut intersection.all, &mut intersection.none] {
            routes.sort_unstable();
            routes.dedup();
        }
        // Routes that end at different depths share no node. Seeing that early spares the search most of its cases.
        let Depth { least, most } = self.common_depth(&intersection.all);
        let is_ruled_out = |route: &Route| *route == Route::NEVER || intersection.none.contains(route);
        match (&intersection.all[..], &intersection.none[..], intersection.then) {
            (all, _, then) if least > most || then == Route::NEVER || all.iter().any(is_ruled_out) => Route::NEVER,
            (&[only], [], Route::HERE) | ([Route::HERE], [], only) => only,
            _ => {
                let routes = intersection.all.iter().chain([&intersection.then]);
                let needs = routes.fold(0, |needs, &route| needs | self.route_needs(route));
                self.route(RouteForm::Intersection(intersection.into()), needs)
            }
        }
    }
}
