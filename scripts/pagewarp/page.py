"""Builds a self-contained HTML page. Parameters named `markup` are trusted; all else is escaped."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path

from pagewarp.errors import UserError


def element(tag: str, text: str, style: str = "") -> str:
    attribute = f' class="{style}"' if style else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"


def paragraph(text: str) -> str:
    return element("p", text)


def caption(text: str) -> str:
    return element("p", text, "caption")


def code(text: str) -> str:
    return element("pre", text)


def table(rows: Sequence[Sequence[str]]) -> str:
    """The first row holds the headings."""
    lines = (
        "<tr>" + "".join(element("td" if i else "th", cell) for cell in row) + "</tr>\n"
        for i, row in enumerate(rows)
    )
    return f"<table>\n{''.join(lines)}</table>"


def facts(values: Mapping[str, str], style: str) -> str:
    items = (f"<div>{element('dt', k)}{element('dd', v)}</div>\n" for k, v in values.items())
    return f'<dl class="{style}">\n{"".join(items)}</dl>'


def section(title: str, *markup: str) -> str:
    return "\n".join(["<section>", element("h2", title), *markup, "</section>"])


def side_by_side(*markup: str) -> str:
    return "\n".join(['<div class="columns">', *markup, "</div>"])


def document(title: str, command: str, markup: Iterable[str]) -> str:
    return "\n".join([
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        element("title", f"{title}: {command}"),
        f"<style>\n{Path(__file__).with_name('page.css').read_text(encoding='utf-8')}</style>",
        "</head>\n<body>",
        element("h1", title),
        element("p", command, "command"),
        *markup,
        "</body>\n</html>\n",
    ])


def check_writable(path: Path) -> None:
    """Leaves the file as it was."""
    existed = path.exists() or path.is_symlink()
    path.open("a").close()
    if not existed:
        path.unlink()


def write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:  # A full disk does not name the file.
        raise UserError(f"{path}: {error.strerror}") from error
