//! Verdicts: containment by the rules or by search, each with its mapping or its confirmed witness.

pub mod between_dags;
pub mod branches;
pub mod cases;
pub mod conditions;
pub mod containment;
pub mod exact;
pub mod facts;
pub mod normal_form;
mod satisfiability;
pub mod step_mapping;
pub mod tableau;
mod values;
pub mod verdict;
pub mod witness;

pub use branches::Reasoner;
pub use containment::{Containment, Effort, Proof, check, check_satisfiable};
pub use exact::{InterleavingSearch, Probed};
pub use facts::{Fact, reliance, relied_on};
pub use normal_form::NormalForm;
pub use satisfiability::{Circle, Satisfiability};
pub use step_mapping::StepMapping;
pub use tableau::{Formula, Model, ModelNode, Reserve, Route, Solver};
pub use verdict::{Claim, Doubt, Evidence, Setting, Side, Verdict};
pub use witness::{Sides, Witness, witness, witness_from_model};
