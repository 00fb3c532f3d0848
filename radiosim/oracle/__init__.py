"""The offline oracle, which sees the whole network and gives each node nothing but a bit string.

The paper's constructions are here, and each search that this project adds has a sub-package.
"""
