from emulator.reports.terminal.recipes import recipe_line, recipe_lines

MN = {"name": "mn", "users": 4, "t": 1}


def test_a_short_recipe_is_one_line():
    assert recipe_lines({"name": "product", "factors": [MN, MN]}) == ["mn(users=4, t=1) × mn(users=4, t=1)"]


def test_a_nested_recipe_has_a_line_for_each_step_with_its_numbers():
    join = {"name": "join", "parts": [MN, {"name": "trim", "base": MN, "drop_users": [0]}], "copies": [2, 1]}
    spec = {"name": "sharing", "parts": [join], "cached": 1}
    assert recipe_line(spec).endswith("1 of trim(mn(users=4, t=1), less 1 user)) + 1 cached)")
    assert recipe_lines(spec) == [
        "(11,5,2,18) one below the other:",
        "  (11,4,1,18) side by side:",
        "    2 × (4,4,1,6) mn(users=4, t=1)",
        "    (3,4,1,6) this, less 1 user:",
        "      (4,4,1,6) mn(users=4, t=1)",
        "  1 row that everyone caches",
    ]
