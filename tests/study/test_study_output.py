"""What a study shows: tables in each format, published means, the paper's preset, the command."""

import csv
import io
import json
import shlex
import shutil
import subprocess
from contextlib import redirect_stdout

import numpy as np
import pytest
from scipy import stats

from isofront import study
from isofront._benchmarks import SUITES
from isofront._cli import main
from isofront.study._contents import contents, tables
from isofront.study._plan import plan
from isofront.study._published import CITATIONS, _read
from isofront.study._results import Results
from isofront.study._settings import gather
from isofront.study._store import Returned, Store

HOSTILE = ["<script>", "=1+1", "a_b%", "; rm x", r"\input{x} $&#^~|", "[*é 中", "../up"]


def invented(folder, values, problems=("MMF1", "MMF2", "MMF4"), **settings):
    """Store a study whose every indicator is `values[algorithm]`, a value for each seed."""
    algorithms = {name: name if name in ("omni", "spea2") else "nsga2" for name in values}
    settings |= {"algorithms": algorithms, "problems": problems}
    for trial in plan(folder, gather(None, settings | {"seeds": len(next(iter(values.values())))})):
        run = trial.record()
        value = float(values[run.algorithm][run.seed - 1])
        run.scores.update(dict.fromkeys(("igdx", "igdf", "rpsp"), value))
        run.scores.update(hypervolume=1 / value, hv_cec2020=value)
        X = trial.problem.built.pareto_set()[::100]
        answer = Returned(X, trial.problem.built.evaluate(X), np.zeros(len(X), int), X[:, 0] > 9)
        Store(folder).add(run, answer)


def shown(folder, name, **view):
    """Return a table's rows by name, with a star on the best cells."""
    [table] = [each for each in tables(Results(folder, **view)) if each.name == name]
    rows = [["*" * cell.best + cell.text for cell in row] for row in table.rows + table.footer]
    return {name: cells for name, *cells in rows}


def read_csv(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def test_means_signs_ranks_and_scores(tmp_path):
    base = np.arange(11.0, 16.0)
    invented(tmp_path, {"a": base, "b": base + 10, "c": base - 10, "d": base + 0.5})
    table = shown(tmp_path, "igdx")
    assert table["MMF2"] == ["13.00 ± 1.6", "23.00 ± 1.6 +", "*3.000 ± 1.6 −", "13.50 ± 1.6 ≈"]
    assert table["+/≈/−"] == ["", "3/0/0", "0/0/3", "0/3/0"]
    assert shown(tmp_path, "igdx", baseline="C")["+/≈/−"] == ["3/0/0", "3/0/0", "", "3/0/0"]
    ranks = shown(tmp_path, "ranks")
    assert ranks["c"] == [*["*1.00 (1)"] * 4, "4.00 (4)", "*1.00 (1)", "*1.75 (1)"]
    assert ranks["Friedman χ²"][0] == "9.000"

    study.load(tmp_path).write(figures=False)
    row = read_csv(tmp_path / "summary.csv")[1]
    assert float(row["p"]) == stats.mannwhitneyu(base, base + 10).pvalue
    assert (row["baseline_is"], float(row["std"])) == ("better", base.std(ddof=1))
    assert [float(each["score"]) for each in read_csv(tmp_path / "ranks.csv")] == [2, 4, 1, 3]
    assert "| MMF2 | 13.00 ± 1.6 | 23.00 ± 1.6 + | **3.000" in (tmp_path / "tables.md").read_text(
        "utf-8"
    )


def test_holm_takes_back_a_marginal_sign(tmp_path):
    invented(tmp_path, {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [5, 6, 7, 9]})  # p = 2/70
    assert shown(tmp_path, "igdx")["+/≈/−"][1] == "3/0/0"
    assert shown(tmp_path, "igdx", holm=True)["+/≈/−"][1] == "0/3/0"


def test_identical_scores_tie_with_no_winner(tmp_path):
    invented(tmp_path, {"a": [0.1, 0.2, 0.3], "b": [0.3, 0.2, 0.1], "c": [0.2, 0.3, 0.1]})
    ranks = shown(tmp_path, "ranks")
    assert ranks["a"] == ranks["b"] == ranks["c"] == ["2.00 (1)"] * 7
    assert ranks["p"][0] == "1.0"
    text = str(study.load(tmp_path))
    assert "*" not in text
    assert "nan" not in text.lower()


def test_infinite_scores_rank_last(tmp_path):
    invented(tmp_path, {"a": [1, 2, 3, 4], "b": [5, 6, np.inf, np.inf], "c": [np.inf] * 4})
    assert shown(tmp_path, "rpsp")["MMF1"] == ["*2.500 ± 1.3", "inf in 2 of 4 +", "inf in 4 of 4 +"]
    assert shown(tmp_path, "ranks")["b"][1] == "2.50 (2)"
    study.load(tmp_path).write(figures=False)
    assert np.isinf(np.loadtxt(tmp_path / "submission" / "c_rPSP.txt")).all()


def test_submission_files(tmp_path):
    values = np.random.default_rng(1).random(3)
    invented(tmp_path, {"omni": values}, problems=SUITES["cec2020"][::-1])
    study.load(tmp_path).write(figures=False)
    folder = tmp_path / "submission"
    row = [
        *values,
        values.min(),
        values.max(),
        values.mean(),
        np.median(values),
        values.std(ddof=1),
    ]
    np.testing.assert_allclose(np.loadtxt(folder / "omni_IGDX.txt"), [row] * 24, rtol=1e-14)
    assert np.loadtxt(folder / "omni_rHV.txt")[0, 0] == 1 / values[0]
    assert (folder / "rows.txt").read_text().split() == list(SUITES["cec2020"])


def test_published_means_stand_only_beside_the_same_algorithm_and_protocol(tmp_path):
    values = {"omni": [0.0988], "mine": [0.0236]}
    invented(tmp_path / "cec", values, ["MMF1", "ZDT1"], published=True)
    assert shown(tmp_path / "cec", "igdx_published") == {
        "MMF1": ["0.09880 (0.0494†)", "0.02360 (0.0707†)", "0.0236† mo_pso_mm"],
        "Over its own†": ["2.00", "0.334", ""],
        "Over the best†": ["4.19", "1.00", ""],
    }
    invented(tmp_path / "li", values, ["MMF1"], size=200, budget=10_000, published=True)
    assert shown(tmp_path / "li", "igdx_published")["MMF1"][:2] == ["0.09880 (0.09556†)", "0.02360"]
    invented(tmp_path / "other", values, ["MMF1"], budget=5_000, published=True)
    assert "†" not in str(study.load(tmp_path / "other"))


def test_the_best_published_mean_is_taken_over_every_paper(tmp_path):
    invented(tmp_path, {"omni": [0.1]}, ["IDMPM2T4"], published=True)
    assert shown(tmp_path, "igdx_published")["IDMPM2T4"][-1].endswith("commea")
    assert "10.1109/JAS.2023.123609" in str(study.load(tmp_path))


@pytest.mark.parametrize("source", CITATIONS)
def test_shipped_means_are_the_published_ones(official_data, source):
    left_out = {"rHV MMF10_l"} if source == "qu2024" else set()
    rows = read_csv(official_data / "published" / f"{source}.csv")
    expected = [
        float(r["mean"]) for r in rows if f"{r['indicator']} {r['problem']}" not in left_out
    ]
    assert [mean for row in _read(source).values() for mean in row.values()] == expected


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    values = {name: [1 + i, 2, np.inf if i == 2 else 3] for i, name in enumerate(HOSTILE)}
    invented(folder, values, {"$a^": "MMF1", "[x]": "MMF2"}, published=True)
    study.load(folder).write(figures=False)
    return folder


def test_hostile_names_stay_text(hostile):
    markdown = (hostile / "tables.md").read_text("utf-8")
    assert r"| \<script\> | =1+1 | a_b% | ; rm x | \\input{x} \$\&\#^\~\| | \[\*é 中 |" in markdown
    assert not any(row["algorithm"].startswith("=") for row in read_csv(hostile / "runs.csv"))
    assert len(list((hostile / "submission").iterdir())) == 4 * len(HOSTILE) + 1
    [diagram] = [each for each in contents(Results(hostile)) if each.name == "ranks_igdx"]
    with pytest.warns(UserWarning, match="Glyph"):
        diagram.draw().draw_without_rendering()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(hostile):
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "-no-shell-escape", "tables"]
    status = subprocess.run(command, cwd=hostile, capture_output=True, check=False).returncode
    assert status == 0, (hostile / "tables.log").read_text("latin-1")[-1_000:]
    assert r"a\_b\%" in (hostile / "tables.tex").read_text("ascii")


