"""What a user should know, though the work goes on. The command line shows each notice once."""

import logging

LOGGER = logging.getLogger("hydroswarm")
notify = LOGGER.warning
