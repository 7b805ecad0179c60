import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from commands import write
from programs import TABLES, history, program
from systems import SLEEPER, WINDOWS, needs_signals, only_on_windows

from isofront._loading.external import ProgramError
from isofront._loading.external.folders import working_folder
from isofront._loading.problem_file import read_problem_file


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_design_has_its_own_folder_and_arrives_in_every_form(cli):
    write("sub/deck.inp", "{ width {x} }")
    code = """
x = float(sys.argv[1].removeprefix("--x="))
assert json.load(sys.stdin) == json.load(open("design.json")) == {"x": x}
assert open("deck.inp").read() == f"{{ width {x} }}"
assert os.path.exists(sys.argv[2])
print(f"a = {x}\\nb = {2 * x}\\nwhere = {os.getcwd()}", file=open("out.txt", "x"))
"""
    top = 'templates = ["deck.inp"]\noutput = "out.txt"\nextras = ["where"]'
    tables = TABLES + '[constraints]\nb = "<= 1"'
    columns = history(cli, program(code, "--x={x}", "{here}/p.toml", top=top, tables=tables))
    assert columns["a"] == columns["x"]
    assert columns["violation"] == [max(0, 2 * x - 1) for x in columns["x"]]
    assert len(set(columns["where"])) == 4
    assert not any(Path(folder).exists() for folder in columns["where"])


def test_hostile_names_and_values_reach_the_program_as_text(cli):
    values = ["; rm x", "$(touch y)", "{; rm x}", "=1+1"]
    tables = TABLES.replace("x = [0, 1]", f'"; rm x" = {json.dumps(values)}')
    code = "print(json.dumps({'a': 1, 'b': 1, 'got': sys.argv[1]}))"
    top = 'extras = ["got"]\nfolder = "kept"'
    columns = history(cli, program(code, "{; rm x}", top=top, tables=tables), "--budget", 9)
    assert columns["got"] == columns["; rm x"]
    assert sorted(columns["got"]) == sorted(values)
    assert len(list(Path("sub/kept").glob("*/stdout.txt"))) == 4


def test_a_failure_keeps_its_stderr(cli):
    path = program("sys.exit('mesh too coarse')")
    cli("run", path, status=1)
    assert "Traceback" not in cli.err
    folder = re.search(r"exit status 1; its files are in (.*); its stderr ends: mesh", cli.err)[1]
    assert Path(folder, "stderr.txt").read_text() == "mesh too coarse\n"
    columns = history(cli, path, "--on-error", "skip", status=1)
    assert [error.endswith("mesh too coarse") for error in columns["error"]] == [True] * 4


@pytest.mark.parametrize("workers", [1, 2])
def test_a_time_out_kills_the_whole_group_and_the_run_goes_on(cli, workers):
    code = f"""
if sys.argv[1] == "hang":
    print(subprocess.Popen({SLEEPER}).pid, file=sys.stderr, flush=True)
    time.sleep(60)
print(1, 2)
"""
    path = program(code, "{x}", tables=TABLES.replace("[0, 1]", '["hang", "work"]'))
    columns = history(cli, path, "--timeout", 4 if WINDOWS else 1, "--workers", workers)
    assert dict(zip(columns["x"], columns["status"], strict=True)) == {
        "hang": "timeout",
        "work": "ok",
    }
    pid = int("".join(columns["error"]).split()[-1])
    wait_until(lambda: is_gone(pid))


def test_known_results_need_only_the_programs_own_outputs(cli):
    path = program("print(1, 1, 0)", tables=TABLES + '[constraints]\nc = "<= 1"')
    columns = history(cli, path, "--initial", write("old.csv", "x,a,b,c\n0.5,0,9,3\n"))
    assert (columns["known"][0], columns["b"][0], columns["violation"][0]) == (True, 9, 2)


@pytest.mark.parametrize("workers", [1, 2])
def test_working_folders_are_named_by_id(cli, workers):
    path = program(
        "print(sys.argv[1], os.path.basename(os.getcwd()))", "{x}", top='folder = "kept"'
    )
    columns = history(cli, path, "--workers", workers)
    assert columns["b"] == [0, 1, 2, 3]
    designs = [json.loads(Path(f"sub/kept/{id_}/design.json").read_text()) for id_ in range(4)]
    assert [design["x"] for design in designs] == columns["x"]


def test_a_folder_of_the_same_id_is_never_reused_or_lost(tmp_path):
    def use(work, text):
        (work / "stdout.txt").write_text(text)

    (tmp_path / "0").mkdir()
    use(tmp_path / "0", "the user's")
    with working_folder(tmp_path, "0") as work:
        use(work, "beside the user's")
    with working_folder(tmp_path, "7") as work:
        use(work, "earlier")
    with working_folder(tmp_path, "7") as work:
        use(work, "later")
        with working_folder(tmp_path, "7") as other:
            use(other, "another run, meanwhile")
    assert {each.name: (each / "stdout.txt").read_text() for each in tmp_path.iterdir()} == {
        "0": "the user's",
        "0-2": "beside the user's",
        "7.old1": "earlier",
        "7": "later",
        "7-2": "another run, meanwhile",
    }


