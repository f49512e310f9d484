"""Made-up data in the shapes of public dumps. The same arguments always give the same bytes.

Usage: python3 dumps.py wiki|osm|dblp FILE BYTES
       python3 dumps.py pubmed|maven FOLDER FILES
"""

import gzip
import sys
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path
from random import Random
from xml.sax.saxutils import escape

WIKI_NAMESPACE = "http://www.mediawiki.org/xml/export-0.11/"
MAVEN_NAMESPACE = "http://maven.apache.org/POM/4.0.0"
AMENITIES = "parking bench cafe restaurant school toilets post_box pub".split()
LIBRARIES = ["junit", "slf4j-api", "guava", "log4j-core", *(f"lib{number}" for number in range(200))]
# What CSV has to quote, XML has to escape, or UTF-8 needs several bytes for.
AWKWARD_ENDINGS = ["", "", "", "", ", East", ' "Two"', " & More", " Ærø", " 東"]


class Dice(Random):
    def __init__(self, seed: int):
        super().__init__(seed)
        # Drawing whole phrases from a stock is what makes a gigabyte take seconds.
        words = ["".join(self.pick("bdfgklmnprstvz") + self.pick("aeiou") for _ in range(1 + n % 4)) for n in range(2000)]
        self.phrases = [" ".join(self.choices(words, k=3)) for _ in range(2000)]

    def below(self, limit: int) -> int:
        return int(self.random() * limit)

    def pick(self, values: Sequence[str]) -> str:
        return values[self.below(len(values))]

    def rank(self, limit: int) -> int:
        """A number below `limit`, with the frequencies of Zipf's law."""
        return int((limit + 1) ** self.random()) - 1

    def day(self) -> str:
        return f"{2004 + self.below(20)}-{1 + self.below(12):02}-{1 + self.below(28):02}"

    def name(self) -> str:
        """Escaped for text and for attributes."""
        return escape(self.pick(self.phrases).title() + self.pick(AWKWARD_ENDINGS), {'"': "&quot;"})

    def prose(self, phrases: int) -> str:
        return " ".join(self.choices(self.phrases, k=phrases))


def up_to(size: float, record: Callable[[int], str]) -> Iterator[str]:
    """The records 1, 2, 3 and so on, until they have `size` characters."""
    for number in count(1):
        yield (text := record(number))
        if (size := size - len(text)) <= 0:
            return


def write(file: Path, start: str, records: Iterator[str], end: str) -> Path:
    with file.open("w", encoding="utf-8") as out:
        out.write(start)
        out.writelines(records)
        out.write(end)
    return file


def wiki(file: Path, size: int, seed: int = 1) -> Path:
    """Pages of about 4 kB, most of it text. A contributor has a `username` or an `ip`, or is deleted."""
    dice = Dice(seed)
    sections = [f"== {dice.name()} ==\n{dice.prose(40)} [[{dice.name()}]]&lt;br/&gt;\n" for _ in range(500)]

    def page(number: int) -> str:
        if number % 50 == 0:
            contributor = '<contributor deleted="deleted"/>'
        elif number % 7 == 0:
            contributor = f"<contributor><ip>198.51.100.{dice.below(256)}</ip></contributor>"
        else:
            user = dice.rank(10_000)
            contributor = f"<contributor><username>Editor {user}</username><id>{user}</id></contributor>"
        text = "".join(dice.choices(sections, k=dice.rank(20)))
        return (
            f"  <page>\n    <title>{dice.name()}</title>\n    <ns>{2 * dice.rank(4)}</ns>\n    <id>{number}</id>\n"
            f"    <revision>\n      <id>{1000 + 3 * number}</id>\n"
            f"      <timestamp>{dice.day()}T{dice.below(24):02}:30:00Z</timestamp>\n      {contributor}\n"
            f'      <text bytes="{len(text)}" xml:space="preserve">{text}</text>\n    </revision>\n  </page>\n'
        )

    start = f'<mediawiki xmlns="{WIKI_NAMESPACE}">\n  <siteinfo><dbname>madeupwiki</dbname></siteinfo>\n'
    return write(file, start, up_to(size, page), "</mediawiki>\n")


