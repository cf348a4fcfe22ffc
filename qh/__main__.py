"""`python -m qh`."""

import sys

from qh.cli import main

sys.exit(main())
