"""One file for each public verb, written once against the engine interface of `qh.core.query`."""
