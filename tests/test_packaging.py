"""After `pip install`, away from the checkout, the README, the tutorial and the notebook all work."""

import ast
import json
import os
import re
import site
import subprocess
import sys
import tomllib
import venv
from importlib.metadata import packages_distributions

import nbclient
import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager

from tests.manual import follow
from tests.processes import PATIENCE, ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A new environment with the wheel. It borrows the dependencies, so that no test needs the network."""
    home = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", home]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    venv.create(home / "env", symlinks=True)
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        home / "env/bin/python",
        "install",
        "--no-deps",
        "--no-index",
    ]
    subprocess.run([*pip, *home.glob("*.whl")], check=True, capture_output=True)
    (packages,) = home.glob("env/lib/*/site-packages")
    # A folder that a .pth file names has its own .pth files ignored, and with them the checkout.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    return home / "env", packages


def test_the_wheel_serves_a_new_user(installed, tmp_path, monkeypatch):
    environment, packages = installed
    monkeypatch.delenv("PYTHONPATH", raising=False)
    sources = [
        path.relative_to(ROOT) for path in (ROOT / "emulator").rglob("*") if "__pycache__" not in path.parts
    ]
    assert [path for path in sources if not (packages / path).exists()] == []

    def ccemu(words):
        done = subprocess.run(
            [environment / "bin/ccemu", *words], cwd=tmp_path, capture_output=True, text=True
        )
        return done.returncode, done.stdout, done.stderr

    follow(ROOT / "README.md", ccemu)
    follow(ROOT / "docs/guides/tutorial.md", ccemu)
    check_notebook(environment, tmp_path)


def check_notebook(environment, folder):
    notebook = nbformat.read(folder / "configs/my-scheme.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert sum(len(cell.source.splitlines()) for cell in cells) < 20
    notebook.cells.append(nbformat.v4.new_code_cell("print(emulator.__file__, lines.loc[15].to_dict())"))
    (kernel := folder / "kernels/wheel").mkdir(parents=True)
    command = [str(environment / "bin/python"), "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": command, "display_name": "wheel", "language": "python"})
    )
    specs = KernelSpecManager(kernel_dirs=[str(kernel.parent)])
    manager = AsyncKernelManager(kernel_name="wheel", kernel_spec_manager=specs)
    client = nbclient.NotebookClient(notebook, manager, startup_timeout=PATIENCE)
    client.execute(cwd=folder, env=os.environ | {"IPYTHONDIR": str(folder)}, cleanup_kc=True)

    grid, plots = ([output["data"] for output in cell.outputs] for cell in (cells[0], cells[3]))
    run, rank = ("".join(output.text for output in cell.outputs) for cell in cells[1:3])
    assert "(9,3,1,9)" in grid[0]["text/html"] and "<table>" in grid[0]["text/html"]
    assert "9 of 9 decoded" in run and "equal: " in rank
    assert ["image/png" in plot for plot in plots] == [True] * 3
    last = notebook.cells[-1].outputs[0].text
    assert last.startswith(str(environment)) and last.endswith("{'groups': 3, 'mn': 3003, 'nhsdp': 15}\n")


def test_everything_that_is_imported_is_a_dependency():
    """The environment above has the development tools too, so it cannot show this."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    needs = [*project["dependencies"], *extras["mpi"], *extras["parquet"]]
    declared = {re.split(r"[>=<]", need)[0] for need in needs} | {"pydantic-core"}  # Pydantic pins its core.
    imported = set()
    for path in (ROOT / "emulator").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    homes = packages_distributions()
    outside = imported - sys.stdlib_module_names - {"emulator"}
    assert [
        name for name in outside if declared.isdisjoint(one.lower().replace("_", "-") for one in homes[name])
    ] == []
