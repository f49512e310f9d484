//! Reports as coloured text, as JSON, and as figures.

mod advice;
pub mod answers;
mod bench;
mod cases;
mod cells;
mod conclusion;
mod containment;
mod demands;
mod drawing;
pub mod errors;
mod failure;
mod fates;
pub mod figure;
mod formats;
pub mod gradebook;
pub mod highlight;
mod interleavings;
pub mod json;
mod layout;
mod listings;
mod mapping;
mod marks;
mod page;
mod patterns;
pub mod questions;
pub mod reference;
mod results;
mod rewriting;
mod steps;
mod table;
mod text;
mod trace;
mod view_groups;
mod why;
mod witness;

pub use drawing::Drawing;
pub use formats::FormattedResults;
pub use marks::{Change, Marks};
pub use page::{Page, PageLine, Part, Style};
pub use reference::Topic;
pub use results::{JsonRows, PlainResults, TableRows};
pub use table::Column;
pub use text::{Line, Tone, escaped, width_of};

use crate::catalog::Materialized;
use crate::session::Report;
use crate::session::report::AttachedInput;
use crate::support::{Stop, counted};

pub fn report(page: &mut Page, report: &Report) -> Result<(), Stop> {
    if let Some(notes) = report.only_notes().filter(|_| page.settings.is_quiet) {
        notes.iter().for_each(|note| page.note(note));
        return Ok(());
    }
    match report {
        Report::Done(message) | Report::Counted(message, _) => page.text(message),
        Report::Loaded { name, elements, files, notes } => {
            let files = files.map_or(String::new(), |files| format!(" in {}", counted(files, "file")));
            page.text(&format!("Loaded {name}: {}{files}.", counted(*elements, "element")));
            notes.iter().for_each(|note| page.note(note));
        }
        Report::Attached { name, what, notes } => {
            page.text(&match what {
                AttachedInput::File => format!("Attached {name}. Queries read through the file."),
                AttachedInput::Pipe => format!("Attached {name}. A pipe can be read through once."),
                AttachedInput::Files(files) => {
                    format!("Attached {name}. Queries read through {}.", counted(*files, "file"))
                }
            });
            notes.iter().for_each(|note| page.note(note));
        }
        Report::Materialized { filled: Materialized { views, notes }, .. } => {
            listings::filled(page, views);
            notes.iter().for_each(|note| page.note(note));
        }
        Report::Store { message, notes, .. } => {
            page.text(message);
            notes.iter().for_each(|note| page.note(note));
        }
        Report::Documents(rows) => listings::documents(page, rows),
        Report::Outline(document, printer) => listings::outline(page, document.outline(&page.control)?, printer),
        Report::Namespaces(namespaces) => listings::namespaces(page, namespaces),
        Report::Definitions { rows, shows_use } => listings::definitions(page, rows, *shows_use),
        Report::Settings(report) => listings::settings(page, report),
        Report::Evaluated(_) | Report::Tabulated(_) => answers::listed(page, report, TableRows::default()),
        Report::Shown(shown) => patterns::show(page, shown),
        Report::Check(check) => containment::check(page, check),
        Report::Interleavings(listing, printer) => interleavings::listing(page, listing, printer),
        Report::Union(union, printer) => interleavings::union(page, union, printer),
        Report::Progress(progress) => steps::progress(page, progress)?,
        Report::Options(derivation, options) => steps::options(page, derivation, options),
        Report::WhyNot(report) => steps::why_not(page, report),
        Report::Why(explanation) => why::why(page, explanation),
        Report::Rewrite(report) => {
            rewriting::rewrite(page, report);
            if let Some(progress) = &report.progress {
                page.blank();
                steps::progress(page, progress)?;
            }
        }
        Report::Advice(found) => advice::advice(page, found),
        Report::Sheet(sheet) => page.text(&questions::sheet_message(sheet)),
        Report::Marks(marks) => gradebook::table(page, marks),
        Report::Bench(results) => bench::results(page, results),
    }
    Ok(())
}
