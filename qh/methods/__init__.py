"""The methods, each written once against the engine interface of `qh.core.query`."""
