"""The manual's examples run, and its links and flags exist. See docs/internals/architecture.md."""

import json
import os
import re
import runpy
import shlex
import subprocess
import sys
from functools import cache
from glob import glob
from pathlib import Path

import click
import ketzero.compiler as api
import pytest
import yaml
from ketzero.compiler.cli import main
from ketzero.compiler.cli.group import COMMANDS
from ketzero.compiler.synthesis.methods import table as methods
from ketzero.compiler.synthesis.rounds import finalists
from support.cli import ketzero, quick
from support.marks import slow

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Installers, benchmarks and the tests themselves.
NOT_FOR_TESTS = re.compile(r"\brun\.py|\.ci/run|\bpip |\bbenchmarks/|\btests/")
# The command that a page is about. On any other page a flag may be any command's.
SUBJECTS = {
    "simulation.md": ["simulate"],
    "verification.md": ["verify"],
    "verifying-experiments.md": ["verify"],
    "ci.md": ["verify"],
    "drawing.md": ["draw"],
    "method.md": ["compile"],
}
OTHER_FLAGS = {"--version"}
# Their examples take seconds, mostly in full searches.
SLOW_PAGES = {"ci", "circuits", "drawing", "loss", "lowest-error", "rounds", "tutorial"}
SLOW_SCRIPTS = {"circuit_in_qiskit", "magic_fidelity", "run_in_qiskit"}

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
real_prepare, real_round = methods.prepare, finalists.synthesize_round


@cache
def remembered_preparation(search, state, options, encoder):
    return real_prepare(search, state, options, encoder, None, None)


