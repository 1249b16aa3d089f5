"""docs/tariff-map.md agrees with the source, the tests and the tariff's own headings."""

import re
import tomllib
from collections import defaultdict
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.support import SHARED, needs_shared

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/tariff-map.md"
TEXTS = {
    "2020": "isone-appendix-a-2020.txt",
    "2006": "isone-appendix-a-2006.txt",
    "2018": "isone-auction-rationing-2018.txt",
    "2009": "isone-fcm-settlement-2009.txt",
    "2010": "nyiso-attachment-h-2010.txt",
}
BUILT, ABSENT, OUTSIDE = ("Implemented", "In part"), "Not implemented", "Not in the text"
NUMBER = re.compile(
    r"III\.(?:[AB]\b|\d+)(?:\.(?:\d+|A\b))*|I\.2\.2|23\.(?<![\w.$]23\.)[2-4]\b(?:\.\d+)*"
    r"|Exhibit \d(?:(?:, Section |, | §)\d(?:\.\d+)*)?"
)
LINK = re.compile(r"\]\(([^)#]+)")
IMPORT = re.compile(r"^ *from ([\w.]+) import (\([^)]*\)|.*)", re.M)
DEFINITION = re.compile(r"^(?:def |class )?(\w+)(?:[(:]| =).*(?:\n(?:[ )\]}].*)?$)*", re.M)
REGISTRATION = re.compile(r'(?:@calculator\(|= Kind\(\s+name=|= requests\.request\()\s*(?:"([\w-]+)"|history\.(\w+))')
# Each imports every calculator or kind of case, so a path through one would lead everywhere.
REGISTRIES = re.compile(r"/calculators\.py$|/kinds(/isone2006)?/__init__\.py$|/portal/config/")
# Work that is queued by name, or that an app hooks into the daily run.
UNIMPORTED = {
    **{path.with_name("services.py"): [path] for path in ROOT.glob("portal/*/jobs.py")},
    ROOT / "portal/screens/models.py": [ROOT / "portal/screens/daily.py"],
}
# As scanned, two of New York's numbers are garbled.
MISPRINTS = {"- 23453 ": "23.4.5.3 ", "23.4.5.<u>7.7</u>8": "23.4.5.7.7"}


class Row(NamedTuple):
    text: str
    sections: list[str]
    status: str
    note: str
    cited_as: list[str]
    code: list[Path]
    tests: list[Path]

    def __str__(self):
        return f"{self.text} {', '.join(self.sections)}"


@cache
def read(path):
    return path.read_text(encoding="utf-8")


def numbers(text):
    return [re.sub(r", Section |, | §", ".", each) for each in NUMBER.findall(text)]


def within(number, section):
    return f"{number}.".startswith(f"{section}.")


def links(text):
    return [(PAGE.parent / each).resolve() for each in LINK.findall(text)]


@cache
def rows():
    found = []
    for text, table in re.findall(r"^## .*\((\d{4})\)\n\n\|.*\n\|.*\n((?:\|.*\n)+)", read(PAGE), re.M):
        for line in table.splitlines():
            sections, _, status, code, tests = (cell.strip() for cell in line.split("|")[1:-1])
            head, _, note = status.partition(": ")
            status, _, cited_as = head.partition(" (cited as ")
            found.append(Row(text, numbers(sections), status, note, numbers(cited_as), links(code), links(tests)))
    return found


def built():
    return [row for row in rows() if row.status in BUILT]


@cache
def listed(text):
    return {section: row for row in rows() if row.text == text for section in row.sections}


def rows_for(text, number):
    """Its own row; else its subsections'; else that of a section above it which is not broken down."""
    table = listed(text)
    if number in table:
        return [table[number]]
    if below := [row for section, row in table.items() if within(section, number)]:
        return below
    above = [section for section in table if within(number, section)]
    return [table[each] for each in above if sum(within(section, each) for section in table) == 1]


