"""A solver's state on disk.

Format 1 is a numpy ``.npz`` archive: the solver's arrays, and in ``_record`` a JSON text with ``format``, the
``generation`` (how many saves), and the ``identity`` of the run (program, ranks, parameters, a hash of each input).
Under MPI that file is rank 0's and is replaced last. Rank r alternates between ``<name>.<r>a`` and ``<name>.<r>b``,
so the parts that the main file's generation points to are whole at every moment.
"""

import io
import json
import logging
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rsfinv.errors import InputError
from rsfinv.rsfio import session
from rsfinv.rsfio.draft import Draft

log = logging.getLogger(__name__)

FORMAT = 1
_FREE_PARAMETERS = ("checkpoint", "verb")


class _DraftStream(io.RawIOBase):
    """A draft as the unseekable stream that ``zipfile`` can write to, so that the state is not copied in memory."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._size = draft, 0

    def write(self, data: Any) -> int:
        view = memoryview(data).cast("B")
        self._draft.write(view, self._size)
        self._size += len(view)
        return len(view)


class CheckpointFile:
    """The ``Checkpoint`` at ``path``. Load it only after the program has read its parameters and its inputs."""

    def __init__(self, path: str) -> None:
        self._session = session.current()
        self._path, self._name = Path(path), f"checkpoint={path}"
        self._generation = 0
        self._identity: dict[str, object] = {}
        self._session.writes(self._path, self._name)
        Draft(self._path, self._name).discard()  # find an unwritable folder before the work, not after

    def _part(self) -> Path:
        rank = self._session.ranks.rank
        return self._path.with_name(f"{self._path.name}.{rank}{'ab'[self._generation % 2]}") if rank else self._path

    def load(self) -> dict[str, NDArray] | None:
        run = self._session
        self._identity = {
            "the program": run.program,
            "the number of ranks": run.ranks.size,
            **{f"{key}=": value for key, value in run.par.used.items() if key not in _FREE_PARAMETERS},
            **{f"the {tag} file": digest for tag, digest in run.fingerprints.items()},
            **{f"a label of the {tag} file": meanings for tag, meanings in run.labels.items()},
        }
        if not run.ranks.gather(self._path.exists() and self._path.stat().st_size > 0)[0]:
            return None
        self._generation = run.ranks.gather(self._read(self._path, record_only=True)[0]["generation"])[0]
        record, state = self._read(self._part())
        saved = record["identity"]
        # A parameter that a later release adds is absent from the record, and passes unless it is given.
        # The first release recorded no labels.
        differing = [key for key, value in saved.items() if self._identity.get(key) != value]
        added = [key for key in self._identity if key not in saved and not key.startswith("a label")]
        differing += [key for key in added if key[-1] != "=" or key[:-1] in run.par]
        if differing or record["generation"] != self._generation:
            cause = f"{differing[0]} differs" if differing else f"{self._part()} is out of step"
            raise InputError(f"{self._name} is of another run: {cause}; remove it, or name another file")
        log.info("resuming from %s", self._path)
        return state

    def _read(self, path: Path, record_only: bool = False) -> tuple[dict[str, Any], dict[str, NDArray]]:
        try:
            with path.open("rb") as stream, np.lib.npyio.NpzFile(stream) as archive:
                record = json.loads(str(archive["_record"]))
                version, _, _ = record["format"], record["generation"], record["identity"]
                state = {} if record_only else {key: archive[key] for key in archive.files if key != "_record"}
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
            raise InputError(f"{self._name}: {path} is missing, damaged or not a checkpoint") from None
        if version != FORMAT:
            raise InputError(f"{self._name} has format {version}, and this release reads format {FORMAT}")
        return record, state

    def save(self, state: Mapping[str, ArrayLike]) -> None:
        ranks = self._session.ranks
        self._generation += 1
        record = json.dumps({"format": FORMAT, "generation": self._generation, "identity": self._identity})
        draft = Draft(self._part(), self._name)
        try:
            with zipfile.ZipFile(_DraftStream(draft), "w") as archive:
                for key, value in {"_record": record, **state}.items():
                    with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                        np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)
            draft.sync()
            if ranks.rank > 0:
                draft.publish()
            ranks.gather(None)
            if ranks.rank == 0:
                draft.publish()
            ranks.gather(None)
        finally:
            draft.discard()
