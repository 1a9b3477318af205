"""Reports made straight from an analysis, and a way to read them."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from html.parser import HTMLParser

from hullmark.analyses import engine
from hullmark.analyses.dataset import NO_DATASET
from hullmark.analyses.view import Finished, View
from hullmark.report import document, linked, summary
from hullmark.report.disclosure import disclose
from tests.support import prepared

BLOCK_ROWS = 1000


def finished(dataset, method="dea", label=None, **options):
    analysis, data = prepared(dataset, method, **options)
    result = engine.execute(analysis, data)
    sizes = {name: len(next(iter(table.values()))) for name, table in result.tables.items()}

    def blocks(name):
        for start in range(0, sizes[name], BLOCK_ROWS):
            yield {c: cells[start : start + BLOCK_ROWS] for c, cells in result.tables[name].items()}

    head = {
        "summary": result.summary,
        "warnings": [notice.model_dump() for notice in result.warnings],
        "tables": sizes,
        "provenance": result.provenance.model_dump(),
    }
    moment, declared = datetime(2025, 3, 1, tzinfo=UTC), engine.METHODS[method]
    settings = analysis.model_dump(mode="json")
    return Finished("job", label, moment, declared, settings, head, data or NO_DATASET, [], blocks)


@cache
def example(method):
    body = engine.METHODS[method].example
    return finished(body.get("dataset"), **body["analysis"])


def with_scores(job, **columns):
    (scores,) = job.blocks("scores")
    changed = {c: cells for c, cells in (scores | columns).items() if cells is not None}
    return replace(job, blocks=lambda name: [changed] if name == "scores" else job.blocks(name))


def renamed(options, names):
    """The options, with each text that is in `names` replaced."""
    if isinstance(options, dict):
        return {names.get(key, key): renamed(value, names) for key, value in options.items()}
    if isinstance(options, list):
        return [renamed(item, names) for item in options]
    return names.get(options, options)


def html_of(job, unit=None, period=None, limit=None):
    return document.report(View(job, unit, period, limit)).html


def summary_of(job, movement=None, period=None):
    return summary.summary(View(job, asked_period=period), movement).html


def linked_page(job, unit, name_peers=False):
    shown = disclose(View(job, unit), name_peers)
    return linked.unit_page(shown, job.finished_at, job.finished_at).html


def every_page(job):
    yield from (html_of(job), summary_of(job))
    if "scores" in job.method.tables:
        yield from (
            html_of(job, unit=job.dataset.ids[0]),
            linked_page(job, job.dataset.ids[0], True),
        )


def read(job, **query):
    return parse(html_of(job, **query))


class Element:
    def __init__(self, tag, attributes):
        self.tag, self.attributes, self.children = tag, attributes, []

    def walk(self):
        for child in self.children:
            if isinstance(child, Element):
                yield child
                yield from child.walk()

    def all(self, selector):
        """Descendants by `tag`, `.class` or `#id`."""
        return [element for element in self.walk() if selector in element._names()]

    def one(self, selector):
        (element,) = self.all(selector)
        return element

    @property
    def text(self):
        whole = "".join(c if isinstance(c, str) else c._raw() for c in self.children)
        return " ".join(whole.translate(dict.fromkeys([0x2068, 0x2069, 0x200E])).split())

    @property
    def rows(self):
        """The cells' texts in each row of its tables' bodies."""
        rows = [row for body in self.all("tbody") for row in body.all("tr")]
        return [[cell.text for cell in row.children] for row in rows]

    def _raw(self):
        return "".join(c if isinstance(c, str) else c._raw() for c in self.children)

    def _names(self):
        classes = (self.attributes.get("class") or "").split()
        return {self.tag, f"#{self.attributes.get('id')}", *(f".{name}" for name in classes)}


def parse(html):
    """The page as a tree. Fails where its tags do not nest."""
    stack = [Element("", {})]

    class Parser(HTMLParser):
        def handle_starttag(self, tag, attributes):
            stack[-1].children.append(element := Element(tag, dict(attributes)))
            if tag not in ("meta", "link", "input"):
                stack.append(element)

        def handle_endtag(self, tag):
            assert stack.pop().tag == tag

        def handle_data(self, data):
            stack[-1].children.append(data)

    Parser().feed(html)
    (root,) = stack
    return root