@cache
def sources():
    found = (path for package in ("calc", "portal") for path in (ROOT / package).rglob("*"))
    return sorted(path for path in found if path.suffix in (".py", ".toml", ".html") and "migrations" not in path.parts)


def text_of(number, path):
    """The two texts of Appendix A use the same numbers, so the file's path tells them apart."""
    if number.startswith("23."):
        return "2010"
    if number.startswith(("III.13.7", "III.13.8", "III.14")):
        return "2009"
    if number.startswith(("III.13", "I.2")):
        return "2018"
    earlier = number.startswith("III.A") and "2006" in str(path.relative_to(ROOT))
    return "2006" if earlier or number.startswith("Exhibit") else "2020"


@cache
def citations(path):
    return {(text_of(number, path), number) for number in numbers(read(path))}


@cache
def rulebook_citations():
    found = defaultdict(set)
    for path in (each for each in sources() if each.suffix == ".toml"):
        book = tomllib.loads(read(path))
        for name, entry in (book["values"] | book.get("clocks", {})).items():
            found[name] |= {(text_of(number, path), number) for number in numbers(entry["section"])}
    return found


@cache
def citations_with_values(path):
    used = set(re.findall(r'[."](\w+)', read(path))) & rulebook_citations().keys()
    return citations(path).union(*(rulebook_citations()[name] for name in used))


def cites(found, section, text=None):
    return any(within(number, section) and text in (None, its_text) for its_text, number in found)


@cache
def module(name):
    base = ROOT.joinpath(*name.split("."))
    return next((path for path in (base.with_suffix(".py"), base / "__init__.py") if path.is_file()), None)


@cache
def imports(path):
    """For each name that it imports from the project: the file, and the name there, or None for the whole file."""
    found = defaultdict(list)
    for package, names in IMPORT.findall(read(path)):
        for name, alias in re.findall(r"(\w+)(?: as (\w+))?", names):
            if whole := module(f"{package}.{name}"):
                found[alias or name].append((whole, None))
            elif module(package):
                found[alias or name].append((module(package), name))
    return found


@cache
def definitions(path):
    return {match[1]: match[0] for match in DEFINITION.finditer(read(path))}


@cache
def registered():
    """The file of each calculator and kind of case, by the name that a test calls it."""
    found, named = defaultdict(set), {}
    for line in read(ROOT / "portal/auction/history.py").splitlines():
        if re.fullmatch(r'[A-Z_, ]+ = "[\w", -]+', line):
            named |= zip(re.findall(r"\b[A-Z_]+\b", line), re.findall(r'"([\w-]+)"', line), strict=True)
    for path in sources():
        for name, constant in REGISTRATION.findall(read(path)):
            found[name or named[constant]].add(path)
    return found


@cache
def called(test):
    """The source files that a test names, itself or in the helpers and fixtures that it uses."""
    prefix = "nyiso-" * (test.parent.name == "nyiso")
    fixtures = [path for path in [test.with_name("conftest.py")] if path.is_file()]
    found, seen, waiting = set(), set(), [(test, None)]
    while waiting:
        if (each := waiting.pop()) in seen:
            continue
        seen.add(each)
        path, name = each
        if not path.is_relative_to(ROOT / "tests"):
            found.add(path)
            continue
        text = definitions(path).get(name, name) if name else read(path)
        for quoted in set(re.findall(r'"([\w-]+)"', text)):
            found |= registered().get(prefix + quoted.removeprefix(prefix), set())
        for word in set(re.findall(r"\w+", text)):
            waiting += imports(path).get(word, [])
            waiting += [(home, word) for home in (path, *fixtures) if word in definitions(home)]
    return found


@cache
def reached(test):
    found, waiting = set(), list(called(test))
    while waiting:
        if (path := waiting.pop()) in found or REGISTRIES.search(path.as_posix()):
            continue
        found.add(path)
        waiting += [target for targets in imports(path).values() for target, _ in targets]
        waiting += UNIMPORTED.get(path, [])
    return found


