"""Each method turns a `Problem` into shipments and a cut."""
