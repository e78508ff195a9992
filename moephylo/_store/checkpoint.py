"""What a run needs in order to go on, and whether other settings may go on from it."""

import json
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from moephylo._editions import CURRENT_EDITION, EDITIONS, Edition
from moephylo._errors import MoephyloError, listed
from moephylo._search.driver import Generation
from moephylo._search.state import State
from moephylo._search.stopping import Stop
from moephylo._settings.experiment import Experiment
from moephylo._store.npz import packed, unpacked
from moephylo._store.versions import FORMAT_VERSION, migrated_checkpoint, require_known_format
from moephylo._version import VERSION

FILE = "checkpoint.npz"
# These do not change the course of a search. Files are compared by their contents.
FREE_KEYS = (
    "stop",
    "mark",
    "outgroup",
    "midpoint",
    "bootstrap",
    "support",
    "min_support",
    "recommend",
)
_FILE_KEYS = ("data", "partitions", "genes", "gene_trees", "constraint", "start_trees")


@dataclass
class Checkpoint:
    config: Mapping[str, Any]  # as in run.json
    sha256: Mapping[str, str]
    search: State | None = None  # after the last generation that nothing cut short
    bootstrap: State = field(default_factory=dict)
    gene_trees: dict[str, Sequence[str]] = field(default_factory=dict)  # Newick and model, by gene
    edition: Edition = CURRENT_EDITION

    def to_bytes(self) -> bytes:
        return packed(
            {"format_version": FORMAT_VERSION, "version": VERSION, **vars(self)}
            | {"gene_trees": [*self.gene_trees.items()], "edition": self.edition.number}
        )

    @classmethod
    def read(cls, folder: Path) -> Self | None:
        if not (folder / FILE).exists():
            return None
        with reading_checkpoint(folder):
            state = unpacked((folder / FILE).read_bytes())
            require_known_format(state, folder)
            state = migrated_checkpoint(state)
            kept = (
                state["search"],
                state["bootstrap"],
                dict(state["gene_trees"]),
                EDITIONS[state["edition"]],
            )
            return cls(state["config"], state["sha256"], *kept)

    def completing(self, settings: Experiment) -> Experiment:
        """A seed or a budget that is not given is the earlier one."""
        stop = settings.stop if settings.stop != Stop() else Stop(**self.config["stop"])
        seed = self.config["seed"] if settings.seed is None else settings.seed
        return settings.model_copy(update={"stop": stop, "seed": seed})

    def check(self, config: Mapping[str, Any], sha256: Mapping[str, str], folder: Path) -> None:
        refuse_resuming(differences(self.config, self.sha256, config, sha256), folder)
        if self.search is None:
            return
        last = Generation(*self.search["history"][-1])
        spent = {"generations": last.number, "evaluations": last.evaluations}
        for key, used in (spent | {"seconds": last.seconds}).items():
            if config["stop"].get(key, used) < used:
                raise MoephyloError(
                    f"{folder}: the run there has used {used:g} {key} or more, and the limit is "
                    f"{config['stop'][key]:g}. The limit is for the whole run: give a larger one, "
                    "or start anew with --force."
                )


def refuse_resuming(found: Sequence[str], folder: Path) -> None:
    """If any `differences` were found."""
    if found:
        raise MoephyloError(
            f"{folder}: the run there cannot be resumed with these data and settings:\n  "
            + listed(found, "\n  ")
            + "\nUse the earlier ones or another --out, or start anew with --force."
        )


@contextmanager
def reading_checkpoint(folder: Path | None, file: str = FILE) -> Iterator[None]:
    try:
        yield
    except (
        *(KeyError, ValueError, TypeError, IndexError, AttributeError),
        # zipfile takes a damaged header for a kind of compression that it does not implement.
        *(OSError, EOFError, NotImplementedError, zipfile.BadZipFile),
    ) as error:
        raise MoephyloError(
            f"{folder}: its {file} is damaged ({type(error).__name__}). "
            "Copy it again, or start anew with --force."
        ) from None


def differences(
    old: Mapping[str, Any],
    old_sha256: Mapping[str, str],
    new: Mapping[str, Any],
    new_sha256: Mapping[str, str],
) -> list[str]:
    """Between two runs' recorded settings and files, in what steers the search."""
    found = [
        f"{key}: the contents differ"
        if key in old_sha256 and key in new_sha256
        else f"{key}: only one of the two runs has this file"
        for key in {**old_sha256, **new_sha256}
        if old_sha256.get(key) != new_sha256.get(key)
    ]
    before, now = _steering(old), _steering(new)
    changed = [key for key in before | now if before.get(key) != now.get(key)]
    for whole, details in (("algorithm.name", "algorithm."), ("objectives", "objectives.")):
        if whole in changed:
            changed = [key for key in changed if key == whole or not key.startswith(details)]
    return found + [
        f"{key}: was {_shown(before.get(key))}, and is now {_shown(now.get(key))}"
        for key in changed
    ]


def _shown(value: object) -> str:
    return "not set" if value is None else json.dumps(value, ensure_ascii=False)


def _steering(config: Mapping[str, Any]) -> dict[str, Any]:
    objectives = config.get("objectives", ())
    groups = {key: value for key, value in config.items() if isinstance(value, Mapping)}
    groups |= {f"objectives.{index}": one for index, one in enumerate(objectives)}
    values = {key: value for key, value in config.items() if key not in (*groups, *_FILE_KEYS)}
    values["objectives"] = [one["name"] for one in objectives]
    values |= {
        f"{group}.{key}": value
        for group, entries in groups.items()
        for key, value in entries.items()
        if key != "data"
    }
    return {key: value for key, value in values.items() if key.partition(".")[0] not in FREE_KEYS}
