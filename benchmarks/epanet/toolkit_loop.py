"""The rival: EPANET's toolkit, driven from Python in the quickest way that we found.

It uses the C extension directly, sets and reads all values in one call each, writes no report,
keeps the file's own accuracy, and checks the limits for the whole population at once.
"""

import os
import tempfile
from pathlib import Path

import epanet as en
import numpy as np
from epanet_plus import EpanetConstants as Codes


class ToolkitLoop:
    def __init__(self, sizing, *, warm):
        """With `warm`, each design starts from the flows of the last."""
        self.sizing, self._start = sizing, Codes.EN_NOSAVE if warm else Codes.EN_INITFLOW
        _, self._project = en.EN_createproject()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "network.inp")
            path.write_bytes(sizing.file.text.encode())
            en.EN_open(self._project, str(path), os.devnull, "")
        en.EN_setstatusreport(self._project, 0)
        en.EN_setreport(self._project, "MESSAGES NO")
        en.EN_openH(self._project)

    def costs_and_violations(self, designs):
        sizing, project = self.sizing, self._project
        diameters = np.tile(sizing.network.links.diameter, (len(designs), 1))
        diameters[:, sizing.sized] = sizing.diameters.clip(min=1e-4)[designs]
        heads, velocities = [], []
        for row in diameters.tolist():
            en.EN_setlinkvalues(project, Codes.EN_DIAMETER, row)
            en.EN_initH(project, self._start)
            en.EN_runH(project)
            heads.append(en.EN_getnodevalues_NPY(project, Codes.EN_HEAD)[1])
            if sizing.velocity.max:
                velocities.append(en.EN_getlinkvalues_NPY(project, Codes.EN_VELOCITY)[1])
        head = np.array(heads)[:, : sizing.network.junctions]
        misses = np.maximum(sizing.least_head - head, head - sizing.greatest_head).clip(min=0)
        violations = misses.sum(axis=1)
        if velocities:
            violations += (np.array(velocities) - sizing.velocity.max).clip(min=0).sum(axis=1)
        return sizing.prices[designs] @ sizing.network.links.length[sizing.sized], violations
