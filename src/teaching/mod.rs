//! What a course needs: the glossary, and the summary of the syntax.

pub mod answer_file;
pub mod glossary;
mod hints;
pub mod make;
pub mod marking;
pub mod question;
pub mod response;
pub mod syntax;