def osm(file: Path, size: int, seed: int = 1) -> Path:
    """Nodes and then ways, each numbered from 1. One node in eight is an amenity, and some of those have no name."""
    dice, nodes = Dice(seed), 0

    def node(number: int) -> str:
        nonlocal nodes
        nodes = number
        tag = f'  <node id="{number}" version="{1 + dice.rank(9)}" lat="51.{dice.below(10**7):07}" lon="-0.{dice.below(10**7):07}"'
        if dice.below(8):
            return tag + "/>\n"
        name = f'    <tag k="name" v="{dice.name()}"/>\n' if dice.below(6) else ""
        return f'{tag}>\n    <tag k="amenity" v="{AMENITIES[dice.rank(len(AMENITIES))]}"/>\n{name}  </node>\n'

    def way(number: int) -> str:
        members = "".join(f'    <nd ref="{1 + dice.below(nodes)}"/>\n' for _ in range(2 + dice.below(10)))
        return f'  <way id="{number}">\n{members}    <tag k="highway" v="{dice.pick(["path", "residential"])}"/>\n  </way>\n'

    def records() -> Iterator[str]:
        yield from up_to(0.8 * size, node)
        yield from up_to(0.2 * size, way)

    return write(file, '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n', records(), "</osm>\n")


def dblp(file: Path, size: int, seed: int = 1) -> Path:
    """Publications of about 250 bytes, each with its own `@key`. The venue is a `journal` or a `booktitle`, or missing."""
    dice = Dice(seed)
    kinds = [("article", "journal")] * 10 + [("inproceedings", "booktitle")] * 9 + [("book", "publisher")]

    def publication(number: int) -> str:
        kind, venue = kinds[dice.below(len(kinds))]
        authors = "".join(f"<author>Writer {dice.rank(10**6)}</author>" for _ in range(1 + dice.below(4)))
        formula = " in O(n<sup>2</sup>)" if number % 40 == 0 else ""
        return (
            f'<{kind} key="made/up/{number}" mdate="{dice.day()}">{authors}<title>{dice.name()}{formula}</title>'
            f"<year>{2024 - dice.rank(50)}</year><{venue}>{venue.title()} {dice.rank(900)}</{venue}></{kind}>\n"
        )

    return write(file, "<dblp>\n", up_to(size, publication), "</dblp>\n")


def pubmed_file(file: Path, articles: int, first_id: int = 1, seed: int = 1) -> Path:
    """One gzipped file, with articles of about 1 kB."""
    dice = Dice(seed)

    def article(number: int) -> str:
        topics = sorted({dice.rank(300) for _ in range(5)})
        headings = "".join(f"<MeshHeading><DescriptorName>Topic {topic}</DescriptorName></MeshHeading>" for topic in topics)
        return (
            f"<PubmedArticle><MedlineCitation><PMID>{number}</PMID><Article>"
            f"<Journal><Title>Journal {dice.rank(200)}</Title><Year>{2024 - dice.rank(40)}</Year></Journal>"
            f"<ArticleTitle>{dice.name()}</ArticleTitle><Abstract><AbstractText>{dice.prose(25)}</AbstractText></Abstract>"
            f"</Article><MeshHeadingList>{headings}</MeshHeadingList></MedlineCitation></PubmedArticle>\n"
        )

    text = "".join(map(article, range(first_id, first_id + articles)))
    file.write_bytes(gzip.compress(f"<PubmedArticleSet>\n{text}</PubmedArticleSet>\n".encode(), 1, mtime=0))
    return file


def pubmed(folder: Path, files: int, articles: int = 100, seed: int = 1) -> list[Path]:
    """`pubmed0000.xml.gz` and so on, each with this many articles."""
    folder.mkdir(parents=True, exist_ok=True)
    return [pubmed_file(folder / f"pubmed{n:04}.xml.gz", articles, 1 + n * articles, seed + n) for n in range(files)]


def maven(folder: Path, files: int, seed: int = 1) -> list[Path]:
    """`project000000/pom.xml` and so on. Every twelfth has no namespace, and some dependencies have no version."""
    dice = Dice(seed)

    def dependency(library: int) -> str:
        version = f"<version>{1 + dice.below(3)}.{dice.below(18)}</version>" if dice.below(10) else ""
        return f"    <dependency><groupId>test.made.up</groupId><artifactId>{LIBRARIES[library]}</artifactId>{version}</dependency>\n"

    def project(number: int) -> Path:
        home = folder / f"project{number:06}"
        home.mkdir(parents=True, exist_ok=True)
        libraries = sorted({dice.rank(len(LIBRARIES)) for _ in range(1 + dice.below(40))})
        tag = "<project>" if number % 12 == 11 else f'<project xmlns="{MAVEN_NAMESPACE}">'
        start = f"{tag}\n  <artifactId>{home.name}</artifactId>\n  <dependencies>\n"
        return write(home / "pom.xml", start, map(dependency, libraries), "  </dependencies>\n</project>\n")

    return [project(number) for number in range(files)]


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["wiki" | "osm" | "dblp" | "pubmed" | "maven" as shape, target, amount]:
            globals()[shape](Path(target), int(amount))
        case _:
            sys.exit(__doc__)
