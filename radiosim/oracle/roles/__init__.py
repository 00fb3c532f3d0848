"""The search for the roles and hop limits with which a LoRa mesh reaches most nodes for its airtime.

``floods`` is a compiled copy of the firmware's flooding, and ``model`` runs it on a mesh. ``choices`` says
what may be changed. ``annealing`` finds good plans, ``racing`` picks the best, and ``search`` joins them.
"""
