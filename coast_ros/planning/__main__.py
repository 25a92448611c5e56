import sys

from coast_ros.planning.node import main

sys.exit(main())
