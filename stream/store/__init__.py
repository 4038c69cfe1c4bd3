"""The lasting record of people, recordings and examinations. See docs/store.md.

`store.open_store` is the way in, and `recorder.Recorder` is the output that fills it.
"""
