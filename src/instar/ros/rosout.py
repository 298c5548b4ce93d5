"""Python's log records, through a node's logger: to the terminal, /rosout and ROS's log files."""

import logging
from typing import Any


class _Handler(logging.Handler):
    def __init__(self, logger: Any) -> None:
        super().__init__()
        self._logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        # A line for each severity: rclpy lets one line of code log at one severity only.
        if record.levelno >= logging.ERROR:
            self._logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self._logger.warning(self.format(record))
        else:
            self._logger.info(self.format(record))


def log_through(node: Any | None) -> None:
    """Until there is a node, and after it, records go to the terminal alone."""
    handler = _Handler(node.get_logger()) if node else logging.StreamHandler()
    logging.basicConfig(format="%(message)s", handlers=[handler], force=True)
