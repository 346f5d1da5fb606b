"""An epidemic on a network and what money can do about it, compiled to a program."""
