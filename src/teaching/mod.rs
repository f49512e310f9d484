//! What a course needs: questions, sheets and marks, the glossary, and the summary of the syntax.

pub mod answer_file;
mod class;
pub mod glossary;
mod hints;
pub mod make;
pub mod marking;
pub mod question;
pub mod response;
pub mod sheet;
pub mod syntax;

pub use class::{Examiner, MarkedAnswer, MarkedFile, remark_on_shared_sheets, sheet_for};
pub use make::Series;
pub use marking::{Evidence, Grade, Mark};
pub use question::{Question, Solution, Task};
pub use response::Response;
pub use sheet::Sheet;
