# SPDX-License-Identifier: GPL-2.0-only
"""Our time over the best peer's as an SVG image, with workloads down and machines across."""

from html import escape
from math import log2
from typing import Sequence

from trial.cell import Cell

# Within this ratio either way, two times count as level.
LEVEL = 1.05
MARGIN, LABEL_WIDTH, TOP = 12, 110, 74
WIDTH, HEIGHT = 128, 38
WIN, LOSS, WHITE = (33, 102, 172), (178, 24, 43), (247, 247, 247)


def _text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{style}>{escape(words)}</text>'


def _box(cell: Cell, x: int, y: int) -> list[str]:
    """Half the time is as strong a colour as twice."""
    ratio = cell.ratio
    strength = min(abs(log2(ratio)) / 1.5, 1) if ratio else 1
    won = ratio < 1 if ratio else cell.ours.finished
    colour = "".join(f"{round(white + (full - white) * strength):02x}"
                     for white, full in zip(WHITE, WIN if won else LOSS))
    ink = ' text-anchor="middle"' + (' fill="#fff"' if strength > 0.6 else "")
    figure = f"{ratio:.2f}×" if ratio else cell.verdict
    return [f'<rect x="{x}" y="{y}" width="{WIDTH - 2}" height="{HEIGHT - 2}" fill="#{colour}"/>',
            _text(x + WIDTH / 2, y + 16, figure, f'{ink} font-weight="bold" font-size="14"'),
            _text(x + WIDTH / 2, y + 30, cell.best_peer.trial.setup.name, f'{ink} font-size="10"')]


def grid(cells: Sequence[Cell]) -> str:
    """Draw the cells in the order in which their workloads and machines first come."""
    rows = list(dict.fromkeys(cell.ours.trial.workload for cell in cells))
    columns = list(dict.fromkeys(cell.ours.trial.machine.name for cell in cells))
    left = MARGIN + LABEL_WIDTH
    width, height = left + max(len(columns), 3) * WIDTH + MARGIN, TOP + len(rows) * HEIGHT + MARGIN
    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
             f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12" fill="#222">',
             f'<rect width="{width}" height="{height}" fill="#fff"/>',
             _text(MARGIN, 24, "ccswap's time over that of the best peer, which is named",
                   ' font-size="14" font-weight="bold"'),
             _text(MARGIN, 42, "Blue is faster and red is slower. From emulated guests.")]
    parts += (_text(left + (column + 0.5) * WIDTH, TOP - 8, name, ' text-anchor="middle"')
              for column, name in enumerate(columns))
    parts += (_text(MARGIN, TOP + row * HEIGHT + 22, name) for row, name in enumerate(rows))
    for cell in cells:
        parts += _box(cell, left + columns.index(cell.ours.trial.machine.name) * WIDTH,
                      TOP + rows.index(cell.ours.trial.workload) * HEIGHT)
    return "\n".join([*parts, "</svg>\n"])
