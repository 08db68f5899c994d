"""`python -m ttp`."""

import sys

from ttp._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