def test_the_paper_preset(tmp_path, capsys):
    flags = shlex.split(
        "--preset paper -p MMF1,MMF15_l --seeds 1 --size 12 --budget 96 --workers 1"
    )
    assert main(["study", str(tmp_path), *flags, "-a", "mmode_ap", "-a", "omni"]) == 0
    text = capsys.readouterr().out
    assert all(f"Table {number}: " in text for number in range(2, 8))
    assert "The loss" in text
    pictures = {"ranks_igdx", "ranks_rhv", "epsilon", "p1", "median_MMF1", "median_MMF15_l"}
    assert {path.stem for path in (tmp_path / "figures").iterdir()} > pictures
    assert len(study.load(tmp_path / "epsilon").columns()["seed"]) == 11 * 3
    assert len(set(study.load(tmp_path / "p1").columns()["igdx"])) == 4
    assert main(["study", str(tmp_path), "--drop", "mmode_ap"]) == 0
    assert not study.load(tmp_path / "epsilon").algorithms


def test_the_command_gives_json_and_a_status(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.toml").write_text('algorithms = "nsga2, mmode_ap"\nproblems = "MMF1"\nseeds = 1')
    flags = ["--workers", "1", "--only", "runs", "--json", "--size", "100000", "--budget", "10"]
    assert main(["study", "s.toml", *flags]) == 1
    described = json.loads(capsys.readouterr().out)
    assert [run["algorithm"] for run in described["failures"]] == ["mmode_ap"]
    assert described["summary"][0]["mean"] == study.load("s").columns()["igdx"][0]
    assert main(["study", "s", "--only", "tables", "--seeds", "3"]) == 2
    assert "cannot go with --seeds" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_study_prints_in_any_code_page(tmp_path, encoding):
    invented(tmp_path, {"omni": [1, 2, 3], "中": [1, 2, 3]})
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as stream:
        print(study.load(tmp_path))
    stream.seek(0)
    assert "Mean" in (text := stream.read()) and "/-" in text and r"\u4e2d" in text
