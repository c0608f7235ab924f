"""EPANET itself. No other module touches its toolkit."""

import locale
import os
import re
import tempfile
import weakref
from pathlib import Path
from typing import Any

import epanet as en  # epanet-plus's thin layer: it returns EPANET's codes, warnings among them
import numpy as np
from epanet_plus import EpanetConstants as Codes

from hydroswarm.errors import HydroswarmError, InputError
from hydroswarm.kernels.arrays import Floats
from hydroswarm.problems.epanet.inp_file import InpFile
from hydroswarm.problems.epanet.network import Links, Network, Nodes, Simulation
from hydroswarm.problems.epanet.units import FLOW_PER_CFS, PRESSURE_UNITS, Units, tidy

ACCURACIES = (1e-8, 1e-6, 1e-4)
"""At EPANET's default of 0.001, heads are off by centimetres: more than good designs can spare."""

_NO_VOLUME_FT3 = 1e-9
_UNBALANCED, _FIRST_ERROR = 1, 100
_SUMMING_UP = ("Error 200", "Error 110")
_REPORTED_ERROR = re.compile(r"^ *((?:Input )?Error \d+.*?)(?::\n(.*))?$", re.MULTILINE)


class UnsolvedError(HydroswarmError):
    """EPANET found no balanced solution. The message is its own."""


