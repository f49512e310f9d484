//! The paper's examples, and the counterexamples to its claims.

use crate::oracle::{Graph, are_equivalent};
use crate::support::{Folder, Session, ids, items, strings, text};

pub const V1: &str = "//paper//section[theorem]//image";
pub const V2: &str = "/lib/paper//section//figure[caption//label]/image";
pub const Q2: &str = "/lib/paper//section[theorem]//figure[caption//label]/image/file";

#[track_caller]
fn assert_reduces(expression: &str, expected: &str) -> Vec<String> {
    let end = Session::new().run(&format!("dag {expression}\nrun"));
    let tree = Graph::parse(text(&end["tree"])).normal_form();
    assert!(are_equivalent(&tree, &Graph::parse(expected).normal_form()), "{}", end["tree"]);
    strings(&end["rules"]).into_iter().map(str::to_owned).collect()
}

#[test]
fn the_running_example_gives_its_plans() {
    let mut session = Session::with_views(&[format!("doc(\"L\"){V1}"), format!("doc(\"L\"){V2}")]);
    for flags in ["", "--efficient", "--nested"] {
        assert_eq!(
            session.run(&format!("rewrite {flags} doc(\"L\"){V1}[ps]"))["plans"][0],
            r#"doc("v1")/v1/image[ps]"#
        );
        let plan = r#"(doc("v1")/v1/image intersect doc("v2")/v2/image)/file"#;
        assert_eq!(session.run(&format!("rewrite {flags} doc(\"L\"){Q2}"))["plans"][0], plan);
    }
    assert_eq!(session.run("interleavings v1 ∩ v2")["count"], 7);
    assert_eq!(
        assert_reduces(&format!("{V1} & {V2}"), Q2.trim_end_matches("/file")),
        ["R2.i", "R2.ii", "R3.i", "R7", "R7"]
    );
}

#[test]
fn each_demo_view_alone_returns_too_much() {
    let mut session = Session::new();
    session.run("load L builtin:library");
    session.define(&[V1, V2]);
    assert_eq!(session.texts(&format!("answer {Q2}")), ["braid.ps", "grid.svg"]);
    assert_eq!(["v1/file", "v2/file"].map(|query| session.texts(query).len()), [5, 4]);
}

#[test]
fn each_example_of_the_rule_table_has_its_rule_and_its_result() {
    let table: [(&[&str], &str, &str); 8] = [
        (&["R1"], "/paper//figure//image & /paper/section//image", "/paper/section//figure//image"),
        (&["R2"], &format!("{V1} & {V2}"), "/lib/paper//section[theorem]//figure[caption//label]/image"),
        (
            &["R3", "R4"],
            "/lib/paper/section//image & //lib//section//theorem//image",
            "/lib/paper/section//theorem//image",
        ),
        (&["R5"], "/paper//image & //paper[.//caption]//image", "/paper[.//caption]//image"),
        (
            &["R6"],
            "//lib/paper[.//caption]/section//image & //lib[.//figure]/paper/section//image",
            "//lib[.//figure]/paper[.//caption]/section//image",
        ),
        (&["R7"], "//paper/figure/image & //figure//image", "//paper/figure/image"),
        (
            &["R8"],
            "/lib/paper/section/figure/image & //paper[.//caption]//image",
            "/lib/paper[.//caption]/section/figure/image",
        ),
        (
            &["R9"],
            "/lib/section/section/section[figure]/image & //section[figure]/section[figure]//image",
            "/lib/section/section[figure]/section[figure]/image",
        ),
    ];
    for (rules, expression, result) in table {
        assert_reduces(expression, result);
        for rule in rules {
            assert!(
                text(&Session::new().run(&format!("dag {expression}\napply {rule}"))["rules"][0]).starts_with(rule)
            );
        }
    }
    let mut session = Session::new();
    assert_eq!(session.run("dag //a//c & //b//c\nrun")["status"], "stalled");
    assert_eq!(strings(&session.run("union //a//c & //b//c")["patterns"]), ["//a//b//c", "//b//a//c"]);
}

#[test]
fn unsatisfiable_patterns_are_empty() {
    let mut session = Session::new();
    for empty in [
        "//paper//section & /book/section",
        "//a & //b",
        r#"//a[@x="1"][@x="2"]"#,
        r#"/a[@x="1"] & /a[@x="2"]"#,
        "//@x/a",
        "/@x",
    ] {
        assert_eq!(session.run(&format!("show {empty}"))["satisfiable"], false, "{empty}");
        assert_eq!(session.run(&format!("check {empty} <= /other"))["holds"], true, "{empty}");
        assert_eq!(session.run(&format!("dag {empty}\nrun"))["status"], "unsatisfiable", "{empty}");
    }
}

#[test]
fn counterexample_1_r4_looks_at_the_whole_run() {
    let rules = assert_reduces("//b/a[x]/a/b/o & //a/a[x]//a[x]//o", "//a/a[x]//b/a[x]/a/b/o");
    assert!(rules.iter().any(|rule| rule == "R4.ii"), "{rules:?}");
}

