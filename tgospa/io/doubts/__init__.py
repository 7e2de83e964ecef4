"""Every check that a reading is plausible, in one module for each thing that can be misread.

A `doubt_` function only warns. One that returns rows has dropped or mended some: it says so in a
note where that is routine, and in a warning where it suggests a misreading. Checks that weigh
evidence look at a sample, so they cost the same on any number of rows.
"""

from tgospa.io.doubts.states import checked

__all__ = ["checked"]
