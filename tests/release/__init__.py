"""The promises of release 0.1.0 (commit 06160c4), tested from outside.

These tests use only the command line, LSL, UDP, `Engine` and `InputError`. Later versions may add flags, fields and
types of event. Numbers are held only for files that the release stored; for the defaults, forms and timing are.
"""
