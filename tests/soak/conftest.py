import sys

collect_ignore_glob = [] if sys.platform == "linux" else ["*"]  # even its imports need Linux
