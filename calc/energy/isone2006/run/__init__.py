"""One market's Operating Day under the 2006 text."""
