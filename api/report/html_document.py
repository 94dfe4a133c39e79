"""Write a report as a self-contained HTML page."""

import base64
import html
from collections.abc import Sequence

from dicezoo.report.page import Page, Table, html_table, tag
from dicezoo.runtime.control_characters import escape_controls

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 50rem; margin: 2rem auto;
  padding: 0 1rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25; margin-bottom: .3rem }
h1 + p { color: #555; margin-top: 0 }
h2 { font-size: 1.1rem; margin-top: 2rem; border-bottom: 1px solid #ddd }
img { display: block; width: 100%; max-width: 44rem; height: auto; margin: 1rem 0 }
.scrolls { overflow-x: auto }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; white-space: nowrap }
th { border-bottom: 1px solid #888 }
tbody tr:nth-child(even) { background: #f5f5f5 }
pre { white-space: pre-wrap; background: #f5f5f5; padding: .7rem; font-size: .85rem }
.caution { border-left: 4px solid #D55E00; background: #fff4ec; padding: .4rem .8rem }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def document(
    question: str,
    page: Page,
    plots: Sequence[tuple[str, bytes]],
    cautions: Sequence[str],
    read: Sequence[str],
    run: Sequence[str],
    recipes: Sequence[str],
) -> bytes:
    """Return the HTML report, encoded as UTF-8.

    The blocks of `page` before its first table are shown as the answer, except that paragraphs starting with "Assumed:
    " get their own section. Each plot is a pair of a title and an SVG image. `read` describes the input, `run`
    describes the diagnostics, and `recipes` holds the command or the Python code that reproduces the result.
    """
    assumed = [block for block in page.blocks if isinstance(block, str) and block.startswith("Assumed: ")]
    blocks = [block for block in page.blocks if block not in assumed]
    split = next((place for place, block in enumerate(blocks) if isinstance(block, Table)), len(blocks))
    sections = {
        "The answer": [*map(_block, blocks[:split]), *(f'<p class="caution">{html.escape(x)}</p>' for x in cautions)],
        "What was read": [tag("p", text) for text in read],
        "The assumptions": [tag("p", text[9].upper() + text[10:]) for text in assumed],
        "Plots": [_image(*plot) for plot in plots],
        "In detail": list(map(_block, blocks[split:])),
        "The check and the diagnostics": [tag("p", text) for text in run],
        "To reproduce it": list(map(_recipe, recipes)),
    }
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">{tag("title", page.title)}'
        f"<style>{STYLE}</style>"
    )
    body = "\n".join(tag("h2", name) + "\n".join(parts) for name, parts in sections.items() if parts)
    opening = tag("h1", question) + tag("p", page.title)
    whole = f'<!doctype html>\n<html lang="en"><head>{head}</head>\n<body>{opening}\n{body}</body></html>\n'
    return escape_controls(whole).encode()


def _block(block: str | Table) -> str:
    return html_table(block) if isinstance(block, Table) else tag("p", block)


def _recipe(text: str) -> str:
    """Format a command or a script. A script contains all the data, so it is collapsed until the reader opens it."""
    code = tag("pre", text)
    return f"<details><summary>The Python, with the data</summary>{code}</details>" if "\n" in text else code


def _image(title: str, svg: bytes) -> str:
    return f'<img alt="{html.escape(title)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
