"""Choosing a scheme for a budget from closed forms, with next to no arrays built. Start with `plan.Planner`.

A candidate is a `Recipe` that the planner considers. `pools` and `extra_candidates` list the single schemes,
`combining` forms their groups and products, `selection` keeps the few that matter, and `memory_sharing`
fills the gaps between them.
"""
