"""A table's ratios as a bar chart in SVG."""
import html
import math

from .report import Table, number

LABEL_WIDTH, FULL_BAR, WIDTH, PITCH, TOP = 290, 300, 760, 28, 48


def ratios_as_svg(table: Table) -> str:
    """Each bar is the first column's share of the last column's figure."""
    ours, theirs = table.columns[0], table.columns[-1]
    rows = [row for row in table.rows if not math.isnan(table.ratio(row))]
    scale = FULL_BAR / max([1.0, *map(table.ratio, rows)])
    height = TOP + PITCH * len(rows) + 8
    shapes = [f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
              f'<text x="12" y="26" font-weight="bold">{html.escape(ours)} (blue) as a share of {html.escape(theirs)}'
              ' (grey); less is better</text>']
    for index, row in enumerate(rows):
        y = TOP + PITCH * index
        figures = f"{number(table.median(row, ours))} of {number(table.median(row, theirs))} {row.unit}"
        shapes += [
            f'<text x="{LABEL_WIDTH - 10}" y="{y + 14}" text-anchor="end">{html.escape(row.label)}</text>',
            f'<rect x="{LABEL_WIDTH}" y="{y}" width="{scale:.1f}" height="19" fill="#d9dde3"/>',
            f'<rect x="{LABEL_WIDTH}" y="{y + 3}" width="{scale * table.ratio(row):.1f}" height="13" fill="#1f66c1"/>',
            f'<text x="{LABEL_WIDTH + FULL_BAR + 10}" y="{y + 14}">{html.escape(figures)}</text>']
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" fill="#1b1f24"'
                      ' font-family="sans-serif" font-size="13">', *shapes, "</svg>\n"])
