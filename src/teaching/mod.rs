//! What a course needs: the glossary, and the summary of the syntax.

pub mod glossary;
pub mod syntax;
