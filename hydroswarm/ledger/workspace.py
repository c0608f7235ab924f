"""The folder that holds a user's results."""

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from hydroswarm.digests import digest
from hydroswarm.errors import InputError

DEFAULT_WORKSPACE = Path("hydroswarm-results")
OUT_OF_DATE = "OUT-OF-DATE.txt"
"""The file that stands among a report's files from when its study starts again."""
RUN_FOLDERS = "runs"
"""The part of a study's folder that holds single runs' files."""


def _lasting_folder() -> Path:
    """Where relative paths start. A submitted Ray job runs in a copy that Ray later deletes."""
    submitted = "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ
    return Path.home() if submitted and "runtime_resources" in Path.cwd().parts else Path()


def command_line(*words: str, workspace: Path = DEFAULT_WORKSPACE) -> str:
    """A command to type next, quoted for the shell."""
    flags = [] if workspace == DEFAULT_WORKSPACE else ["--workspace", str(workspace)]
    if words[-1].startswith("-"):  # a name that looks like a flag
        return shlex.join(["hydroswarm", *words[:-1], *flags, "--", words[-1]])
    return shlex.join(["hydroswarm", *words, *flags])


class Workspace:
    """The names of a workspace's files. Nothing in the ledger depends on where the folder is."""

    def __init__(self, root: str | Path = DEFAULT_WORKSPACE) -> None:
        self.root = (_lasting_folder() / Path(root).expanduser()).resolve()
        self.ledger_path = self.root / "ledger.db"
        self.mlflow_path = self.root / "mlflow.db"
        self.checkpoints = self.root / "checkpoints"
        self.replays = self.root / "replays"

    def study_folder(self, name: str) -> Path:
        """Where a study's report and other files go: inside the workspace, whatever the name."""
        plain = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:60]
        folder = plain if plain == name else f"{plain or 'study'}-{digest(name)[:8]}"
        return self.root / "studies" / folder

    def run_folder(self, study: str, key: str) -> Path:
        """Where a run's design, schedule or filled templates are, if it is or was a study's best.

        The folder appears whole, and stays when the study is edited. It may gain files.
        """
        return self.study_folder(study) / RUN_FOLDERS / key

    def command(self, *words: str) -> str:
        """A command on this workspace that works in any folder, for a page that is read later."""
        return command_line(*words, workspace=self.root)

    @contextmanager
    def held(self) -> Iterator[None]:
        """Be the ledger's one writer. The lock ends with the process, however that ends."""
        lock = FileLock(self.root / "ledger.lock", blocking=False)
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"Another study is running in {self.root}. Wait for it, or choose another "
                "folder with --workspace."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot write to {self.root}: {error.strerror}.") from None
        try:
            yield
        finally:
            lock.release()