class Project:
    """A network that EPANET holds open, to be solved again and again with other pipes."""

    def __init__(self, file: InpFile) -> None:
        self._handle, code = _open(file, os.devnull)
        weakref.finalize(self, _close, self._handle)
        if code >= _FIRST_ERROR:
            raise InputError(_refusal(file, code))
        self._call(en.EN_setstatusreport, 0)
        self._call(en.EN_setreport, "MESSAGES NO")
        self._extra_trials = self._call(en.EN_getoption, Codes.EN_UNBALANCED)
        self.network = self._read_network(file)

    def set_pipe(self, link: int, diameter: float, closed: bool) -> None:
        """Give a pipe its size, or with 0 leave it unbuilt. Earlier settings leave no trace."""
        links, index = self.network.links, link + 1
        if links.check_valve[link]:  # EPANET cannot close one
            kind = Codes.EN_CVPIPE if diameter else Codes.EN_PIPE
            if kind != self._call(en.EN_getlinktype, index):
                self._call(en.EN_closeH)
                self._call(en.EN_setlinktype, index, kind, Codes.EN_UNCONDITIONAL)
                self._call(en.EN_openH)
        if not (links.check_valve[link] and diameter):
            self._call(en.EN_setlinkvalue, index, Codes.EN_INITSTATUS, float(not closed))
        if diameter:
            self._call(en.EN_setlinkvalue, index, Codes.EN_DIAMETER, diameter)
            if links.minor_loss[link]:  # or else it is rescaled, with a rounding error each time
                self._call(en.EN_setlinkvalue, index, Codes.EN_MINORLOSS, links.minor_loss[link])

    def simulate(self) -> Simulation:
        """Solve as accurately as the file's trials allow. Rounding keeps some from 1e-8."""
        for accuracy in (each for each in ACCURACIES if each < self.network.accuracy):
            try:
                return self._simulate(accuracy, extra_trials=-1)
            except UnsolvedError:
                continue
        return self.simulate_as_filed()

    def simulate_as_filed(self) -> Simulation:
        """Solve with the file's own options, as EPANET's window would."""
        return self._simulate(self.network.accuracy, self._extra_trials)

    def _simulate(self, accuracy: float, extra_trials: float) -> Simulation:
        self._call(en.EN_setoption, Codes.EN_ACCURACY, accuracy)
        self._call(en.EN_setoption, Codes.EN_UNBALANCED, extra_trials)
        self._call(en.EN_initH, Codes.EN_INITFLOW)
        seconds, steps, consumed, warnings = [], [], [], set()
        while True:
            code, now = en.EN_runH(self._handle)
            if code == _UNBALANCED or code >= _FIRST_ERROR:
                raise UnsolvedError(_message(code))
            warnings.add(code)
            seconds.append(now)
            steps.append(
                (self._of_nodes(Codes.EN_HEAD), self._of_nodes(Codes.EN_DEMAND),
                 self._of_links(Codes.EN_FLOW), self._of_links(Codes.EN_VELOCITY),
                 self._of_links(Codes.EN_STATUS))
            )  # fmt: skip
            if self.network.loses_water:
                consumed.append(self._of_nodes(Codes.EN_DEMANDFLOW))
            if self._advance() <= 0:
                break
        head, outflow, flow, velocity, status = map(np.array, zip(*steps, strict=True))
        if not np.isfinite(head).all():
            raise UnsolvedError(_message(_UNBALANCED))
        messages = [_message(code) for code in sorted(warnings) if code]
        demand, junctions = outflow.copy(), self.network.junctions
        if consumed:  # EPANET's "demand" is all the outflow, leaks included
            demand[:, :junctions] = np.array(consumed)[:, :junctions]
        return Simulation(
            seconds, head, demand, outflow - demand, flow, velocity, status > 0, accuracy, messages
        )

    def _advance(self) -> int:
        """Move on to the next hydraulic step. Returns its distance in seconds, or 0 at the end.

        EPANET rounds the time in which a tank empties to a second. If it rounds down, the drop
        that is left feeds the network for the whole next step. A step of one second uses it up.
        """
        if not any(map(self._is_all_but_empty, (self.network.drainable + 1).tolist())):
            return int(self._call(en.EN_nextH))
        usual = self._call(en.EN_gettimeparam, Codes.EN_HYDSTEP)
        self._call(en.EN_settimeparam, Codes.EN_HYDSTEP, 1)
        try:
            return int(self._call(en.EN_nextH))
        finally:
            self._call(en.EN_settimeparam, Codes.EN_HYDSTEP, usual)

    def _is_all_but_empty(self, tank: int) -> bool:
        """Whether the tank of this index holds some water, but less than it gives in a second."""
        units = self.network.units
        volume, least, inflow = (
            self._call(en.EN_getnodevalue, tank, quantity)
            for quantity in (Codes.EN_TANKVOLUME, Codes.EN_MINVOLUME, Codes.EN_DEMAND)
        )
        left_ft3 = (volume - least) / units.length_per_ft**3
        return bool(_NO_VOLUME_FT3 < left_ft3 < -inflow / FLOW_PER_CFS[units.flow])

    def _read_network(self, file: InpFile) -> Network:
        def option(code: int) -> float:
            return float(self._call(en.EN_getoption, code))

        _, demand_model, _, required_pressure, _ = en.EN_getdemandmodel(self._handle)
        return Network(
            nodes=self._read_nodes(self._ids(file, Codes.EN_NODECOUNT)),
            links=self._read_links(self._ids(file, Codes.EN_LINKCOUNT)),
            units=Units(
                flow=list(FLOW_PER_CFS)[self._call(en.EN_getflowunits)],
                pressure=PRESSURE_UNITS[int(option(Codes.EN_PRESS_UNITS))],
                specific_gravity=option(Codes.EN_SP_GRAVITY),
            ),
            loss_formula=("H-W", "D-W", "C-M")[int(option(Codes.EN_HEADLOSSFORM))],
            relative_viscosity=option(Codes.EN_SP_VISCOS),
            duration_seconds=self._call(en.EN_gettimeparam, Codes.EN_DURATION),
            trials=int(option(Codes.EN_TRIALS)),
            accuracy=option(Codes.EN_ACCURACY),
            full_demand_pressure=tidy(required_pressure) if demand_model == Codes.EN_PDA else None,
            emitters_draw_in=bool(option(Codes.EN_EMITBACKFLOW)),
            has_leaks=bool(
                self._of_links(Codes.EN_LEAK_AREA).any()
                or self._of_links(Codes.EN_LEAK_EXPAN).any()
            ),
        )

    def _ids(self, file: InpFile, counted: int) -> list[str]:
        """The ids of the nodes or of the links.

        The library crashes the process on an id that is not UTF-8, so those of a file in another
        encoding are taken from its text.
        """
        count, of_nodes = self._call(en.EN_getcount, counted), counted == Codes.EN_NODECOUNT
        if file.text.encode(file.toolkit_encoding) == file.text.encode():
            get_id = en.EN_getnodeid if of_nodes else en.EN_getlinkid
            return [self._call(get_id, index + 1) for index in range(count)]
        ids = file.node_ids() if of_nodes else file.link_ids()
        if len(ids) != count:
            raise InputError(
                f"{file.name}: EPANET finds {count:,} {'nodes' if of_nodes else 'links'} where "
                f"the text has {len(ids):,}. Look for a line of over 1,023 bytes, which it splits."
            )
        return ids

    def _read_nodes(self, ids: list[str]) -> Nodes:
        indices = range(1, len(ids) + 1)

        def has_demand(index: int) -> bool:
            categories = range(1, self._call(en.EN_getnumdemands, index) + 1)
            return any(self._call(en.EN_getbasedemand, index, each) > 0 for each in categories)

        places = np.array([en.EN_getcoord(self._handle, index) for index in indices], float)
        kinds = [self._call(en.EN_getnodetype, index) for index in indices]
        return Nodes(
            ids=ids,
            kinds=np.array(["junction", "reservoir", "tank"])[kinds],
            elevation=_tidied(self._of_nodes(Codes.EN_ELEVATION)),
            has_demand=np.array([has_demand(index) for index in indices]),
            has_emitter=self._of_nodes(Codes.EN_EMITTER) > 0,
            places=np.where(places[:, :1] == 0, places[:, 1:], np.nan),  # after the error code
        )

    def _read_links(self, ids: list[str]) -> Links:
        indices = range(1, len(ids) + 1)

        def bends(index: int) -> list[tuple[float, float]]:
            vertices = range(1, self._call(en.EN_getvertexcount, index) + 1)
            return [en.EN_getvertex(self._handle, index, vertex)[1:] for vertex in vertices]

        kinds = np.array([self._call(en.EN_getlinktype, index) for index in indices])
        return Links(
            ids=ids,
            kinds=np.array(["pipe", "pipe", "pump", "valve"])[kinds.clip(max=Codes.EN_PRV)],
            ends=np.array([en.EN_getlinknodes(self._handle, index)[1:] for index in indices]) - 1,
            length=_tidied(self._of_links(Codes.EN_LENGTH)),
            diameter=_tidied(self._of_links(Codes.EN_DIAMETER)),
            roughness=_tidied(self._of_links(Codes.EN_ROUGHNESS)),
            minor_loss=_tidied(self._of_links(Codes.EN_MINORLOSS)),
            closed=self._of_links(Codes.EN_INITSTATUS) == 0,
            check_valve=kinds == Codes.EN_CVPIPE,
            controlled=self._of_links(Codes.EN_LINK_INCONTROL) > 0,
            bends=[bends(index) for index in indices],
        )

    def _of_nodes(self, quantity: int) -> Floats:
        """A quantity by node. It goes through a list: the library's NumPy variants leak memory."""
        return np.array(self._call(en.EN_getnodevalues, quantity), float)

    def _of_links(self, quantity: int) -> Floats:
        return np.array(self._call(en.EN_getlinkvalues, quantity), float)

    def _call(self, function: Any, *arguments: object) -> Any:
        """The first of the function's results, if it has any."""
        code, *results = function(self._handle, *arguments)
        if code >= _FIRST_ERROR:
            raise UnsolvedError(_message(code))
        return results[0] if results else None


