"""Results as CSV text that states the inputs they came from."""

import csv
import io
import re
from collections.abc import Iterable, Mapping

from ddcore.version import __version__

METHOD = "Herrera & Rappelt, arXiv:2403.04959"

# What a spreadsheet takes for a formula: a sign starts one too, unless a bare number follows.
_FORMULA = re.compile(r"""^([\s"]*)(?=[=@]|[+-](?![\d.]+(?:e[+-]?\d+)?\s*(?:\)|$)))""")


def to_csv(columns: Mapping[str, Iterable[object]], inputs: Mapping[str, object]) -> str:
    """Return `# key: value` lines for the version and `inputs`, then a header and the rows.

    Column names carry their unit. Numbers keep ten digits, and an infinite one is `inf`.
    """
    text = io.StringIO()
    for key, value in {"ddcore": __version__, "method": METHOD, **inputs}.items():
        # A quote would let a CSV parser run one comment line into the next.
        text.write(f"# {_cell(key)}: {_cell(value)}\n".replace('"', "'"))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    return text.getvalue()


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple | list):
        return " ".join(map(_cell, value))
    text = " ".join(str(value).split())
    for separator in ",;":  # a spreadsheet may split the line on either
        text = separator.join(_FORMULA.sub(r"\1'", part) for part in text.split(separator))
    return text
