//! The size limits on input. `docs/xml.md` lists them for users.

/// Bytes in a document. Text offsets are 32 bits wide.
pub const DOCUMENT_BYTES: usize = 4_000_000_000;
/// Bytes in one tag, comment, processing instruction or DOCTYPE, which the reader must hold whole.
pub const MARKUP_BYTES: usize = 1_000_000_000;
pub const DOCUMENT_DEPTH: usize = 100_000;
/// The parser compares each attribute of an element with all the others.
pub const ATTRIBUTES_PER_ELEMENT: usize = 10_000;
/// The parser copies the declarations in scope for each element that adds one.
pub const NAMESPACES_IN_SCOPE: usize = 1_000;
/// Bytes in a script or a DTD file.
pub const TEXT_FILE_BYTES: usize = 256_000_000;
/// Entities and default attributes may add this many bytes to a document, plus `ENTITY_GROWTH` times its file's size.
pub const ENTITY_BYTES: usize = 16_000_000;
pub const ENTITY_GROWTH: usize = 10;
/// For a large file the cap is lower: what entities add may exceed the file's size by only this much.
pub const ENTITY_BYTES_BEYOND_SIZE: usize = 250_000_000;
pub const ENTITY_NESTING: usize = 64;

pub const COMMAND_BYTES: usize = 4_000_000;
/// Brackets and parentheses open at once.
pub const NESTING: usize = 1_000;
/// Steps in an expression as it is typed, with those in predicates.
pub const STEPS: usize = 1_000_000;
/// Steps, operators and constants in an expression, after names are replaced.
pub const EXPRESSION_PARTS: usize = 2_000_000;
/// Brackets, calls and operators inside each other, after names are replaced.
pub const EXPRESSION_DEPTH: usize = 10_000;
/// Steps from the root of a pattern to any of its leaves.
pub const PATH_STEPS: usize = 50_000;
/// Reasoning is at least quadratic, so it has lower limits than evaluation.
pub const MAIN_BRANCH_NODES: usize = 5_000;
pub const PREDICATES_PER_STEP: usize = 5_000;
/// Steps, operators and constants in an expression outside the paper's fragment.
pub const REASONING_PARTS: usize = 20_000;
pub const SCRIPT_NESTING: usize = 32;
pub const SHEET_QUESTIONS: usize = 10_000;
pub const ANSWER_FILE_BYTES: usize = 4_000_000;
/// Names whose definitions use names.
pub const NAME_NESTING: usize = 1_000;

/// The limits on the shape of an XML file.
#[derive(Clone, Copy)]
pub struct Shape {
    pub depth: usize,
    pub attributes: usize,
    pub prefixes: usize,
}

impl Shape {
    pub const DOCUMENT: Self =
        Self { depth: DOCUMENT_DEPTH, attributes: ATTRIBUTES_PER_ELEMENT, prefixes: NAMESPACES_IN_SCOPE };
    /// A view file needs a little more than its source: two levels around each result, and on a result an id and a
    /// declaration of every prefix in scope.
    pub const VIEW_FILE: Self = Self {
        depth: DOCUMENT_DEPTH + 2,
        attributes: ATTRIBUTES_PER_ELEMENT + NAMESPACES_IN_SCOPE + 2,
        prefixes: 2 * NAMESPACES_IN_SCOPE + 2,
    };
}
