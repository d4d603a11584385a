"""`make bench`. It runs from a checkout, as it borrows the tests' servers, and is left out of the wheel."""