#[test]
fn counterexample_2_r6_goes_last() {
    let expression = "/a/a/a/o & //a[x]//a[x]/a[x]//o & //a[x]//a/o";
    assert_reduces(expression, "/a[x]/a[x]/a[x]/o");
    assert_eq!(Session::new().run(&format!("dag {expression}\napply R6\nrun"))["status"], "stalled");
}

#[test]
fn counterexample_3_one_view_needs_two_compensations() {
    let reply = Session::with_views(&["//a[p]/a/a"]).run("rewrite //a[p]/a[p]/a/a");
    assert_eq!(text(&reply["plans"][0]).matches("doc(\"v1\")").count(), 2);
}

#[test]
fn counterexample_4_views_are_not_replaced_by_their_skeletons() {
    for flags in ["", "--efficient"] {
        let outcome = |views| {
            Session::with_views(&["/a/b/c", views]).run(&format!("rewrite {flags} /a[x//y]/b/c"))["outcome"].take()
        };
        assert_eq!([outcome("/a[x//y]//c"), outcome("/a[x]//c")], ["found", "none"]);
    }
}

#[test]
fn counterexample_5_every_operand_lies_in_the_target_of_the_key() {
    let mut session = Session::new();
    session.run("load H builtin:hospital\nkey no = /h/current//patient by @no");
    session.define(&["/h/current//patient", "//ward[icu]/patient"]);
    let query = "/h/current//ward[icu]/patient";
    let plan = session.run(&format!("rewrite {query}"))["plans"][0].take();
    let reply = session.run(&format!("set ids off\nanswer {query}/@no"));
    assert!(reply["source"] == "document" && text(&reply["reason"]).contains("outside the target"), "{reply}");
    assert_eq!(session.texts(&format!("answer {query}/@no")), ["101", "103"]);
    assert_eq!(session.run(&format!("rewrite {query}"))["outcome"], "none");
    session.refuses(text(&plan), &["refused", "v2"]);
}

