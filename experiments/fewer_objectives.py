"""Parsimony alone against the published records, and the two distance criteria together."""

from pathlib import Path

import ours

# The best known in 2007 (Viana), and ZILLA's best known; with the seconds allowed.
REAL = {
    "GRIS": 172,
    "ANGI": 216,
    "TENU": 682,
    "ETHE": 372,
    "ROPA": 325,
    "GOLO": 496,
    "SCHU": 759,
    "CARP": 548,
}
RANDOM = {"TST01": 547, "TST14": 1173, "TST15": 765, "TST20": 673}
RECORDS = REAL | RANDOM | {"ZILLA_500": 16218}


def parsimony(data: Path, work: Path) -> None:
    ours.print_header("Data", "Record", "Ours, seeds 1 to 3", "Most seconds")
    for name, record in RECORDS.items():
        file, seeds = next(data.glob(f"*/{name}.phy")), (1,) if name == "ZILLA_500" else (1, 2, 3)
        runs = [
            ours.run(file, work / f"{name}-steps-{seed}", "--objectives", "parsimony", seed=seed)
            for seed in seeds
        ]
        steps = ", ".join(f"{run.front['parsimony'][0]:.0f}" for run in runs)
        ours.print_row(name, record, steps, f"{max(run.seconds for run in runs):.1f}")


def distances(data: Path, work: Path) -> None:
    ours.print_header("Data", "Trees", "Least squares", "Minimum evolution", "Seconds")
    for name, file in (
        ("rodents22", "example:rodents22"),
        ("ZILLA_500", data / "dna/ZILLA_500.phy"),
    ):
        run = ours.run(
            file, work / f"{name}-distances", "--objectives", "least_squares,minimum_evolution"
        )
        ends = (f"{best:.8g}" for best in ours.costs(run.front).min(axis=0))
        ours.print_row(name, len(run.trees), *ends, f"{run.seconds:.1f}")


if __name__ == "__main__":
    arguments = ours.parser_for(__doc__).parse_args()
    ours.warm_up(arguments.work)
    parsimony(arguments.data, arguments.work)
    distances(arguments.data, arguments.work)
