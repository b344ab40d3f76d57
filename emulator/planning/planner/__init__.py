"""Choosing a scheme for a budget, by closed forms alone. `plan.make_plan` is the way in."""
