//! What a record must meet, as a formula of `and` and `or`.

#[derive(Clone, Copy, PartialEq)]
pub enum Fact {
    /// The view with this number has a result at, above or below the record.
    HasResult(usize),
    /// A node of the record passes the test with this number.
    Passes(usize),
}

#[derive(Clone, PartialEq)]
pub enum Condition {
    Fact(Fact),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Condition {
    pub const ALWAYS: Self = Self::All(Vec::new());
    pub const NEVER: Self = Self::Any(Vec::new());

    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (one, other) if one == Self::NEVER || other == Self::NEVER => Self::NEVER,
            (one, other) if one == Self::ALWAYS => other,
            (one, other) if other == Self::ALWAYS => one,
            (Self::All(mut parts), other) => {
                parts.push(other);
                Self::All(parts)
            }
            (one, other) => Self::All(vec![one, other]),
        }
    }

    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (one, other) if one == Self::ALWAYS || other == Self::ALWAYS => Self::ALWAYS,
            (one, other) if one == Self::NEVER => other,
            (one, other) if other == Self::NEVER => one,
            (Self::Any(mut parts), other) => {
                parts.push(other);
                Self::Any(parts)
            }
            (one, other) => Self::Any(vec![one, other]),
        }
    }

    pub fn holds(&self, is_true: &dyn Fn(Fact) -> bool) -> bool {
        match self {
            Self::Fact(fact) => is_true(*fact),
            Self::All(parts) => parts.iter().all(|part| part.holds(is_true)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(is_true)),
        }
    }

    /// Whether a record in which no value passes any test fails it.
    pub fn needs_a_value(&self) -> bool {
        !self.holds(&|fact| matches!(fact, Fact::HasResult(_)))
    }
}