# It starts a child in a group of its own, one in a session of its own, and an orphan.
FAMILY = (
    f"SLEEPER = {SLEEPER}"
    + """
quiet = {"stdout": subprocess.DEVNULL}
grouped = {"creationflags": 0x200} if os.name == "nt" else {"process_group": 0}
pids = [os.getpid(), subprocess.Popen(SLEEPER, **grouped, **quiet).pid]
parent = f"import subprocess; print(subprocess.Popen({SLEEPER}, **{quiet}).pid)"
pids.append(int(subprocess.check_output([sys.executable, "-S", "-c", parent])))
if sys.argv[2] == "stay":
    pids.append(subprocess.Popen(SLEEPER, start_new_session=True, **quiet).pid)
with open("pids", "w") as file:
    json.dump(pids, file)
os.rename("pids", sys.argv[1])
time.sleep(100 if sys.argv[2] == "stay" else 0)
print(1, 2)
"""
)


def family_ends():
    wait_until(lambda: all(map(is_gone, json.loads(Path("sub/pids").read_text()))))


@pytest.mark.parametrize("how", ["SIGKILL", pytest.param("SIGHUP", marks=needs_signals)])
def test_nothing_outlives_the_process_that_called_the_program(cli, how):
    path = program(FAMILY, "{here}/pids", "stay")
    code = f"""
import signal
from isofront._loading.problem_file import read_problem_file
signal.signal(getattr(signal, "SIGHUP", signal.SIGTERM), signal.SIG_DFL)
read_problem_file({path!r}).program({{"x": 0.5}})
"""
    with subprocess.Popen([sys.executable, "-c", code], start_new_session=True) as caller:
        wait_until(Path("sub/pids").exists)
        if WINDOWS:
            caller.kill()
        else:
            os.killpg(caller.pid, getattr(signal, how))
    family_ends()


def test_nothing_outlives_a_call_that_went_well(cli):
    described = read_problem_file(program(FAMILY, "{here}/pids", "leave"))
    assert described.program({"x": 0.5}) == {"a": 1, "b": 2}
    family_ends()


def test_another_thread_can_abandon_a_call(cli):
    model = read_problem_file(program(FAMILY, "{here}/pids", "stay")).problem().model
    started = Path("sub/pids").exists
    threading.Thread(target=lambda: (wait_until(started), model._abandon())).start()
    with pytest.raises(ProgramError, match="status 137" if WINDOWS else "signal 9") as failure:
        model({"x": 0.5})
    assert failure.value.returncode == (137 if WINDOWS else -9)
    family_ends()


def test_args_reach_the_program_as_variables_do(cli):
    code = "print(sys.argv[1], json.load(sys.stdin)['load'])"
    path = program(code, "{load:.1e}", tables=TABLES + "[args]\nload = 250")
    columns = history(cli, path)
    assert (columns["a"], columns["b"]) == ([250] * 4, [250] * 4)


def test_a_run_file_gives_known_results_under_a_new_limit(cli):
    path = program("print(1, 1, 3)", tables=TABLES + '[constraints]\nc = "<= 5"')
    cli("run", path, "--store", "old.sqlite")
    path = program("print(2, 2, 0)", tables=TABLES + '[constraints]\nc = "<= 1"')
    columns = history(cli, path, "--initial", "old.sqlite")
    assert (columns["known"][:4], columns["violation"][:4]) == ([True] * 4, [2] * 4)


def test_a_stored_run_is_not_resumed_with_other_args(cli):
    cli("run", program("print(1, 1)", tables=TABLES + "[args]\nload = 1"), "--store", "a.sqlite")
    path = program("print(1, 1)", tables=TABLES + "[args]\nload = 2")
    assert "another problem" in cli.refuses("run", path, "--store", "a.sqlite")


def test_python_is_ours_where_the_system_has_none_of_that_name(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    path = write("p.toml", f'command = ["python3", "-c", "print(1, 2)"]\n{TABLES}')
    assert read_problem_file(path).program.executable == Path(sys.executable)


@only_on_windows
def test_a_batch_file_is_found_without_its_suffix_and_gets_only_plain_text(cli):
    def described(options):
        tables = TABLES.replace("[0, 1]", json.dumps(options))
        top = 'command = ["./simulate", "{x}"]\nextras = ["got"]'
        return write("p.toml", f"{top}\n{tables}")

    write("simulate", "This is for Linux.")
    write("simulate.bat", "@echo off\necho a = 1\necho b = 2\necho got = %~1\n")
    columns = history(cli, described(["oak", "red pine"]))
    assert sorted(columns["got"]) == ["oak", "red pine"]
    for option in ("a&echo b", "%PATH%", 'a"b', "a,b"):
        assert repr(option) in cli.refuses("run", described(["oak", option]))
