//! A derivation as a figure for slides and papers.

mod dot;
mod frame;
mod geometry;
mod svg;
mod tikz;

use super::marks::{Marks, describe};
use super::text::escaped;
use crate::rules::Names;
use crate::rules::derivation::Derivation;
use crate::syntax::command::FigureFormat;
use frame::Frame;

pub fn figure(derivation: &Derivation, format: FigureFormat, every_step: bool) -> String {
    let printer = &derivation.printer;
    let plain = |caption, dag| Frame { caption, dag, marks: Marks::default(), printer };
    let mut frames = vec![if every_step {
        plain(Some("Start".to_owned()), derivation.after(0))
    } else {
        plain(None, derivation.current.clone())
    }];
    for (number, (before, step, after)) in (1..).zip(derivation.replay(0)).take_while(|_| every_step) {
        let (_, change) = describe(&step.effect, &Names { dag: &before, printer });
        let caption =
            escaped(&format!("Step {number}, {}: {change}", step.name)).replace(['\u{FFFE}', '\u{FFFF}'], "?");
        let [_, marks] = Marks::step(&before, step);
        frames.push(Frame { caption: Some(caption), dag: after, marks, printer });
    }
    match format {
        FigureFormat::Dot => dot::write(&frames),
        FigureFormat::Svg => svg::write(&frames),
        FigureFormat::Tikz => tikz::write(&frames),
    }
}
