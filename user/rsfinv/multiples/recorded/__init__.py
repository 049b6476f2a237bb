"""Surface multiples of marine traces as they were recorded, with their ghosts, direct wave, bubble and noise.

``line.remove_multiples`` is the entry point, ``piece.solve`` the steps in order, and
``estimation.estimate_multiples`` the inversion.
"""
