"""Problems for a pencil and a calculator, with their solutions. See ../README.md."""
