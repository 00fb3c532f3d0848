"""From a sweep file or a mapping to a checked list of runs, and to the identity of the sweep."""
