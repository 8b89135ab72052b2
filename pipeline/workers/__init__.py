"""Where searches run: side by side on this computer's cores, or on a Dask cluster."""


class WorkersError(Exception):
    """The Dask cluster cannot do the searches. Those that it finished are in the cache."""
