"""From a person's drive to a route and its memory, if the drive can be trusted."""
