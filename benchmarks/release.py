"""The released code, for a benchmark to set today's against in the same run."""

import json
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parent.parent
RELEASE = "17abd7d"


@contextmanager
def released_tree():
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"Release {RELEASE} is not in this checkout, so nothing can be set against it.")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        yield folder


def run_in(tree, script, *arguments):
    """Run a script in a new process with the code of this tree or of a release, and return the JSON that it prints."""
    texts = [json.dumps(argument) if isinstance(argument, dict) else str(argument) for argument in arguments]
    command = [sys.executable, "-c", script, *texts]
    return json.loads(subprocess.run(command, cwd=tree, stdout=subprocess.PIPE, check=True).stdout)
