"""The scikit-learn estimators from which the published decoders are built.

Each keeps all that it has fitted as arrays in attributes that end with an underscore, so `storage` can
save it without pickle.
"""
