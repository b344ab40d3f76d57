import pytest

import emulator


def test_advice_is_spelled_for_each_front_end_and_paths_are_left_alone(ccemu, tmp_path):
    (path := tmp_path / "my --force array.csv").write_text("")
    with pytest.raises(emulator.InputError) as refusal:
        emulator.write_pda([["*"]], path)
    assert (
        str(refusal.value)
        == f"{path} already exists; choose another name, or pass overwrite=True to replace it"
    )
    typed = ccemu("pda", "build", "mn", "users=2", "t=1", "-o", path).err
    assert f"{path} already exists; choose another name, or pass --force to replace it" in typed