@cache
def remembered_round(state, options):
    return real_round(state, options, None, None)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """Many pages compile the same code, and the result is the same each time, so it is searched once."""
    monkeypatch.setattr(methods, "prepare", lambda *arguments: remembered_preparation(*arguments[:4]))
    monkeypatch.setattr(finalists, "synthesize_round", lambda *arguments: remembered_round(*arguments[:2]))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands_in(script):
    lines = (line.strip() for line in script.replace("\\\n", " ").splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def run_command(line):
    """A plain `ketzero` command runs in this process, which saves its start-up; any other in a shell."""
    status = int(stated[1]) if (stated := re.search(r"# exit (\d+)", line)) else 0
    line = line.replace(" examples/", f" {shlex.quote(str(ROOT))}/examples/")
    if not line.startswith("ketzero ") or re.search(r"[|;&<$]|2>|>>", line.partition(" #")[0]):
        ended = subprocess.run(["bash", "-o", "pipefail", "-c", line], capture_output=True, text=True)
        assert ended.returncode == status, f"{line}\n{ended.stdout}{ended.stderr}"
        return
    words = [name for word in shlex.split(line, comments=True)[1:] for name in sorted(glob(word)) or [word]]
    if words[-2:-1] == [">"]:
        Path(words[-1]).write_bytes(ketzero(*words[:-2], status=status).stdout_bytes)
    else:
        ketzero(*words, status=status)


@pytest.mark.parametrize(
    "page",
    [slow(page) if page.stem in SLOW_PAGES else page for page in PAGES],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page_run(page):
    names = {"__name__": "page"}
    for marker, language, body in BLOCK.findall(text_of(page)):
        if marker.startswith("file: "):
            Path(marker.removeprefix("file: ")).write_text(body, encoding="utf-8")
        elif marker == "not run":
            continue
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language in ("sh", "bash"):
            # A loop or a here-document spans lines, so its block runs as one.
            whole = re.search(r"<<|^(for|while) ", body, re.MULTILINE)
            for line in [f"set -e\n{body}"] if whole else commands_in(body):
                if not NOT_FOR_TESTS.search(line):
                    run_command(line)


@cache
def flags_of(name):
    # A command keeps the help option of the first context that asks, so this one must have `-h` too.
    context = click.Context(main, **main.context_settings)
    options = main.get_command(context, name).get_params(context)
    return {flag for each in options for flag in each.opts + each.secondary_opts}


def misplaced_flags(text, subjects):
    """The flags in prose that are not of the command that they are named for.

    That is the one before them within the backticks, or else any of these: the section's commands, which are
    `subjects` unless its heading lists some, and those that the sentence or the table's row names.
    """
    prose, section = re.sub(r"(?<![|\n])\n(?![\n|#-])", " ", BLOCK.sub("", text)), subjects
    for sentence in re.split(r"\n|(?<=\.) (?![^\n]*\|$)", prose, flags=re.MULTILINE):
        if sentence.startswith("## "):
            heading = set(sentence.split()) - {"##", "and"}
            section = heading if heading <= set(COMMANDS) else subjects
        spans = [span.removeprefix("ketzero ").split() for span in re.findall(r"`([^`]+)`", sentence)]
        # What is said to be "the same" must hold for the section's command as well.
        named = (
            set() if "the same `--" in sentence else {words[0] for words in spans if words} & set(COMMANDS)
        )
        for first, *rest in filter(None, spans):
            if first in COMMANDS or first.startswith("-"):
                known = set().union(*map(flags_of, {first} if first in COMMANDS else {*section, *named}))
                flags = set(re.findall(r"(?<![\w-])--[a-z][a-z0-9-]*", " ".join([first, *rest])))
                yield from sorted(flags - known - OTHER_FLAGS)


@each_page
def test_the_prose_of_a_page_gives_no_command_a_flag_that_it_lacks(page):
    assert not list(misplaced_flags(text_of(page), SUBJECTS.get(page.name, COMMANDS)))


@pytest.mark.parametrize(
    ("text", "wrong"),
    [
        ("It takes what\n`ketzero compile` writes, with the same `--code`\nand `--hooks`.", ["--hooks"]),
        ("`compile` has `--hooks`. So `--hooks flag` and `--shots` work.", ["--hooks"]),
        ("Unlike `compile --hooks`, use `verify --shots 5` or `--shoots`.", ["--shots", "--shoots"]),
        ("## compile\n\n| `--hooks` | As `--shots` |\n\n## More\n\n`--shots`", ["--shots"]),
    ],
)
def test_a_misplaced_flag_is_found(text, wrong):
    assert list(misplaced_flags(text, ["simulate"])) == wrong


@each_page
def test_the_commands_of_a_page_name_real_flags_and_scripts(page):
    for name, rest in re.findall(r"\bketzero (\w+)((?: [^`|;#\n]*)?)", text_of(page).replace("\\\n", " ")):
        if name in COMMANDS:
            assert set(re.findall(r"(?<= )--[a-z][a-z0-9-]*", rest)) <= flags_of(name), rest
    for script in re.findall(r"\b(?:benchmarks|examples|tests)/[\w/]+\.py", text_of(page)):
        assert (ROOT / script).is_file()


@each_page
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", text_of(page)))
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_readme_lists_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert not [path for path in paths if f"]({path})" not in text_of(PAGES[0])]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_explained_by_help(name):
    command = main.get_command(click.Context(main), name)
    shown = [each for each in command.params if isinstance(each, click.Option) and not each.hidden]
    assert shown and not [each.name for each in shown if not each.help]


def reference_for(name):
    """The command's section of cli.md, with the sections of shared flags that it links to."""
    parts = re.split(r"^## ", text_of(ROOT / "docs" / "cli.md"), flags=re.MULTILINE)
    sections = {part.partition("\n")[0].lower().replace(" ", "-"): part for part in parts}
    shared = re.findall(r"\]\(#(flags-[\w-]+)\)", sections[name])
    return "".join(f"## {sections[title]}" for title in (name, *shared))


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_has_a_row_for_every_flag_of_a_command_and_no_other(name):
    first_cells = re.findall(r"^\| (`-[^|]*)", reference_for(name), re.MULTILINE)
    listed = set(re.findall(r"`(--?[a-z][a-z0-9-]*)", " ".join(first_cells)))
    assert listed == {flag for flag in flags_of(name) if flag.startswith("-")} - {"-h", "--help"}


@pytest.mark.parametrize("name", ["compile", "verify", "simulate"])
def test_help_and_the_reference_group_the_flags_alike(name):
    def groups(text, heading, flag):
        _, *parts = re.split(heading, text, flags=re.MULTILINE)
        cells = (" ".join(re.findall(flag, part, re.MULTILINE)) for part in parts[1::2])
        flags = (set(re.findall(r"--[a-z-]+", each)) - {"--help"} for each in cells)
        return {title: each for title, each in zip(parts[::2], flags) if each}

    shown = groups(ketzero(name, "--help").stdout, r"^(\w.*):$", r"^  (-\S+(?: /)?(?: --\S+)?)")
    assert shown == groups(reference_for(name), r"^#+ (.*)", r"^\| (`-[^|]*)")
    assert len(next(iter(shown.values()))) == 5


def keys_in(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_in, value.values()))
    return set().union(*map(keys_in, value)) if isinstance(value, list) else set()


def test_the_manual_names_every_key_of_these_reports():
    Path("bare.qasm").write_text(quick(faults=0).text)
    commands = {
        "compile steane --method heuristic --loss --target ion-qccd -o guarded.json": 0,
        "verify guarded.json --against bare.qasm": 1,
        "verify bare.qasm --faults 1": 1,
        "verify bare.qasm --gadget ec --faults 1": 1,
        "codes": 0,
        "targets": 0,
    }
    reports = [ketzero(*line.split(), "--json", status=status).stdout for line, status in commands.items()]
    keys = keys_in([json.loads(report) for report in reports])
    manual = text_of(ROOT / "docs" / "reports.md") + text_of(ROOT / "docs" / "api.md")
    assert not sorted(key for key in keys if f"`{key}`" not in manual)


def test_every_public_name_is_documented():
    assert not [name for name in api.__all__ if f"`{name}`" not in text_of(ROOT / "docs" / "api.md")]


EXAMPLES = {
    "compare_devices.py": r"atom-zoned +restart +\d+",
    "circuit_in_qiskit.py": r"Decoded: \{'00': \d{4}, .*'11': \d{4}\}\n.*differ in \d\d and \d of",
    "controller.py": r"\d",
    "from_matrices.py": r"11 CNOTs always run(?s:.*)slope is 2\.0",
    "magic_fidelity.py": r"<Z> = 0\.(69|70)\d+ .*\nFidelity: 0\.99\d+ \(95%: 0\.99",
    "own_encoder.py": r"FAIL(?s:.*)weight 2(?s:.*)PASS",
    "run_in_qiskit.py": r"a sum of 8 codewords:\n0000000 ",
}


@pytest.mark.parametrize(
    "script",
    [slow(each) if each.stem in SLOW_SCRIPTS else each for each in sorted(ROOT.glob("examples/*.py"))],
    ids=lambda script: script.name,
)
def test_an_example_script_runs(script, capsys, monkeypatch):
    if "qiskit" in script.name:
        pytest.importorskip("qiskit_aer")
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert re.search(EXAMPLES[script.name], capsys.readouterr().out)


def test_the_workflow_keeps_the_evidence_of_a_failure():
    steps = yaml.safe_load(text_of(ROOT / "examples" / "workflow.yml"))["jobs"]["verify"]["steps"]
    (command,) = [step["run"] for step in steps if step.get("run", "").startswith("ketzero")]
    Path("programs").mkdir()
    quick().write("programs/good.qasm")
    run_command(command)
    Path("programs/bad.qasm").write_text(quick(faults=0).text.replace("faults: 0", "faults: 1"))
    run_command(f"{command}  # exit 1")
    assert all(glob(f"{path}*") for path in steps[-1]["with"]["path"].split())
