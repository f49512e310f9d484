"""The queries of the comparison. They were chosen for being typical, before any was timed."""

from pathlib import Path

from shell import Shell

VARIABLE = ("category", "category7")
TWIGS = [
    "/site/people/person[profile/education][address/city]/name",
    "//open_auction[bidder/increase]//annotation//keyword",
    '//item[.//mail//keyword][payment="Creditcard"]//listitem//text/keyword',
    "/site/closed_auctions/closed_auction[annotation//parlist]//listitem[.//bold]//keyword",
]
EVERYDAY = [
    "/site/people/person/name/text()",
    '//item[location="United States"]/name/text()',
    '//item[contains(description, "gold")]/name',
    '//person[starts-with(name, "M")]/emailaddress',
    "/site/regions/*/item/@id",
    '//*[@id="item20"]',
    '//item[normalize-space(payment)="Cash"]',
    "//open_auction[count(bidder) > 5]/@id",
    "/site/open_auctions/open_auction/bidder[1]/increase/text()",
    "//open_auction/bidder[last()]/personref/@person",
    "//person/phone | //person/homepage",
    "/site/people/person[not(homepage)]/name",
    '//person[address/country="United States" or creditcard]/name',
    "//closed_auction[price >= 40]/price",
    "//profile[@income > 50000 and age < 40]/../name",
    "//keyword/ancestor::listitem",
    "//bidder[increase > 20]/following-sibling::bidder[1]",
    "count(//item[quantity > 1])",
    # The repeated records repeat their ids, and Saxon takes no string of several nodes.
    'string((//person[@id="person0"]/name)[1])',
    "//item[incategory/@category = $category]/name",
]
TREES = [
    "//NP",
    "//VP/NP/NN",
    "//S//VP//PP",
    "//NP[DT][NN]",
    '//VP[.//NP[@role="obj"]]/VB',
    '//NN[. = "w42"]',
    "//VB/following-sibling::*[1][self::NP]",
    "//NP[not(.//JJ)]/*[last()]",
    '//PP[@role="mod"]/ancestor::VP',
    'count(//*[@role="subj"])',
]


def gives_value(query: str) -> bool:
    return query.startswith(("count(", "string("))


def listed_paths(corpus: Path) -> list[str]:
    return [line.split("\t")[1] for line in (corpus / "xmark-paths.tsv").read_text().splitlines()[1:]]


def generated(shell: Shell, scratch: Path) -> list[str]:
    """Queries that have a result on the shell's document."""
    kinds = [(steps, fragment) for steps in (5, 7, 9) for fragment in ("es", "desc", "xp")] * 2
    queries = []
    for seed, (steps, fragment) in enumerate(kinds):
        script = scratch / f"{seed}.xp"
        shell.require(f'generate workload "{script}" --steps {steps} --fragment {fragment} --seed {seed}')
        queries.append(script.read_text().split("let q = ")[1].splitlines()[0])
    return queries