def _open(file: InpFile, report: str) -> tuple[int, int]:
    """A project that is ready to be solved, and the code of its error if it is not."""
    numbers = locale.setlocale(locale.LC_NUMERIC)
    _, handle = en.EN_createproject()  # switches the whole process to the user's decimal mark
    locale.setlocale(locale.LC_NUMERIC, numbers)
    with tempfile.TemporaryDirectory(prefix="hydroswarm-") as folder:
        path = Path(folder, "network.inp")
        path.write_bytes(file.for_toolkit())
        (code,) = en.EN_open(handle, str(path), report, "")
    return handle, code if code >= _FIRST_ERROR else en.EN_openH(handle)[0]


def _close(handle: int) -> None:
    en.EN_closeH(handle)
    en.EN_close(handle)
    en.EN_deleteproject(handle)


def _refusal(file: InpFile, code: int) -> str:
    """The message for a refused file, from the report that EPANET writes out only on closing."""
    with tempfile.TemporaryDirectory(prefix="hydroswarm-") as folder:
        path = Path(folder, "report.txt")
        _close(_open(file, str(path))[0])
        report = path.read_text(encoding=file.toolkit_encoding, errors="replace")
    errors = [e for e in _REPORTED_ERROR.findall(report) if not e[0].startswith(_SUMMING_UP)]
    reason, echo = errors[0] if errors else (_message(code), "")
    line = file.line_number(echo, last="duplicate" in reason)
    place = f"{file.name}, line {line}" if line else file.name
    shown = f" The line is {' '.join(echo.split())[:100]!r}." if echo.strip() else ""
    more = f" It lists {len(errors) - 1:,} more." if len(errors) > 1 else ""
    return f"{place}: EPANET refuses it. {' '.join(reason.split()).rstrip('.')}.{shown}{more}"


def _message(code: int) -> str:
    return str(en.EN_geterror(code)[1]).removeprefix("WARNING: ").rstrip(".")


def _tidied(values: Floats) -> Floats:
    """The values without the error in their last digit that comes of EPANET's keeping feet."""
    return np.array([tidy(value) for value in values])
