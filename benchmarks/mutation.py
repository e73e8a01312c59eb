"""Mutation testing: make small changes to the rules, one at a time, and see whether the tests notice.

Cosmic Ray makes the mutants. A seeded sample of them is tried, each in a copy of the project.
"""

import argparse
import difflib
import os
import random
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

ROOT = Path(__file__).parent.parent
PACKAGES = ("scenarios", "optimizer", "sim")
# The slips that a programmer makes. Cosmic Ray's others, such as << for +, only crash, and would flatter the score.
OPERATORS = [
    *(f"ReplaceBinaryOperator_{pair}" for pair in ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul")),
    *(f"ReplaceComparisonOperator_{pair}" for pair in ("Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "Eq_NotEq", "NotEq_Eq")),
    "ReplaceUnaryOperator_Delete_Not",
    "ReplaceUnaryOperator_Delete_USub",
    "AddNot",
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
    "ReplaceBreakWithContinue",
    "ReplaceContinueWithBreak",
    "NumberReplacer",
    "ZeroIterationForLoop",
]
SECONDS = 500  # after which a mutant is taken to hang, which counts as caught


class Mutant(NamedTuple):
    file: Path
    operator: str
    occurrence: int


def operator(name):
    return get_operator(f"core/{name}")()


def all_mutants(folders):
    for file in sorted(file for folder in folders for file in (ROOT / folder).rglob("*.py")):
        nodes = list(ast_nodes(get_ast(file.read_text("utf-8"))))
        for name in OPERATORS:
            positions = operator(name).mutation_positions
            count = sum(1 for node in nodes for _ in positions(node))
            yield from (Mutant(file.relative_to(ROOT), name, occurrence) for occurrence in range(count))


def nearest_first(source):
    """List the test files: that of a source file, those of its folder, of the folder above, and so on."""

    def distance(test):
        shared = os.path.commonpath([Path("tests", source), test])
        return test.stem != f"test_{source.stem}", -len(Path(shared).parts), test

    tests = (file.relative_to(ROOT) for file in (ROOT / "tests").rglob("test_*.py"))
    return sorted(tests, key=distance)


def tests_pass(folder, source):
    command = [sys.executable, "-B", "-m", "pytest", "-x", "-q", "-m", "not slow", "-p", "no:cacheprovider"]
    tests = nearest_first(source)
    if source.parts[0] == "sim":  # The tests of reading and of the optimizer hardly reach it.
        tests = [test for test in tests if test.parts[1] == "sim" or test.parent == Path("tests", "scenarios")]
    command += tests
    try:
        done = subprocess.run(
            command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)}, capture_output=True, timeout=SECONDS
        )
    except subprocess.TimeoutExpired:
        print(f"The tests ran for over {SECONDS} s, which counts as caught.", flush=True)
        return False
    return done.returncode == 0


def is_caught(number, mutant, copies):
    folder = copies.get()
    file = folder / mutant.file
    source = file.read_text("utf-8")
    mutated = mutate_code(source, operator(mutant.operator), mutant.occurrence)
    file.write_text(mutated, "utf-8")
    try:
        caught = not tests_pass(folder, mutant.file)
    finally:
        file.write_text(source, "utf-8")
        copies.put(folder)
    if not caught:
        _, _, *change = difflib.unified_diff(source.splitlines(), mutated.splitlines(), lineterm="", n=0)
        print(f"Mutant {number} survived in {mutant.file}", *change, sep="\n", flush=True)
    return caught


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", help="where to sample; else all three packages")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    mutants = list(all_mutants(options.folders or PACKAGES))
    sample = random.Random(options.seed).sample(mutants, options.count)
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(options.jobs) as threads:
        copies = SimpleQueue()
        for job in range(options.jobs):
            ignored = shutil.ignore_patterns(".*", "__pycache__", "out")
            copies.put(shutil.copytree(ROOT, Path(scratch, str(job)), ignore=ignored))
        if not tests_pass(Path(scratch, "0"), sample[0].file):
            sys.exit("The tests fail with no mutant, so they can tell nothing.")
        caught = sum(threads.map(lambda pair: is_caught(*pair, copies), enumerate(sample, 1)))
    print(f"Seed {options.seed}: {caught} of {len(sample)} caught, from {len(mutants):,} possible mutants.")


if __name__ == "__main__":
    main()
