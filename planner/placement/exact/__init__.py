"""The mixed-integer program, solved by HiGHS (docs/placement.md)."""
