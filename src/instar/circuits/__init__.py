"""The neural models. A circuit knows no task, so any behaviour can use it."""
