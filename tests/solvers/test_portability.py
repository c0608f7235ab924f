import json
import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.solvers import probe


@pytest.mark.slow
def test_a_generic_processor_gives_the_same_bits_and_no_loop_allocates():
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_NRT_STATS": "1"}
    command = [sys.executable, "-m", probe.__name__]
    generic = json.loads(subprocess.check_output(command, cwd=ROOT, env=environment))
    assert generic["bits"] == probe.bits()
    for name in probe.SOLVERS:
        brief, long = generic[name]
        assert 0 < brief == long