#[test]
fn counterexample_6_only_the_repaired_example_needs_nesting() {
    let mut session = Session::with_views(&["//paper//section", "//section[theorem]", "/lib//figure/image"]);
    assert_eq!(session.run("rewrite /lib//paper//section[theorem]//figure/image")["outcome"], "found");
    let mut session = Session::with_views(&["//paper[award]/section", "//paper[code]/section", "/lib//image"]);
    let query = "/lib//paper[award][code]/section//image";
    assert_eq!(session.run(&format!("rewrite {query}"))["outcome"], "none");
    let plan = r#"(doc("v1")/v1/section intersect doc("v2")/v2/section)//image intersect doc("v3")/v3/image"#;
    assert_eq!(session.run(&format!("rewrite --nested {query}"))["plans"][0], plan);
    assert_eq!(session.run(&format!("load L builtin:library\nunload L\nanswer {query}"))["count"], 3);
    // `/section` maps into the query, but not from its root.
    let reply = Session::with_views(&["/section", "//paper//image"]).run(&format!("rewrite --nested {query}"));
    assert_eq!((&reply["outcome"], &reply["closest"]), (&"none".into(), &r#"doc("v2")/v2/image"#.into()));
}

#[test]
fn counterexample_7_a_plan_is_real_xpath_over_view_documents() {
    let folder = Folder::new();
    let mut session = Session::new();
    session.run(&format!("load L builtin:library\nview v1 = {V1}\nexport view v1 {}", folder.path("v1.xml")));
    let direct = ids(&session.run(&format!("eval {V1}[ps]")));
    assert_eq!(ids(&session.run(r#"doc("v1")/v1/image[ps]"#)), direct);
    assert_eq!(
        crate::oracle::documents::evaluate(&Graph::parse("/v1/image[ps]"), &folder.read("v1.xml")).len(),
        direct.len()
    );
    session.refuses(r#"doc("v1")/v1"#, &[r#"doc("v1")/v1/image"#]);
}

/// The containment that holds exactly if the formula is a tautology. A literal is ±variable.
pub fn gadget(variables: i32, formula: &[Vec<i32>]) -> [String; 3] {
    let copies = |mark: &dyn Fn(i32) -> &'static str| -> String {
        (1..=variables).map(|x| format!("/x{x}{}/x{x}{}", mark(x), mark(-x))).collect()
    };
    let test = |(index, clause): (usize, &Vec<i32>)| {
        format!(
            "[{}v{}]",
            "c/".repeat(formula.len() - index),
            copies(&|literal| if clause.contains(&literal) { "[yes]" } else { "" })
        )
    };
    let tests: Vec<String> = formula.iter().enumerate().map(test).collect();
    let ladder: String =
        (0..tests.len()).map(|rung| format!("/c{}{}", tests[..rung].concat(), tests[rung + 1..].concat())).collect();
    let choices: String = (1..=variables).map(|x| format!("//x{x}[yes]")).collect();
    let fixed = copies(&|literal| if literal > 0 { "[true]" } else { "[false]" });
    [format!("{choices}//out"), format!("{ladder}/c/v{fixed}/out"), format!("//c{}//out", tests.concat())]
}

#[test]
fn counterexample_8_the_gadget_decides_tautology() {
    let mut tautologies = 0;
    for mut rng in crate::support::cases(60) {
        let clause = |_| {
            let mut variables = [1, 2, 3, 4];
            rng.shuffle(&mut variables);
            variables[..rng.usize(1..=3)].iter().map(|&x| if rng.bool() { x } else { -x }).collect()
        };
        let formula: Vec<Vec<i32>> = (0..6).map(clause).collect();
        let holds = |values: i32, literal: &i32| (values >> (literal.abs() - 1) & 1 == 1) == (*literal > 0);
        let is_tautology =
            (0..16).all(|values| formula.iter().any(|clause| clause.iter().all(|literal| holds(values, literal))));
        let [choices, ladder, query] = gadget(4, &formula);
        assert_eq!(
            Session::new().run(&format!("check {choices} & {ladder} <= {query}"))["holds"],
            is_tautology,
            "{formula:?}"
        );
        tautologies += usize::from(is_tautology);
    }
    assert!((10..50).contains(&tautologies), "{tautologies}");
}

#[test]
fn a_dag_with_sixteen_million_interleavings_is_handled_without_listing_them() {
    let [choices, ladder, _] = gadget(24, &[vec![1, 2, 3], vec![-4, 5, 24]]);
    let mut session = Session::new();
    let listed = session.run(&format!("set limit 3\nset timeout 0\nlet d = {choices} & {ladder}\ninterleavings d"));
    assert!(listed["count"].is_null() && items(&listed["patterns"]).len() == 3);
    assert_eq!(session.run("union d")["union_free"], false);
    let [choices, ladder, query] = gadget(24, &[vec![24], vec![-24, 7], vec![-7]]);
    let equality = format!("set timeout 60\ncheck {choices} & {ladder} == {choices} & {ladder} & {query}");
    assert_eq!(session.run(&equality)["holds"], true);
}

#[test]
fn a_search_that_runs_out_of_time_is_unknown() {
    let formula: Vec<Vec<i32>> = (0..8)
        .map(|signs| (0..3).map(|bit| (bit + 1) * if signs >> bit & 1 == 1 { 1 } else { -1 }).collect())
        .collect();
    let [choices, ladder, query] = gadget(20, &formula);
    let reply = Session::new().run(&format!("set timeout 0.000000001\ncheck {choices} & {ladder} <= {query}"));
    assert!(reply["holds"].is_null() && text(&reply["reason"]).contains("time"), "{reply}");
}

#[test]
fn the_six_examples_of_extended_skeletons() {
    let examples = [
        ("a[b//c]/d//e", "es"),
        ("a[b//c//d]/e//d", "es"),
        ("a[b//c]/b//d", "xp"),
        ("a[b//c]//d", "xp"),
        ("a[.//b]/c//d", "desc"),
        ("a[.//b]//c", "desc"),
    ];
    for (pattern, fragment) in examples {
        assert_eq!(Session::new().run(&format!("show /{pattern}"))["fragment"], fragment, "{pattern}");
    }
    assert_eq!(Session::new().run(&format!("show {V1} & {V2}"))["akin"], false);
    assert_eq!(
        Session::new().run(&format!("show {V1} & //figure[.//caption//label]//subfigure/image[ps]"))["akin"],
        true
    );
}

#[test]
fn witnesses_respect_string_values() {
    // In XML the view equals the query, though in the model it returns more.
    let reply = Session::with_views(&[r#"//a[b[c]=""]/o"#]).run(r#"rewrite //a[b[c=""]=""]/o"#);
    assert_eq!(reply["outcome"], "found");
    let mut session = Session::new();
    assert_eq!(session.run(r#"check //r[a[b="x"]="y"] <= //r[c]"#)["holds"], true);
    assert_eq!(session.run(r#"check //a[b[c]="x"] <= //a[b/c=""]"#)["witness"]["xml"], "<a><b><c>x</c></b></a>");
    for (left, right) in [
        (r#"//r[a[b="x"][c="z"]="zyx"]"#, "//r[d]"),
        (r#"//r[a/b="x"]"#, r#"//r[a="x"]"#),
        ("//r[a][@k]", r#"//r[a=""]"#),
        ("//r[@k]", r#"//r[@k=""]"#),
    ] {
        let reply = session.run(&format!("check {left} <= {right}"));
        crate::properties::assert_separates(&reply["witness"], &Graph::parse(left), &Graph::parse(right), left);
    }
}

#[test]
fn queries_and_views_may_be_intersections() {
    let mut session = Session::with_views(&["//a//c", "//b//c", "//a[x]/d & //a[y]/d"]);
    assert_eq!(
        session.run("rewrite (//b//c & //a//c)/e")["plans"][0],
        r#"(doc("v2")/v2/c intersect doc("v1")/v1/c)/e"#
    );
    assert_eq!(session.run("rewrite //a[x][y]/d/e")["plans"][0], r#"doc("v3")/v3/d/e"#);
    assert_eq!(session.run("rewrite //a//c & //e//c")["outcome"], "unknown");
}
