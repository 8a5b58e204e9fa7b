"""AT&T's PCI instances: `python benchmarks/codes.py pci_*.txt [--seconds 30] [--seed 0]`.

They are from C. E. Andrade, L. S. Pessoa and S. Stawiarski, "The Physical Cell Identity Assignment
Problem: a Practical Optimization Approach", IEEE Transactions on Evolutionary Computation, 2022.
Neighbours of every kind have different codes, and top neighbours different residues. A clash is a
pair of regular neighbours with one residue.
"""

import argparse
from itertools import islice
from pathlib import Path

from harness import header, row

from chanplan import Budget, Cell, Problem, solve


def read_instance(path: Path) -> Problem:
    lines = (line.split() for line in path.read_text().splitlines() if line.strip())
    facts, pairs = {}, {}
    for key, *rest in lines:
        if key == "original_pcis":
            today = [int(code) for (code,) in islice(lines, int(facts["num_nodes"]))]
            break
        facts[key] = rest[0]
        if key.endswith("_neighbors"):
            pairs[key.split("_")[1]] = list(islice(lines, int(rest[0])))
    return Problem(
        [Cell(str(v), current=code) for v, code in enumerate(today)],
        [(u, v, 1) for kind in pairs.values() for u, v in kind],
        codes=(int(facts["min_allowed_pci"]), int(facts["max_allowed_pci"])),
        modulus=int(facts["module_k"]),
        residues=[(u, v, None) for u, v in pairs["top"]] + [(u, v, 1) for u, v in pairs["regular"]],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    header("Instance", "Cells", "Clashes", "Bound", "Changes", "Seconds")
    for path in options.files:
        problem = read_instance(path)
        answer = solve(problem, "codes", budget=Budget(seconds=options.seconds), seed=options.seed)
        plan = answer.plan
        changes = plan and sum(plan[cell.id] != (cell.current,) for cell in problem.cells)
        figures = [None if x is None else round(x) for x in (answer.value, answer.bound)]
        row(path.stem, len(problem.cells), *figures, changes, f"{answer.seconds:.1f}")


if __name__ == "__main__":
    main()
