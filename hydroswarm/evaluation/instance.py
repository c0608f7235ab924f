"""What a solver program is given to solve: a file, some arguments, or both."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydroswarm.evaluation.files import ModelFile
from hydroswarm.evaluation.folder import PrivateFolder, write_file
from hydroswarm.spaces.space import Opaque


@dataclass(frozen=True, eq=False)
class Instance(Opaque):
    """An instance as it travels to a worker."""

    arguments: tuple[str, ...]
    path: Path | None = None
    """Where its file is on the driver."""
    sha256: str = ""
    file: ModelFile | None = None
    """The file's content, unless every node opens it at `path`."""

    def identity(self) -> list[Any]:
        """All that a program can tell of it. That includes its file's name, but not its folder."""
        return [self.path and self.path.name, self.sha256, self.arguments]

    def words(self, folder: PrivateFolder | None = None) -> list[str]:
        """Its words on a command line. Given a folder, they name a fresh copy of the file in it."""
        path = self.path
        if path and self.file and folder:
            path = folder.root / "instance" / path.name
            shutil.rmtree(path.parent, ignore_errors=True)
            path.parent.mkdir(exist_ok=True)
            write_file(path, self.file)
        return [str(path), *self.arguments] if path else list(self.arguments)
