"""Numbers that are no measurements: -999 and its like."""

import re

import numpy as np
from numpy.typing import NDArray

from hydroswarm.errors import InputError
from hydroswarm.records.entry import Quantity
from hydroswarm.records.layout.observations import Observations
from hydroswarm.records.values.numbers import numeral_in
from hydroswarm.records.words import rows_named

_USUAL = re.compile(r"-(99+(\.9+)?|999+\.\d+|99+8|777+|888+|3276[78])|-?\d(\.\d+)?e\+[23]\d")
_SUSPECT_BELOW = re.compile(r"-(1|2|9|9\.9+)")
_SUSPECT_ABOVE = re.compile(r"999+(\.9+)?|8888+")
_FAR_ABOVE = 3.0


def without_marks(
    found: Observations,
    values: NDArray[np.float64],
    marks: list[float] | None,
    quantity: Quantity,
    notices: list[str],
) -> NDArray[np.float64]:
    """The values with NaN for each missing-value mark. `marks` replaces the usual ones."""

    def place(chosen: NDArray[np.bool_]) -> str:
        return f"{found.name}, {rows_named(np.array(found.lines)[chosen].tolist())}"

    distinct = np.unique(values[np.isfinite(values)])
    if marks is not None:
        missing = np.isin(values, marks)
    else:
        missing = np.isin(values, [v for v in distinct if _USUAL.fullmatch(f"{v:.12g}")])
        suspect = _suspect(np.setdiff1d(distinct, values[missing]), quantity)
        if suspect is not None:
            usual = [f"{v:g}" for v in np.unique(values[missing])]
            raise InputError(
                f"{place(values == suspect)}: {suspect:.12g} looks like a mark for a missing "
                f"value. If it is, write `missing: [{', '.join([*usual, f'{suspect:.12g}'])}]`; "
                f"if it is a measurement, `missing: [{', '.join(usual) or '-999'}]`."
            )
    values = np.where(missing, np.nan, values)
    if quantity != "depth" and (values < 0).any():
        notices.append(
            f"{place(values < 0)}: negative values are used as they stand. If one marks a gap, "
            f"say so, as in `missing: [{np.nanmin(values):.12g}]`."
        )
    flagged = {
        cell for cell in set(found.cells) if (numeral := numeral_in(cell)) and numeral.flagged
    }
    if flagged:
        notices.append(
            f"{place(np.isin(found.cells, list(flagged)))}: the flags on values such as "
            f"{min(flagged)} were ignored."
        )
    return values


def _suspect(distinct: NDArray[np.float64], quantity: Quantity) -> float | None:
    """A round number that stands apart from all the others, which are sorted."""
    if len(distinct) < 2:
        return None
    low, high = distinct[0], distinct[-1]
    if quantity != "depth" and distinct[1] >= 0 and _SUSPECT_BELOW.fullmatch(f"{low:.12g}"):
        return float(low)
    if high > _FAR_ABOVE * distinct[-2] and _SUSPECT_ABOVE.fullmatch(f"{high:.12g}"):
        return float(high)
    return None
