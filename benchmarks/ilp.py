"""`ExactILP` on every MOT17 sequence, beside the LP metric that it starts from."""

from collections.abc import Iterator

from benchmarks.harness import DATA, print_table
from tgospa import ColumnGeneration, ExactILP, Problem, compare, read_pair

PARAMETERS = ({"c": 1, "p": 2.41, "gamma": 2.6}, {"c": 0.5, "p": 1, "gamma": 1})


def rows() -> Iterator[list[object]]:
    """Solve each tracker's output with both sets of parameters."""
    for path in sorted(DATA.glob("mot/trackers/MOT17-train/*/data/*.txt")):
        pair = read_pair(DATA / "mot/gt/MOT17-train" / path.stem / "gt/gt.txt", path)
        for given in PARAMETERS:
            solvers = [ColumnGeneration(tol=1e-9), ExactILP(time_limit=600)]
            lp, ilp = compare(Problem(*pair, **given), solvers).to_dicts()
            if lp["value"] is None or ilp["value"] is None:
                raise SystemExit(f"{path}: {lp['status']}; {ilp['status']}")
            yield [
                path.stem,
                path.parents[1].name,
                ", ".join(map(str, given.values())),
                f"{lp['value']:.8g}",
                f"{ilp['value']:.8g}",
                ilp["gap"],
                ilp["status"],
                ilp["seconds"],
                ilp["seconds"] / lp["seconds"],
            ]


if __name__ == "__main__":
    if not (DATA / "mot").is_dir():
        raise SystemExit("the MOT17 files are absent; set TGOSPA_DATA to their folder")
    header = ["sequence", "tracker", "c, p, gamma", "LP", "ILP", "gap", "status", "seconds"]
    print_table([*header, "ILP / LP time"], rows())
