"""Other people's data, which the package may not ship: downloaded once and checked by hash."""

import csv
import hashlib
import logging
import math
import os
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from hydroswarm.errors import InputError
from hydroswarm.notices import notify
from hydroswarm.paths import cache_root
from hydroswarm.records.values.units import volume_mcm
from hydroswarm.user_code.watching import FileRead, note

_TIMEOUT_SECONDS = 20


@dataclass(frozen=True)
class Dataset:
    """One file of a public repository, at a fixed commit."""

    url: str
    sha256: str

    @property
    def file_name(self) -> str:
        return self.url.rpartition("/")[2]

    def path(self) -> Path:
        """The checked file. With HYDROSWARM_DATA set it is there, and nothing is downloaded."""
        path = self._fetched()
        note([FileRead(path, path.stat().st_size, self.sha256, executable=False, downloaded=True)])
        return path

    def _fetched(self) -> Path:
        own_folder = os.environ.get("HYDROSWARM_DATA")
        folder = Path(own_folder).expanduser() if own_folder else cache_root() / "data"
        path = folder.resolve() / self.file_name
        if path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256:
            return path
        if own_folder:
            fault = "is not the published file" if path.is_file() else "is missing"
            raise InputError(
                f"{self.file_name} {fault} in HYDROSWARM_DATA. "
                f"Download {self.url} and save it as {path}."
            )
        self._download(path)
        return path

    def _download(self, path: Path) -> None:
        import pooch

        notify("Downloading %s, once.", self.url)
        pooch.get_logger().setLevel(logging.ERROR)
        try:
            pooch.retrieve(
                self.url,
                known_hash=f"sha256:{self.sha256}",
                fname=path.name,
                path=path.parent,
                downloader=pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS),
            )
        except (OSError, ValueError) as error:
            # The errors of requests are OSErrors; a wrong hash is a plain ValueError.
            cause = type(error).__name__ if isinstance(error, OSError) else "its hash is wrong"
            raise InputError(
                f"{self.file_name} could not be downloaded ({cause}). Fetch {self.url} and save "
                f"it as {path}, or in a folder that HYDROSWARM_DATA names. "
                "The problem synthetic-reservoir needs no download."
            ) from None


DEZ = Dataset(
    "https://raw.githubusercontent.com/behzadasd/Reservoir-Operation-Optimization/"
    "9658a68b8df46cd0c785ae2861b98dd57ed07fd0/WaterSupply-Reservoir-480period/Dez_data.mat",
    "56168e9911079c57af601698c1266ae21181aed17d4d7f1f4f43803ff1361695",
)
FOLSOM = Dataset(
    "https://raw.githubusercontent.com/jdherman/ptreeopt/"
    "2b5f154a9a763cbe9c51bfc812cc4492f2e7d76f/examples/folsom/data/folsom-daily-w2016.csv",
    "6f9e0c3258e6ed4924ee26b69bb14069bda66fb1133412be4ce049a3b81f796c",
)


def dez_series() -> tuple[list[float], list[float]]:
    """480 months of inflow in MCM and 12 of net evaporation in mm (Asadieh and Afshar, 2019)."""
    from scipy.io import loadmat

    arrays = loadmat(DEZ.path())
    return arrays["Inflow480"].ravel().tolist(), arrays["Loss"].ravel().tolist()


def folsom_inflow() -> list[float]:
    """1,344 months of inflow in MCM from October 1904, from Herman and Giuliani's daily record."""
    mcm_per_taf = volume_mcm("1 TAF")
    with FOLSOM.path().open(newline="", encoding="ascii") as file:
        _, *days = csv.reader(file)
    months = groupby(days, key=lambda day: day[0][:7])
    return [mcm_per_taf * math.fsum(float(day[1]) for day in month) for _, month in months]
