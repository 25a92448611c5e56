import sys

from coast_ros.display.node import main

sys.exit(main())
