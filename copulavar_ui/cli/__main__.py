import sys

from copulavar_ui.cli import main

sys.exit(main())
