//! What people bring from elsewhere: each refusal names its construct, and each empty result its cause.

use crate::support::{Folder, Session, items, text};
use serde_json::Value;

const SHOP: &str = r#"<shop xmlns:x="urn:x"><!--c--><book id="b1" class="a b"><title>Dune</title><price>$9.50</price>
<year>1965</year><date>2020-01-02</date></book><book id="b2"><title> Emma </title><year>1815</year><x:note/></book></shop>"#;

/// `‸` stands where the error must point. What it must say follows the arrow.
const REFUSALS: &str = r#"
‸for $b in //book return $b → the `for` expression
//book[‸every $y in year satisfies $y > 1] → the `every` expression
//book[‸if (year) then 1 else 2] → the `if` expression
//book/string(title)[‸1] → nothing can follow a step that gives values
//title/‸Text() → did you mean `text`?
//title/‸parent() → an axis, not a function
//‸element(book) → the node test `element()`
//book/‸(title, year) → a sequence
‸() → the empty sequence
//book ‸! title → the operator `!`
//book[year ‸eq 1] → to compare numbers, write `=`
//book[1 ‸to 2] → the operator `to`
//book[year ‸&& title] → write `and`
//book[year ‸<> 1] → write `!=`
//book[year ‸=< 1] → write `<=`
//book[year ‸== 1] → a single `=`
//book[year ‸% 2] → write `mod`
//book[year / ‸2] → `a div 2`
//book[year ‸&gt; 1] → write `>`
//book[‸not year] → write `not(a)`
//book[@id ‸in ("a", "b")] → `in` is no operator
//book[title ‸like "D%"] → `like` is no operator
//book[title ‸contains "D"] → write `contains(a, b)`
//book[@id‸^="b"] → starts-with
//book[@id‸*="b"] → contains
//book[@id=‸`b1`] → backtick
//book[title="a‸\"b"] → backslash
//book[‸] → predicate is empty
//book‸] → closes no bracket
//book‸\title → joined by `/`
//‸1book → cannot start with a digit
//book[contains(title,‸)] → expected an expression
//book[‸contains(title)] → takes 2 arguments, not 1
//book/‸sibling::book → the axes are
//book/‸following-sibling:book → two colons
//book/‸namespace::* → `namespace::` is not supported
‸max(//year, 1) → `max((a, b))`
‸format-date(a, b) → `format-date()` is not part of XPath 1.0
‸exsl:node-set(a) → `exsl:node-set()` is not part of XPath 1.0
‸startswith(a, b) → did you mean `starts-with`?
‸trim(//title) → normalize-space
count(‸1) → needs nodes, but this is a number
//book[title=‸"a" | title="b"] → join conditions with `or`
1‸e3 → exponent
‸+1 → a leading `+`
‸${x} → `$x`
"#;

const HINTS: &str = r#"
//book[@id=b1] → did you mean "b1"?
//book[price > 5] → No `price` here is a number
//book[date > "2019-01-01"] → compare only numbers
//book[title="Emma"] → only in white space
//book[@class="a"] → has it as a word
//book[contains(title, "dune")] → letter case
//book[starts-with(title, "Emma")] → normalize-space()
//book[contains(*, "1965")] → only at the first node
//book[titel or yeer] → did you mean `title`?
//book[count(yeer) > 0] → did you mean `year`?
//book[normalize-space(titel) = "a"] → did you mean `title`?
//book[not(title)] → holds for none of the 2 nodes
//*[name() = "note"] → local-name()
//title[2] → `(PATH)[2]`
//book[0] → count from 1
//book[last] → did you mean `last()`?
//title/text → did you mean `text()`?
//book[year-1 = 1964] → put spaces around `-`
//book/@id/text() → an attribute has no children
//book[text() = "Dune"] → No `text()` here equals
/shop[text() = "Dune"] → directly inside
//title/parent::shop → `ancestor::`
//year/following-sibling::title → `preceding-sibling::`
"#;

fn rows(table: &str) -> impl Iterator<Item = (&str, &str)> {
    table.trim().lines().map(|row| row.split_once(" → ").unwrap())
}

#[test]
fn each_refusal_names_its_construct_and_points_at_it() {
    let mut session = Folder::new().session(SHOP);
    let mut wrong = Vec::new();
    for (marked, words) in rows(REFUSALS) {
        let line = format!("eval {marked}");
        let reply = session.try_run(&line.replace('‸', ""));
        let says_it = reply["error"].as_str().is_some_and(|error| error.contains(words));
        if !says_it || reply["column"] != line.find('‸').unwrap() + 1 {
            wrong.push(format!("{marked}: {reply}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn each_empty_result_gets_its_cause() {
    let mut session = Folder::new().session(SHOP);
    let mut wrong = Vec::new();
    for (expression, words) in rows(HINTS) {
        let reply = session.run(expression);
        if !reply["hint"].as_str().is_some_and(|hint| hint.contains(words)) {
            wrong.push(format!("{expression}: {reply}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_student_hears_nothing_of_commands_or_files() {
    let folder = Folder::new();
    let sheet = folder.write("s.xp", "question 1 tree /a//b & //c//b\nquestion 2 witness //a//b <= //a/b\n");
    for (answer, words) in [
        ("1: /a/*/b", "the wildcard `*` is not allowed in an answer"),
        ("1: /a | /b", "the union `|` is not allowed"),
        ("1: /a[b eq 1]", "the operator `eq` is not allowed"),
        ("1: /a <= /b", "the comparison `<=` is not allowed"),
        ("1: /a == /b", "one expression"),
        ("1: /x:a", "use the names of the question"),
        ("2: <a>", "<a> is never closed"),
    ] {
        let reply = Session::new().run(&format!("mark {sheet} {} --feedback", folder.write("a.txt", answer)));
        let said = reply["results"].to_string();
        assert!(said.contains(words), "{answer}: {said}");
        for word in ["`eval`", "`check`", "`help", "cut short", "the file"] {
            assert!(!said.contains(word), "{answer}: {said}");
        }
    }
}

fn nested(opening: &str, inner: &str, closing: &str, depth: usize) -> String {
    format!("eval {}{inner}{}", opening.repeat(depth), closing.repeat(depth))
}

#[test]
fn deep_nesting_works_up_to_the_limit() {
    let mut session = Folder::new().session(SHOP);
    for opening in ["not(", "(", "-(", "*["] {
        let closing = if opening == "*[" { "]" } else { ")" };
        session.refuses(&nested(opening, "1", closing, 200_000), &["limit"]);
        session.run(&nested(opening, "1", closing, 1_000));
    }
    assert_eq!(session.run(&nested("-", "1", "", 200_000))["value"], 1);
    assert_eq!(session.run(&nested("/*[", "*", "]", 1_000))["count"], 1);
}

#[test]
fn long_chains_work_or_meet_a_limit() {
    let mut session = Folder::new().session(SHOP);
    assert_eq!(session.run(&nested("0 or ", "1", "", 20_000))["value"], true);
    assert_eq!(session.run(&nested("1 + ", "1", "", 20_000))["value"], 20_001);
    assert_eq!(session.run(&nested("//book | ", "//title", "", 20_000))["count"], 4);
    assert_eq!(session.run(&nested("1 = ", "1", "", 2_000))["value"], true);
    session.refuses(&nested("1 = ", "1", "", 20_000), &["limit"]);
}

#[test]
fn variables_that_double_meet_a_limit() {
    for doubled in ["$v + $v", "concat($v, $v)", "$v = $v"] {
        let mut session = Folder::new().session(SHOP);
        session.run("let $v0 = count(//year)");
        let definition =
            |number: usize| format!("let $v{} = {}", number + 1, doubled.replace("$v", &format!("$v{number}")));
        let refusal = (0..64).map(|number| session.try_run(&definition(number))).find(|reply| reply["ok"] == false);
        assert!(text(&refusal.unwrap()["error"]).contains("limit"), "{doubled}");
    }
}

const PRINTED: &str = r#"
//book[1]/* | //year/..
(//title)[last()]
(//book/*)[position() mod 2 = 1][2]/text()
//book/(title | year)[1]
//book/*[self::title or self::year] except //book[2]/*
(//title | //year) intersect //book[1]/*
//year/ancestor-or-self::*[2]/@*
//*:note/preceding::*[1] | //x:*
//comment() | //processing-instruction('a') | /
/descendant::title[2] | //.
//book[@id = ("b1", 'it''s "b"')]
//book[. = ()]
//div[div div div]/or[or or or] | //*[* * *]
1 - (2 - 3) * -(4 + 5) div (6 mod 4)
--"1"
-(//year | //price)
(1 = 2) = (3 < 4)
1 < (2 = 2)
(1 or 0) and 0
(/) * 2
(/) and (/)
0.000000001 + 100000000000000000000000
concat(name(/*), string(), position(), lang("en"))
count(id("b1")/title)
//book[matches(title, "^d", "i")][string-length() > 1]
//book[(1)][(year)[1]]
"#;

fn printed(session: &mut Session, expression: &str) -> String {
    let selects_nodes = session.run(&format!("eval {expression}"))["nodes"].is_array();
    let name = if selects_nodes { "e" } else { "$e" };
    session.run(&format!("let {name} = {expression}"));
    let definition = text(&items(&session.run("views")["definitions"])[0]["definition"]).to_owned();
    session.run(&format!("drop {name}"));
    definition
}

fn result(session: &mut Session, expression: &str) -> [Value; 2] {
    let reply = session.run(&format!("eval {expression}"));
    [reply["nodes"].clone(), reply["value"].clone()]
}

#[test]
fn every_printed_expression_pastes_back() {
    let mut session = Folder::new().session(SHOP);
    for expression in PRINTED.trim().lines().chain(rows(HINTS).map(|(expression, _)| expression)) {
        let once = printed(&mut session, expression);
        assert_eq!(printed(&mut session, &once), once, "{expression}");
        assert_eq!(result(&mut session, &once), result(&mut session, expression), "{expression} as {once}");
    }
}
