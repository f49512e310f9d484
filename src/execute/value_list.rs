//! Hands a sequence of values to the sink.

use super::{Answer, Sink};
use crate::eval::Atom;
use crate::pattern::Printer;
use crate::support::{Control, Result};
use crate::xpath::Xpath;
use std::ops::ControlFlow;

/// Takes the next value of a sequence. `Break` asks for no more.
pub type TakeValue<'t> = &'t mut dyn FnMut(Atom) -> Result<ControlFlow<()>>;

/// `produce` gives the values of `expression`. The one value of a function such as `max()` is returned, and not listed.
pub fn deliver_values(
    expression: &Xpath,
    sink: &mut dyn Sink,
    printer: &Printer,
    control: &Control,
    produce: impl FnOnce(TakeValue) -> Result<()>,
) -> Result<Answer> {
    let (room, is_list, mut count, mut only) = (sink.limit(), expression.is_list(), 0, None);
    sink.expect_values();
    produce(&mut |value| {
        control.tick()?;
        count += 1;
        if !is_list {
            only = Some(value.into());
        } else if count <= room {
            return sink.list_value(&value, printer);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    sink.flush()?;
    Ok(only.map_or(Answer::Values(count), Answer::Value))
}
