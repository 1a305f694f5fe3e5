"""`python -m histbayes`."""

from histbayes.cli import main

if __name__ == "__main__":
    main()
