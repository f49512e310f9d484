//! `matches()` on the cases where XPath's regular expressions differ from most others. Saxon gives the same.

use crate::support::Folder;

#[test]
fn matches_follows_xpath() {
    let cases = [
        ("a", r"\p{Lu}", "i", false),
        ("a", r"[\p{Lu}x]", "i", false),
        ("X", r"[\p{Ll}x]", "i", true),
        ("a", r"\P{Lu}", "i", true),
        ("q", "[^Q]", "i", false),
        ("i", "[A-Z-[IO]]", "i", false),
        ("A.", "a.", "iq", true),
        ("a\n", "^$", "m", false),
        ("a\n", r"\n^", "m", false),
        ("a\n", "^a$", "m", true),
        ("a\n", r"^a\s$", "m", true),
        ("a\n\n", "^$", "m", true),
        ("", "^$", "m", true),
        ("a\n", "a$", "", false),
        ("é9", r"^\w{1,200}$", "", true),
        ("a_", r"^\w{1,200}$", "", false),
        ("a b", r"a\ sb", "x", true),
        ("A", r"\p{ L u }", "x", true),
        ("a b", "a[ ]b", "x", true),
        ("[a", r"\[ a", "x", true),
        ("-", "[a-]", "", true),
        ("&", "[a&&b]", "", true),
    ];
    for (text, pattern, flags, expected) in cases {
        let mut session = Folder::new().session(format!("<r>{}</r>", text.replace('&', "&amp;")));
        let reply = session.run(&format!("matches(/r, '{pattern}', '{flags}')"));
        assert_eq!(reply["value"], expected, "{text:?} against {pattern} under {flags:?}");
    }
}

#[test]
fn a_malformed_pattern_is_refused() {
    let mut session = Folder::new().session("<r/>");
    for pattern in ["a)(b", "(a", "[a", "[]", "[b-a]", r"[a-\d]", "[a-[b]c]", "a{2", "*a", r"\p", r"\b", "(?i)a", "\\"]
    {
        for flags in ["", "m"] {
            session.refuses(&format!("matches('a', '{pattern}', '{flags}')"), &["cannot be used"]);
        }
    }
}

#[test]
fn short_categories_and_a_leading_bracket_are_accepted() {
    let reply = crate::support::Session::new().run(r#"matches("a]b", "^\pL[]a][^]a]$")"#);
    assert_eq!(reply["value"], true);
}
