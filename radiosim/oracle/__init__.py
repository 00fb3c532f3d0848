"""The offline oracle. It sees the whole graph and hands over only bit strings.

The paper's constructions are here, and each search of this project's own is a sub-package.
"""
