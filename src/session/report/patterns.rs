//! What `show` and `interleavings` found out.

use crate::pattern::{Classification, Dag, Fragment, Guarantee, Interleaving, Printer, Query};

pub struct Pattern {
    pub query: Query,
    /// `None` if the operands end in different labels.
    pub dag: Option<(Dag, Classification)>,
    pub satisfiable: Option<bool>,
    pub minimal: Query,
    pub fragment: Fragment,
    /// `None` for a single path.
    pub akin: Option<bool>,
    pub guarantee: Guarantee,
    pub printer: Printer,
}

pub struct Interleavings {
    pub dag: Option<Dag>,
    pub listed: Vec<Interleaving>,
    pub count: Option<usize>,
    /// For each listed one, the numbers of those that contain it.
    pub containers: Option<Vec<Vec<usize>>>,
    /// If all are listed, the number of one that contains the others.
    pub widest: Option<usize>,
    pub printer: Printer,
}
