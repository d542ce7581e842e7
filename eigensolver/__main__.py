"""`python -m eigensolver`."""

from eigensolver._cli import main

if __name__ == "__main__":
    main()
