# SPDX-License-Identifier: GPL-2.0-only
"""Draws Documentation/guide/faulty-node.svg from the last step of the demo.

PYTHONPATH=tests:tests/system /usr/bin/python3 -B \\
    tests/bench/report_picture.py 6.12
"""

import sys
from xml.sax.saxutils import escape

from demo import find_slow_sender
from harness.paths import TOP
from harness.showroom import showroom
from harness.wire import SLOW_ID

PICTURE = TOP / "Documentation/guide/faulty-node.svg"
MARGIN, CHARACTER_WIDTH, LINE_HEIGHT = 16, 8.4, 20


def draw(lines):
    width = 2 * MARGIN + CHARACTER_WIDTH * max(map(len, lines))
    height = 2 * MARGIN + LINE_HEIGHT * len(lines)
    yield (f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" '
           f'height="{height}" viewBox="0 0 {width:.0f} {height}" '
           'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" '
           'font-size="13.95">')
    yield '<rect width="100%" height="100%" rx="6" fill="#1d2128"/>'
    for number, line in enumerate(lines, 1):
        culprit = line.lstrip().startswith((SLOW_ID, f"0x{SLOW_ID}"))
        left = MARGIN + CHARACTER_WIDTH * (len(line) - len(line.lstrip()))
        yield (f'<text x="{left:.1f}" '
               f'y="{MARGIN + LINE_HEIGHT * number - 5}" '
               f'fill="{"#ffb454" if culprit else "#d8dee9"}">'
               + escape(line.lstrip()).replace(" ", "&#160;") + "</text>")
    yield "</svg>\n"


def main(kernel):
    with showroom(kernel) as room:
        command, report = find_slow_sender(*room)
    PICTURE.write_text("\n".join(draw([f"$ {command}", *report.splitlines()])))


if __name__ == "__main__":
    main(*sys.argv[1:])
