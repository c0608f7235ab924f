"""What the report needs of a setting's metrics and errors, from one pass over its runs."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean

from hydroswarm.evaluation.evaluations import is_failure_count
from hydroswarm.ledger.rows import Score
from hydroswarm.runs.mismatch import SEARCH_OBJECTIVE


class Tally:
    """A setting's runs, added up."""

    def __init__(self, scores: Iterable[Score]) -> None:
        self.evaluations = 0
        self.failures: dict[str, float] = defaultdict(float)
        """The total of each metric that counts failures."""
        self.mismatches = 0
        """The runs whose solution scored otherwise when it was evaluated again."""
        self.first_mismatch: Mapping[str, float] = {}
        """The metrics of the first such run."""
        values: dict[str, array[float]] = defaultdict(lambda: array("d"))
        for score in scores:
            self.evaluations += score.evaluations
            if SEARCH_OBJECTIVE in score.metrics:
                self.mismatches += 1
                self.first_mismatch = self.first_mismatch or score.metrics
            for metric, value in score.metrics.items():
                if is_failure_count(metric):
                    self.failures[metric] += value
                elif score.feasible and math.isfinite(value):
                    values[metric].append(value)
        self.means = {metric: fmean(found) for metric, found in values.items()}
        """The mean of each further metric, over the feasible runs that have a value for it."""
