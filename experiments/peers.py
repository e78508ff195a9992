"""The specialist programs that moephylo is measured against, each behind one function."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class PeerResult:
    seconds: float
    trees: list[str]


def remembered(file: Path, compute: Callable[[], PeerResult]) -> PeerResult:
    """Peers take long on large data, so each result is kept on disk."""
    if not file.exists():
        result = compute()
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(asdict(result)))
    return PeerResult(**json.loads(file.read_text()))


def _timed(command: list[str], folder: str, stdin: str = "", timeout: float | None = None) -> float:
    start = time.perf_counter()
    subprocess.run(
        command,
        cwd=folder,
        input=stdin,
        text=True,
        check=True,
        capture_output=True,
        timeout=timeout,
    )
    return time.perf_counter() - start


def iqtree_search(alignment: Path, model: str, seed: int, threads: int = 1) -> PeerResult:
    with tempfile.TemporaryDirectory() as folder:
        command = ["iqtree2", "-s", str(alignment.resolve()), "-m", model, "-seed", str(seed)]
        seconds = _timed([*command, "-nt", str(threads), "-keep-ident", "-pre", "out"], folder)
        return PeerResult(seconds, Path(folder, "out.treefile").read_text().split())


def iqtree_score(alignment: Path, model: str, tree: str) -> float:
    """The log-likelihood of one topology, with lengths and free parameters fitted by IQ-TREE."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tree.nwk").write_text(tree)
        command = ["iqtree2", "-s", str(alignment.resolve()), "-m", model, "-te", "tree.nwk"]
        _timed([*command, "-nt", "1", "-keep-ident", "-me", "0.001", "-pre", "out"], folder)
        report = Path(folder, "out.iqtree").read_text()
    return float(re.findall(r"Log-likelihood of the tree: (\S+)", report)[0])
