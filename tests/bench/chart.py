# SPDX-License-Identifier: GPL-2.0-only
"""The times of trials as an SVG image: a panel of bars for each workload."""

from html import escape
from typing import Sequence

from setups import OURS
from trials import Outcomes

COLUMNS = 3
MARGIN = 12
LABEL_WIDTH = 110
PANEL_WIDTH = 250
LONGEST_BAR = 190
ROW_HEIGHT = 18
BAR_HEIGHT = 12
OUR_COLOUR, PEER_COLOUR, FAILURE_COLOUR, TEXT_COLOUR = "#1f6fb4", "#a9b1ba", "#b3261e", "#222"


def _text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{style}>{escape(words)}</text>'


def _panel(outcomes: Outcomes, workload: str, setups: Sequence[str], x: int, y: int) -> list[str]:
    ends = [outcomes[workload, setup] for setup in setups]
    longest = max((end.record.seconds for end in ends if end.record), default=1)
    parts = [_text(x, y, workload, ' font-weight="bold"')]
    for row, (setup, end) in enumerate(zip(setups, ends), 1):
        baseline = y + row * ROW_HEIGHT
        if not end.record:
            parts.append(_text(x, baseline, end.fate, f' fill="{FAILURE_COLOUR}"'))
            continue
        length = LONGEST_BAR * end.record.seconds / longest
        parts += [f'<rect x="{x}" y="{baseline - BAR_HEIGHT + 2}" width="{length:.1f}" '
                  f'height="{BAR_HEIGHT}" fill="{OUR_COLOUR if setup == OURS else PEER_COLOUR}"/>',
                  _text(x + length + 4, baseline, f"{end.record.seconds:.1f}")]
    return parts


def bars(outcomes: Outcomes, workloads: Sequence[str], setups: Sequence[str], title: str) -> str:
    """Draw each panel to its own scale, from zero."""
    panel_height = (len(setups) + 2) * ROW_HEIGHT
    top = MARGIN + 2 * ROW_HEIGHT + BAR_HEIGHT
    width = MARGIN + LABEL_WIDTH + COLUMNS * PANEL_WIDTH
    height = top + -(-len(workloads) // COLUMNS) * panel_height - ROW_HEIGHT
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
             f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" '
             f'fill="{TEXT_COLOUR}">',
             f'<rect width="{width}" height="{height}" fill="#fff"/>',
             _text(MARGIN, MARGIN + BAR_HEIGHT, title, ' font-size="14"')]
    for index, workload in enumerate(workloads):
        row, column = divmod(index, COLUMNS)
        y = top + row * panel_height
        if not column:
            parts += [_text(MARGIN, y + line * ROW_HEIGHT, setup)
                      for line, setup in enumerate(setups, 1)]
        parts += _panel(outcomes, workload, setups, MARGIN + LABEL_WIDTH + column * PANEL_WIDTH, y)
    return "\n".join([*parts, "</svg>\n"])
