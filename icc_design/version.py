"""The version, which paragraphs quote."""

VERSION = "0.3.0"
