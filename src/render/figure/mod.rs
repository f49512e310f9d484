//! A derivation as a figure for slides and papers.

mod dot;
mod frame;
mod geometry;
mod slides;
mod svg;
mod tikz;

pub use slides::slides;

use super::marks::{Marks, describe};
use crate::rules::{Derivation, Names};
use crate::syntax::command::FigureFormat;
use frame::{Frame, Moment};

pub fn figure(derivation: &Derivation, format: FigureFormat, every_step: bool) -> String {
    let printer = &derivation.printer;
    let mut frames = vec![if every_step {
        Frame { caption: Some("Start".to_owned()), ..Frame::unmarked(derivation.after(0), printer) }
    } else {
        Frame::unmarked(derivation.current.clone(), printer)
    }];
    for (number, (before, step, after)) in (1..).zip(derivation.replay(0)).take_while(|_| every_step) {
        let (_, change) = describe(&step.effect, &Names { dag: &before, printer });
        let caption = format!("Step {number}, {}: {change}", step.label());
        let [_, marks] = Marks::change(&before, &step.roles, &step.effect);
        frames.push(Frame { caption: Some(caption), dag: after, marks, moment: Moment::After, printer });
    }
    match format {
        FigureFormat::Dot => dot::write(&frames),
        FigureFormat::Svg => svg::write(&frames),
        FigureFormat::Tikz => tikz::write(&frames),
    }
}
