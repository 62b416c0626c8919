"""The examples in the README and the docs. `python -m tests.manual` rewrites their output; test_docs.py checks it.

A page's blocks run in order, in one folder that holds configs/ and examples/, as on a terminal of 80 columns:

- `console`: each `$ command`, with its output below. A last line `...` stands for the remaining paragraphs.
- `sh`: each line that starts with `riskcli` must succeed. A script is saved under the name on its second line.
- `python`: a program that starts with `import riskcli` must succeed.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from riskcli.cli.main import invoke
from riskcli.cli.streams import CHECK_FAILED
from riskcli.render.text import wrapped

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = [page for page in PAGES if page.name != "performance.md"]  # timings differ from run to run
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
EXAMPLE = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)
WIDTH = 80


def refreshed(text):
    """A page with the output that its commands give now."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with TemporaryDirectory() as folder, chdir(folder), mock.patch.dict(os.environ, COLUMNS=str(WIDTH), PATH=path):
        for name in ("configs", "examples"):
            shutil.copytree(ROOT / name, name)
        return BLOCK.sub(lambda block: f"```{block[1]}\n{_follow(*block.groups())}```", text)


def _follow(language, body):
    if language == "console":
        return EXAMPLE.sub(lambda example: _example(*example.groups()), body)
    if language == "python" and body.startswith("import riskcli"):
        with redirect_stdout(io.StringIO()):
            exec(body, {})
    elif language == "sh" and (script := re.match(r"#!.*\n# (\S+)", body)):
        Path(script[1]).write_text(body, encoding="utf-8")
    elif language == "sh":
        for command in re.findall(r"^riskcli (?!.*--scheduler).*", body, re.M):
            status, output = _run(command)
            assert status == 0, f"{command}\n{output}"
    return body


def _example(command, shown):
    status, output = _run(command)
    assert status in (0, CHECK_FAILED), f"{command}\n{output}"
    if shown.endswith("\n...\n"):
        output = "\n\n".join(output.split("\n\n")[: shown.count("\n\n") + 1]).rstrip("\n") + "\n...\n"
    return f"$ {command}\n{output}"


def _run(command):
    """The exit status, and what a terminal would show. riskcli runs in this process, to save its start-up."""
    words = shlex.split(command.replace("\\\n", ""), comments=True)
    if words[0] == "riskcli":
        status, out, err = _invoke(words[1:])
    else:
        done = subprocess.run(words, capture_output=True, encoding="utf-8", timeout=120)
        status, out, err = done.returncode, done.stdout, done.stderr
    messages = "".join(f"{line}\n" for line in map(partial(wrapped, width=WIDTH, rest="  "), err.splitlines()))
    return status, messages + out if words[0] == "sh" else out + messages


def _invoke(arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            invoke(arguments)
        except SystemExit as stopped:
            return stopped.code, out.getvalue(), err.getvalue()


if __name__ == "__main__":
    for page in RUNNABLE:
        old = page.read_text(encoding="utf-8")
        if (new := refreshed(old)) != old:
            page.write_text(new, encoding="utf-8")
            print(f"refreshed {page.relative_to(ROOT)}")
