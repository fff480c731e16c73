"""An audit's report as its reader gets it, for tests that must not depend on how it is built."""

from lxml import html


class ReportPage:
    def __init__(self, audit, folder, *, hide_up_to):
        audit.write_report(path := folder / "report.html", hide_up_to=hide_up_to)
        self._page = html.fromstring(path.read_text("utf-8"))
        for unread in self._page.xpath("//script | //style"):
            unread.drop_tree()

    @property
    def text(self):
        return _words(self._page)

    @property
    def titles(self):
        """Of the tables and charts."""
        return [_words(title) for title in self._page.xpath("//h3")]

    def row(self, title, name):
        """Return the cells that follow a row's name, in the one table whose title starts so."""
        (row,) = self._page.xpath(
            "//*[starts-with(@aria-label, $title)]/table//tr[normalize-space(th[@scope='row']) = $name]",
            title=title,
            name=name,
        )
        return [_words(cell) for cell in row.xpath("td")]


def _words(element):
    return " ".join(" ".join(element.itertext()).split())
