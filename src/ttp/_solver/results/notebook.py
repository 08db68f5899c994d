"""A plan as a table in a notebook."""

import html

from ttp._common.shipment_lines import HEADINGS, shipment_cells, shown_shipments
from ttp._solver.results.plan_fields import PlanFields

# Notebooks typeset $...$ even in escaped text, except inside elements of these classes.
NO_MATH = "tex2jax_ignore mathjax_ignore"


def as_html(plan: PlanFields, caption: str, reason: str) -> str:
    shown = shown_shipments(plan)
    if len(shown) < len(plan.rows):
        caption += f" (the {len(shown)} slowest are shown; to_frame() has all)"
    lines = [
        _line("td", shipment_cells(plan, shipment), bold=plan.times[shipment] == plan.time)
        for shipment in shown
    ]
    return (
        f'<div class="{NO_MATH}"><table><caption>{html.escape(caption)}</caption>'
        f"<thead>{_line('th', list(HEADINGS))}</thead><tbody>{''.join(lines)}</tbody></table>"
        f"<p>{'<br>'.join(map(html.escape, reason.splitlines()))}</p></div>"
    )


def _line(tag: str, cells: list[str], bold: bool = False) -> str:
    style = ' style="font-weight: bold"' if bold else ""
    return f"<tr{style}>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"
