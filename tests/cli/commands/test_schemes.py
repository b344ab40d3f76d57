import shlex

from emulator.common.yaml_text import load_yaml
from emulator.schemes.registry import SCHEMES, parse_scheme


def test_every_scheme_is_listed_with_a_summary_and_described_keys(ccemu):
    entries = ccemu("schemes", "--json").json
    assert [entry["name"] for entry in entries] == list(SCHEMES)
    assert all(entry["summary"] and all(key["description"] for key in entry["keys"]) for entry in entries)
    assert (
        "file: path, [star], [sheet], [header], [index], [antennas], [caches], [access]\n"
        in ccemu("schemes").out
    )


def test_one_scheme_in_full(ccemu):
    assert "the coding gain is 2^n" in ccemu("schemes", "NHSDP").out
    assert "did you mean 'nhsdp'" in ccemu("schemes", "nhsd").err
    assert "closed_form or exact; by default closed_form" in ccemu("schemes", "nhsdp").out


def test_every_scheme_shows_an_example_that_works(ccemu):
    ccemu("examples", "configs")
    for name in SCHEMES:
        command, setting = ccemu("schemes", name).out.splitlines()[-2:]
        assert ccemu(*shlex.split(command)[1:]).status == 0, command
        assert parse_scheme(load_yaml(setting, name)["scheme"]).name == name
