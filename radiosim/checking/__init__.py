"""``check_protocol``: looking for a graph on which a protocol fails, or is slow.

``check.py`` hands out the work, ``examiner.py`` judges one run, and ``report.py`` is what comes back.
The graphs come from ``enumeration.py``, ``search.py`` and ``shrinking.py``.
"""
