import sys

from coast_ros.execution.node import main

sys.exit(main())
