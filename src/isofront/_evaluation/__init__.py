"""Calling the model: in series, on local processes, on an Executor or on a Dask cluster."""
