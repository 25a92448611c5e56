import sys

from coast_ros.planning.main import main

sys.exit(main())
