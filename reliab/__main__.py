import os
import sys

if __name__ == "__main__":
    # `python -m` searches the current folder first, where a user's own module could hide one that we need.
    if sys.path[0] == os.getcwd():
        sys.path.append(sys.path.pop(0))
    from reliab.cli import main

    main()
