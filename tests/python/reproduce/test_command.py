import os
import re
import subprocess
import sys

import pytest

import stochpop as pop
from stochpop import _paths
from stochpop.__main__ import _main
from stochpop._reproduce import _trial, select


def command(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "stochpop", *arguments], capture_output=True, text=True, **options
    )


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    """The output of the whole command with no arguments, and its folder of figures."""
    folder = tmp_path_factory.mktemp("reproduce")
    finished = command(
        "reproduce", cwd=folder, env=os.environ | {"PYTHONUTF8": "1"}, encoding="utf-8"
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert not re.search("(StepSize|PathFailure|Runtime|User)Warning", finished.stderr)
    return finished.stdout, folder / "figures"


def table_of(output, name):
    return next(part for part in output.split("\n\n") if part.startswith(f"{name}:"))


def test_every_example_agrees_and_the_four_misprints_are_marked(everything):
    tables = {name: table_of(everything[0], name) for name in pop.catalog.names()}
    assert all("simulation agrees" in table for table in tables.values())
    assert not any("theorem differs" in table for table in tables.values())
    assert {
        name: re.findall(r"([\d.]+)\*", table) for name, table in tables.items() if "*" in table
    } == {
        "levy_two_prey/2": ["0.1347"],
        "memory_two_prey/iii-a": ["0.1671", "0.5123"],
        "memory_two_prey/iv-b": ["0.4286", "0.6429"],
        "independent_two_prey/4": ["1.9720", "0.0791"],
    }


def test_the_food_chain_reaches_its_means_with_thousands_of_paths(everything):
    title, _, *rows, _ = table_of(everything[0], "switching_food_chain/1").splitlines()
    assert int(re.search(r"(\d+) paths", title)[1]) >= 2000
    for row, expected in zip(rows, (1.5056, 1.0861, 0.5549), strict=True):
        _, _, theorem, analysis, mean, _, error = row.split()
        assert float(theorem) == float(analysis) == expected
        assert abs(float(mean) - expected) < 4 * float(error) < 0.005
    assert re.search(
        rf"[1-9]\d* million path-steps a second.*{pop.build_info()['isa']}", everything[0]
    )


def test_each_paper_has_its_figures(everything):
    papers = {name.partition("/")[0] for name in pop.catalog.names()}
    laws = {
        f"{paper}_two_prey-{kind}"
        for paper in ("memory", "holling")
        for kind in ("density", "attractivity")
    }
    files = list(everything[1].iterdir())
    assert {file.stem for file in files} == papers | laws
    assert all(file.read_bytes().startswith(b"\x89PNG") for file in files)


def test_a_simulation_that_contradicts_the_analysis_fails_the_command(
    monkeypatch, tmp_path, capsys
):
    def without_noise_loss(model, *arguments, **options):
        wrong = pop.LotkaVolterra(model.r + model.sigma**2 / 2, model.A, model.sigma)
        return pop.simulate(wrong, *arguments, **options)

    monkeypatch.setattr(_trial, "simulate", without_noise_loss)
    assert _main(["reproduce", "independent_two_prey/10", "--out", str(tmp_path / "a" / "b")]) == 1
    assert "DISAGREE: independent_two_prey/10" in capsys.readouterr().out
    assert (tmp_path / "a" / "b" / "independent_two_prey.png").exists()


def test_tables_print_without_matplotlib_on_an_ascii_terminal(tmp_path):
    script = (
        "import runpy, sys; sys.modules['matplotlib'] = None\n"
        "runpy.run_module('stochpop', run_name='__main__')"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script, "reproduce", "levy_two_prey/5"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        text=True,
    )
    assert "1 of 1 examples" in output
    assert "stochpop[plot]" in output
    assert not list(tmp_path.iterdir())


def test_names_may_be_examples_or_papers():
    assert select([]) == pop.catalog.names()
    assert select(["holling_two_prey", "levy_two_prey/2", "holling_two_prey/extinct"]) == [
        "levy_two_prey/2",
        *(f"holling_two_prey/{label}" for label in ("permanent", "extinct", "deterministic")),
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["levy_two_pray"], "did you mean 'levy_two_prey'"),
        (["levy_two_prey/1", "levy_two_prey/6"], "choose from levy_two_prey/1, "),
        (["--out", __file__], "give another folder with --out"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        _main(["reproduce", *arguments])
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out


def test_the_version_and_the_folders_of_the_core_are_printed():
    assert command("--cmake-dir", "--include-dir", "--version").stdout.splitlines() == [
        _paths.cmake_dir(),
        pop.get_include(),
        f"stochpop {pop.build_info()['version']}",
    ]
