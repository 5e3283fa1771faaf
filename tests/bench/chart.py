# SPDX-License-Identifier: GPL-2.0-only
"""Draws the costs per frame as bars on one scale, in SVG."""

WIDTH, LEFT, LONGEST_BAR = 640, 110, 390
ROW, BAR = 20, 14
OURS, THEIRS = "#1f6fb5", "#a0a0a0"


def text(x, y, words, attributes=""):
    return f'<text x="{x:.0f}" y="{y}" {attributes}>{words}</text>'


def draw(costs, peers):
    """costs maps (driver, work) to instructions; peers, ours to theirs."""
    scale = LONGEST_BAR / max(costs.values())
    shapes, y, heading = [], 0, None
    for (name, work), cost in costs.items():
        if work != heading:
            heading = work
            y += ROW + ROW // 2
            shapes.append(text(10, y, f"{work.capitalize()}: instructions per "
                               "8-byte frame", 'font-weight="bold"'))
        y += ROW
        label = f"{cost:,.0f}"
        if name in peers:
            label += f" ({cost / costs[peers[name], work]:.2f}x {peers[name]})"
        shapes += [
            text(LEFT - 8, y, name, 'text-anchor="end"'),
            f'<rect x="{LEFT}" y="{y - BAR + 2}" width="{cost * scale:.0f}" '
            f'height="{BAR}" fill="{OURS if name in peers else THEIRS}"/>',
            text(LEFT + cost * scale + 6, y, label)]
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" '
        f'height="{y + ROW}" font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        *shapes, "</svg>\n"])