def headings(text):
    body = read(SHARED / "tariff" / TEXTS[text])
    for misprint, meant in MISPRINTS.items():
        body = body.replace(misprint, meant)
    # The 2020 text's list of contents is out of date, and its headings proper are bold.
    start = {"2020": r"^[# ]*\*\*", "2010": r"^(?:- )?"}.get(text, r"(?:\A|\n\n)")
    found = set(re.findall(f"{start}({NUMBER.pattern})", body, re.M))
    # The exhibits' headings run on within their paragraphs.
    for exhibit, words in re.findall(r"^EXHIBIT (\d) (.*?)(?=\n\n|\Z)", body, re.M | re.S):
        inner = re.findall(r"(?<!Section)\s(\d(?:\.\d)+(?=\s[A-Z])|\d(?=\.\s[A-Z]{4}))", f" {words}")
        found |= {f"Exhibit {exhibit}.{number}" for number in inner}
    return found


def test_each_text_has_a_table_of_well_formed_rows():
    assert {row.text for row in rows()} == TEXTS.keys()
    assert {row.status for row in rows()} <= {*BUILT, ABSENT, OUTSIDE, "Nothing to compute"}
    assert [str(row) for row in rows() if not row.sections] == []
    assert [str(row) for row in rows() if any(listed(row.text)[each] is not row for each in row.sections)] == []
    assert [str(row) for row in rows() if not bool(row.code) == bool(row.tests) == (row.status in BUILT)] == []
    assert [str(row) for row in rows() if row.status == "In part" and not row.note] == []


def test_the_page_opens_with_the_sections_not_implemented():
    opening = re.findall(r"^- .*\((\d{4})\): \*\*(.*)\*\*", read(PAGE), re.M)
    absent = [(row.text, row.sections) for row in rows() if row.status == ABSENT]
    assert [(text, numbers(sections)) for text, sections in opening] == absent


def test_every_linked_file_exists():
    assert [path for path in set(links(read(PAGE))) if not path.is_file()] == []


def test_a_rows_code_cites_its_sections():
    wrong = []
    for row in built():
        own, other = [(each, row.text) for each in row.sections], [(each, None) for each in row.cited_as]
        found = {path: citations_with_values(path) for path in row.code}
        for section, text in other or own:
            if not any(cites(each, section, text) for each in found.values()):
                wrong.append(f"{row}: none of its code cites {section}")
        for path, each in found.items():
            if not any(cites(each, section, text) for section, text in own + other):
                wrong.append(f"{row}: {path.relative_to(ROOT)} does not cite it")
    assert wrong == []


def test_a_rows_tests_reach_its_code_or_cite_its_section():
    wrong = [
        f"{row}: {test.relative_to(ROOT)}"
        for row in built()
        for test in row.tests
        if not test.name.startswith("test_")
        or not (reached(test) & set(row.code) or any(cites(citations(test), each, row.text) for each in row.sections))
    ]
    assert wrong == []


def test_every_section_that_the_source_cites_has_a_row_that_admits_it():
    cited = {each: path for path in sources() for each in citations(path)}
    assert {text for text, _ in cited} == TEXTS.keys()
    wrong = [
        f"{text} {number}, in {path.relative_to(ROOT)}"
        for (text, number), path in sorted(cited.items())
        if all(row.status == ABSENT for row in rows_for(text, number))
    ]
    assert wrong == []


@needs_shared
def test_no_text_is_left_out():
    assert {path.name for path in (SHARED / "tariff").glob("*.txt")} == set(TEXTS.values())


@needs_shared
@pytest.mark.parametrize("text", TEXTS)
def test_the_rows_and_the_headings_match(text):
    found = headings(text)
    assert sorted(number for number in found if not rows_for(text, number)) == []
    exists = {section: any(within(number, section) for number in found) for section in listed(text)}
    assert [section for section, row in listed(text).items() if exists[section] == (row.status == OUTSIDE)] == []
