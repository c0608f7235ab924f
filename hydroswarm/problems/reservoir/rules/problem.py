"""A rule as generic code sees it: described, laid out and reviewed."""

from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.answer import Answer
from hydroswarm.problems.description import Description
from hydroswarm.problems.reservoir.rules.review import review_rules
from hydroswarm.problems.reservoir.rules.rule import Rule


class RuleProblem(Rule):
    """The base of each form of rule."""

    def describe(self) -> Description:
        return Description(
            objective_name=self.objective_name,
            scored_on="traces" if self.ensemble else "",
            held_out="years" if self.holdout else "",
        )

    def answer(self, point: Floats) -> Answer:
        from hydroswarm.problems.reservoir.rules.answer import lay_out_rule  # imports pandas

        return lay_out_rule(self, point)

    review = review_rules
