//! What can be told of a sequence of values before it is evaluated.

use super::{Form, Function, Logic, Origin, Pairing, Test, Type, Xpath};

impl Xpath {
    /// `nodes/value`.
    pub fn map(self, value: Self) -> Self {
        Form::Map(self, value).into()
    }

    /// `.`
    pub fn context() -> Self {
        Self::path(Origin::Context, Vec::new())
    }

    pub fn is_context(&self) -> bool {
        *self == Self::context() || self.as_self_test() == Some(&Test::Node)
    }

    /// The parts of `count(b) = 1 and b eq "x"`, where one keeps a later one from failing. Each is a predicate by itself.
    pub fn as_guarded_parts(&self) -> Option<(Logic, &[Self])> {
        let Form::Logic(logic, parts) = self.form() else { return None };
        (self.traits().can_fail && !parts.iter().any(Self::is_positional)).then_some((*logic, parts))
    }

    /// A general comparison of many items with a constant, as a path that selects something if it holds:
    /// `a[./name() = "x"]` for `a/name() = "x"`, and `a[. = $list]` for `a = $list`.
    pub fn as_filtered_path(&self) -> Option<Self> {
        let Form::CompareValues(left, Pairing::AnyPair, comparison, right) = self.form() else { return None };
        let is_flipped = left.is_constant() && (!right.is_constant() || !left.traits().reads_document);
        let (items, comparison, constant) =
            if is_flipped { (right, comparison.flipped(), left) } else { (left, *comparison, right) };
        let (nodes, item) = match items.form() {
            Form::Map(nodes, value) if !value.counts_positions() => (nodes, Self::context().map(value.clone())),
            _ if items.result() == Type::Nodes => (items, Self::context()),
            _ => return None,
        };
        let test = Form::CompareValues(item, Pairing::AnyPair, comparison, constant.clone()).into();
        (constant.is_constant() && *nodes != Self::context()).then(|| nodes.clone().then(vec![test], &[]))
    }

    /// Whether each of its `selections`, node by node with all below, is enough to compute it. Not so for
    /// `//a/name(..)`. A position in a last step counts as not enough, as views are read a partition at a time.
    pub fn reads_only_selections(&self) -> bool {
        match self.form() {
            Form::Map(_, value) => value.is_local() && !value.counts_positions(),
            _ => self.result() == Type::Nodes || self.operands().into_iter().all(Self::reads_only_selections),
        }
    }

    /// Whether it gives one value or none, as `max()` does. Such a result is shown as a value, and not as a list.
    pub fn is_optional_value(&self) -> bool {
        matches!(
            self.form(),
            Form::CompareValues(_, Pairing::OnlyPair, ..)
                | Form::Call(Function::Min | Function::Max | Function::Avg | Function::Double, _)
        )
    }

    /// Whether it gives a list of values, as `//a/name()` does.
    pub fn is_list(&self) -> bool {
        self.result() == Type::Values && !self.is_optional_value()
    }
}
