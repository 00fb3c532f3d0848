"""Many runs: sweeps and trials.

``describing`` turns the user's input into a plan of jobs, ``executing`` runs the jobs, and ``reporting``
makes tables and plots of their outcomes. ``sweep.py`` and ``trials.py`` join the three.
"""
