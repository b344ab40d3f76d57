"""What is the best scheme for a budget: K users, a largest M/N and a largest F?

Start with `recipe.Recipe`, the form in which this package handles every scheme, and then `planner/plan.py`.
The planner combines the published `families` with the arrays of the `atlas/`. `ranking` compares a given
array with the planner's answer, and `budget_search` tries to beat it. `schemes` defines `best` and `atlas`.
`networks` asks the same of the other networks, and `budget_plan` is the whole answer of `ccemu plan`.
"""
