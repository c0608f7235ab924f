"""A table as LaTeX, for `\\input` into a paper that uses booktabs."""

from hydroswarm.report.blocks import Bold, Table
from hydroswarm.wording import one_line

MAX_ROWS = 200
_ESCAPES = str.maketrans({
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # else read as options of \\
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "–": "--", "−": "$-$", "×": r"$\times$", "…": r"\dots{}", "²": "$^2$", "³": "$^3$",
    "≤": r"$\le$", "≥": r"$\ge$", "Σ": r"$\Sigma$", "α": r"$\alpha$", "β": r"$\beta$",
    "ρ": r"$\rho$", "σ": r"$\sigma$", "τ": r"$\tau$", "†": r"$^\dagger$",
})  # fmt: skip


def latex(table: Table) -> str:
    table = table.trimmed()
    alignment = "".join("l" if column.words else "r" for column in table.columns)
    rows = [*map(_line, table.spelt(MAX_ROWS))]
    if table.totals:
        rows.insert(-table.totals, r"\midrule")
    lines = [
        f"% {one_line(table.caption, 1000)}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _line([column.title for column in table.columns]),
        r"\midrule",
        *rows,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    if table.length > MAX_ROWS:
        lines.append(f"% The first {MAX_ROWS} of {table.length} rows. The CSV file has all.")
    return "\n".join(lines) + "\n"


def _line(cells: list[str]) -> str:
    texts = (rf"\textbf{{{_escaped(c)}}}" if isinstance(c, Bold) else _escaped(c) for c in cells)
    return " & ".join(texts) + r" \\"


def _escaped(text: str) -> str:
    if text[:1] == "-" and text[1:2].isdigit():
        text = "−" + text[1:]
    return one_line(text).translate(_ESCAPES)
