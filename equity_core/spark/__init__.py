"""The work that runs in Spark, so that only what an audit needs comes back.

    values  a stored column's numbers, times and conditions, as expressions
    rows    the population's rows, in the columns that are needed
    log     the engine that reduces timed scores to encounters (see `timed.log`)

`reading.databases.spark` connects and receives. No Python runs on the cluster.
"""
