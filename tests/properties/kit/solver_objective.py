"""Sets a plan's profit, which comes from the replay, against the solver's own figures."""

from blendc.runner.solve import solve


def solve_and_compare(scenario):
    """The plan, whose profit must be the model's objective and must not pass the model's bound."""
    progress = []
    plan = solve(scenario, on_progress=progress.append)
    if plan.profit is not None:
        objective, bound = progress[-1].profit, progress[-1].bound
        rounding = 1e-5 * sum(map(abs, plan.profit_parts.values())) + 1e-6
        # Tidying may give up the gap for a neater plan, or gain it by closing a slack.
        assert abs(plan.profit - objective) <= scenario.settings.gap * abs(objective) + rounding
        assert bound is None or plan.profit <= bound + rounding
    return plan
