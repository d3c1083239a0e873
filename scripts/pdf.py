"""Print the built book as one PDF, with a bookmark for each page: ``make pdf``."""

import io
from pathlib import Path

from pypdf import PdfReader, PdfWriter

from scripts import browser

FOOTER = (
    '<div style="font-size: 8px; width: 100%; text-align: center; color: #555">'
    '<span class="title"></span> · <span class="pageNumber"></span></div>'
)
PREPARE = """() => {
    document.title = document.querySelector('article h1').firstChild.textContent;
    // A link into the book would lead to a server that is about to stop.
    document.querySelectorAll('a.internal, a.headerlink').forEach(a => a.removeAttribute('href'));
    return document.title;
}"""


def write(target: Path, pages: list[str]) -> None:
    """Pages are numbered within each chapter."""
    book, margin = PdfWriter(), dict.fromkeys(["top", "bottom", "left", "right"], "18mm")
    with browser.served(browser.HTML) as base, browser.chromium() as chromium:
        for name in pages:
            with chromium.new_page() as page:
                if problems := browser.visit(page, base, name):
                    raise SystemExit(f"{name} did not load cleanly: {problems[0]}")
                title = page.evaluate(PREPARE)
                printed = page.pdf(
                    format="A4",
                    margin=margin,
                    print_background=True,
                    display_header_footer=True,
                    header_template="<span></span>",
                    footer_template=FOOTER,
                )
            book.append(PdfReader(io.BytesIO(printed)), outline_item=title)
    book.write(target)


if __name__ == "__main__":
    write(browser.HTML.parent / "reliab.pdf", browser.book_pages())
    print("The book is in _build/reliab.pdf")
