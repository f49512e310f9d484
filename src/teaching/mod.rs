//! What a course needs: the glossary.

pub mod glossary;
